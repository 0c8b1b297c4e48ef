"""Start-up work, so that the first visitor does not pay for it."""

import gc
import subprocess
import sys
import threading
from typing import TYPE_CHECKING

from windlib.errors import WindlibError
from windlib.figures.panel import Panel
from windlib.models import make_model
from windlib.models.chain import warm_up as load_chain

from .basemap import outlines
from .memory import release
from .tasks import log

if TYPE_CHECKING:
    from .services import Services


def _compile_chain(services: "Services") -> None:
    """Compile in another process, which leaves this one its interpreter and its memory."""
    try:
        subprocess.run([sys.executable, "-c", "from windlib.models.chain import warm_up; warm_up()"], check=False)
        load_chain()
    finally:
        services.compiled.set()


def warm_up(services: "Services") -> None:
    compiler = threading.Thread(target=_compile_chain, args=(services,), name="windlib-compile", daemon=True)
    compiler.start()
    try:
        data = services.catalogue.load(services.catalogue.names()[0])
        outlines(data.region)
        Panel.of(make_model("terrain", region=data.region).fit(data.observations.sel(time=data.opening_hour)))
    except WindlibError as error:
        log.warning("%s", error)
    compiler.join()
    release()
    if not services.pages:  # else they would stay for ever
        gc.freeze()  # what has been imported need never be searched for garbage again
    log.info("windlib is ready")
