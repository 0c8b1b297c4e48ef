"""The forecasts that the server offers as backgrounds. Visitors know them by name, never by path or address."""

import os
import threading
from dataclasses import dataclass
from pathlib import Path

from windlib.background import Background, read_background, sample_background
from windlib.errors import WindlibError, unknown
from windlib.files import as_path
from windlib.smhi.live import LiveFeed

from .catalogue import SAMPLE, DataSet

SIMULATED = "Simulated forecast"
SMHI = "SMHI’s forecast"


@dataclass(frozen=True, eq=False)
class NamedBackground:
    """A background with the name that the menu shows."""

    name: str
    background: Background
    file: str | list[str] = ""
    """The name of its file, without the folder."""


def _configured() -> Path | None:
    setting = os.environ.get("WINDLIB_BACKGROUND")
    return as_path(setting).absolute() if setting else None


def without_folders(sentence: str) -> str:
    """Where the server keeps its background is no business of a visitor's."""
    path = _configured()
    return sentence.replace(f"{path.parent}{os.sep}", "") if path and path.parent.name else sentence


def _version(path: Path) -> object:
    """Changes when a new run is put in the file's place, or into the folder."""
    try:
        return [(each, each.stat().st_mtime_ns) for each in (path, *(sorted(path.iterdir()) if path.is_dir() else ()))]
    except OSError:
        return None


class Backgrounds:
    def __init__(self, feed: LiveFeed) -> None:
        self._feed, self._reading = feed, threading.Lock()
        self._file: tuple[object, NamedBackground] | None = None

    def names(self, data: DataSet) -> list[str]:
        """Those that may go with a data set, the likeliest first. Real reports never get the simulated one."""
        path = _configured()
        live = data.live and self._feed.snapshot.background is not None
        return [SIMULATED] * (data.name == SAMPLE) + [SMHI] * live + ([path.name] if path else [])

    def load(self, name: str) -> NamedBackground:
        """Blocks while a file is read, which happens once however many visitors ask."""
        path, live = _configured(), self._feed.snapshot.background
        if name == SIMULATED:
            return NamedBackground(name, sample_background())
        if name == SMHI and live is not None:
            return NamedBackground(name, live, "smhi-forecast")
        if path is None or name != path.name:
            raise unknown("forecast", name, [SIMULATED, *([path.name] if path else [])])
        with self._reading:
            version = _version(path)
            if self._file is None or self._file[0] != version:
                try:
                    self._file = version, NamedBackground(name, read_background(path), name)
                except WindlibError as error:
                    raise WindlibError(without_folders(str(error))) from None
            return self._file[1]
