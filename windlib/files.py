"""Where files live, and how they are written."""

import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from importlib.resources import files
from numbers import Integral
from pathlib import Path
from typing import Any

import platformdirs

from .errors import WindlibError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """A path that a user gave, with ``~`` for their home folder. Unlike pathlib, it takes ``~winds.csv`` for a name."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def bundled(name: str) -> Path:
    """A file of the package's ``data`` folder."""
    return Path(str(files("windlib.data") / name))


def cache_folder() -> Path:
    """The user's cache: ``WINDLIB_CACHE``, or the platform's usual place. It may not exist yet."""
    return as_path(os.environ.get("WINDLIB_CACHE") or platformdirs.user_cache_dir("windlib"))


_NEVER_READ = (".png", ".svg", ".pdf", ".gif", ".tif", ".tiff", ".html", ".zarr")
"""Products that readers pass over in a folder, and that may therefore be made there again."""


def _identity(path: PathLike) -> tuple[int, int] | str | None:
    """What all names of one file or folder have in common, or None if there is no such file."""
    try:
        status = Path(real := os.path.realpath(path)).stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else real  # some network drives number no files


def _contents(place: Path, without: tuple[str, ...] = ()) -> set[object]:
    """The identities of a file, or of a folder and everything in it, through links."""
    found: set[object] = set()
    waiting = [place]
    while waiting:
        path = waiting.pop()
        if (identity := _identity(path)) is not None and identity not in found:
            found.add(identity)
            if os.access(path, os.R_OK) and path.is_dir():
                waiting += [each for each in path.iterdir() if each.suffix.lower() not in without]
    return found


@dataclass
class _Protection:
    outputs: list[Path]
    updated: Path | None
    inputs: dict[Path, set[object]] = field(default_factory=dict)

    def check(self, target: Path) -> None:
        if self.updated == target or not (lost := _contents(target)):
            return
        for place, contents in self.inputs.items():
            if lost & contents:
                how = "" if place == target else f" (through {place})"
                raise WindlibError(f"{target} is also an input{how}, and would be lost; write to another name.")


_PROTECTION: ContextVar[_Protection | None] = ContextVar("protection", default=None)


@contextmanager
def protecting(inputs: Iterable[Path], outputs: Iterable[Path] = (), updated: Path | None = None) -> Iterator[None]:
    """Within this, ``atomic`` refuses to replace the ``inputs``, or whatever ``protect`` adds, by any name.

    The ``outputs`` that are known beforehand are refused at once, before any work is done. ``updated`` is the one
    file that is meant to be read, added to and written back.
    """
    token = _PROTECTION.set(_Protection(list(map(as_path, outputs)), updated and as_path(updated)))
    try:
        protect(*inputs)
        yield
    finally:
        _PROTECTION.reset(token)


def protect(*paths: PathLike) -> None:
    """Note that these files or folders are being read. Outside ``protecting`` it does nothing."""
    if protection := _PROTECTION.get():
        for path in set(map(as_path, paths)) - protection.inputs.keys():
            protection.inputs[path] = _contents(path, _NEVER_READ) | {_identity(path)}
        for output in protection.outputs:
            if output.suffix.lower() == ".zarr" or not (_identity(output) and output.is_dir()):  # a report adds files
                protection.check(output)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a hidden name beside ``path`` to write a file or folder to; it becomes ``path`` on success."""
    target = as_path(path)
    if not target.name:
        raise WindlibError(f"Cannot write {target}: it is a folder.")
    if protection := _PROTECTION.get():
        protection.check(target)
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if draft.is_dir() and target.is_dir():
            previous = target.rename(draft.with_name(draft.name + ".old"))
            draft.rename(target)
            if previous.is_symlink():
                previous.unlink()
            else:
                shutil.rmtree(previous)
        else:
            draft.replace(target)
    except OSError as error:
        raise WindlibError(f"Cannot write {target}: {error.strerror or error}.") from error
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        elif draft.exists():
            draft.unlink()


def newer_format(name: object, found: int, known: int) -> WindlibError:
    return WindlibError(f"{name} has format version {found}, and this windlib reads up to {known}; upgrade it.")


def check_version(name: object, document: Any, kind: str, version: int) -> None:
    """Refuse a stored document of another kind, or one from a later release."""
    if (
        not isinstance(document, dict)
        or document.get("format") != kind
        or not isinstance(document.get("version"), Integral)
    ):
        raise WindlibError(f"{name} is not a windlib {kind} file.")
    if document["version"] > version:
        raise newer_format(name, document["version"], version)


def read_json(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """A document that ``write_json`` stored."""
    if not as_path(path).is_relative_to(cache_folder()):
        protect(path)  # a calibration may be named where no command sees it, as in a settings file
    try:
        document = json.loads(as_path(path).read_bytes())
    except OSError as error:
        raise WindlibError(f"Cannot read the {kind} file {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise WindlibError(f"{path} is not a windlib {kind} file ({error}).") from None
    check_version(path, document, kind, version)
    return document


def write_json(path: PathLike, kind: str, version: int, content: dict[str, Any]) -> None:
    with atomic(path) as draft:
        document = {"format": kind, "version": version, **content}
        draft.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", "utf-8")
