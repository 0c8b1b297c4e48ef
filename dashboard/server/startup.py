"""Start-up work, so that the first visitor does not pay for it."""

import gc
import logging
import sys
import threading
import traceback
from importlib import import_module

from bokeh.settings import settings as bokeh_settings
from threadpoolctl import threadpool_limits
from tornado.websocket import WebSocketClosedError

from windlib.errors import WindlibError
from windlib.figures.field import MapField
from windlib.figures.labels import map_labels
from windlib.models import make_model
from windlib.models.chain import warm_up as load_chain

from .catalogue import SAMPLE, following_live
from .memory import make_room
from .outlines import first_viewport, outlines
from .services import Services, services
from .workers import log


def _prepare_first_map(shared: Services) -> None:
    data = shared.catalogue.load(shared.catalogue.names()[0])
    data = data.around(data.region.name) if data.worldwide else data
    viewport = first_viewport(data.region)
    outlines(data.region, viewport)
    MapField.of(make_model("terrain", region=data.region).fit(data.observations.sel(time=data.opening_hour)))
    map_labels(data.region, *viewport)
    for name in shared.backgrounds.names(data)[: data.name != SAMPLE]:
        shared.backgrounds.load(name)


def warm_up(shared: Services) -> None:
    """One thing at a time, and the compiler in this process: beside a second process the memory would not last."""
    try:
        _prepare_first_map(shared)
    except WindlibError as error:
        log.warning("%s", error)
    finally:
        try:
            import_module("windlib.models.chain_kernel")  # loading the compiler touches much that compiling does not
            make_room()
            load_chain()
        finally:
            shared.compiled.set()
    make_room()
    if not shared.pages:  # else they would stay for ever
        gc.freeze()
    log.info("windlib is ready")


def _is_news(record: logging.LogRecord) -> bool:
    """Panel and Bokeh log tracebacks when a tab closes while a message is on its way, which is no fault."""
    _, error, trace = record.exc_info or (None, None, None)
    detached = isinstance(error, AssertionError) and traceback.extract_tb(trace)[-1].name == "session"
    return not (detached or isinstance(error, WebSocketClosedError))


def start() -> None:
    """Called once when the server starts: prepare in the background what the first visitor will need."""
    # Visitors are the parallelism here, and the event loop must get the interpreter back promptly.
    threadpool_limits(1)
    bokeh_settings.perform_document_validation = False
    sys.setswitchinterval(0.001)
    for name in ("asyncio", "tornado.application", "tornado.general", "bokeh.server.protocol_handler"):
        logging.getLogger(name).addFilter(_is_news)
    shared = services()
    import_module("windlib.dashboard.page")
    gc.collect()
    gc.freeze()  # what has been imported need never be searched for garbage again
    if following_live():
        shared.feed.follow()
    shared.compiled.clear()
    threading.Thread(target=warm_up, args=(shared,), name="windlib-warm-up", daemon=True).start()
