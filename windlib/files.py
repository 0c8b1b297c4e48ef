"""Where files live, and how they are written."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from numbers import Integral
from pathlib import Path
from typing import Any

import platformdirs

from .errors import WindlibError

PathLike = str | os.PathLike[str]


def bundled(name: str) -> Path:
    """A file of the package's ``data`` folder."""
    return Path(str(files("windlib.data") / name))


def cache_folder() -> Path:
    """The user's cache: ``WINDLIB_CACHE``, or the platform's usual place. It may not exist yet."""
    return Path(os.environ.get("WINDLIB_CACHE") or platformdirs.user_cache_dir("windlib"))


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a hidden name beside ``path`` to write a file or folder to; it becomes ``path`` on success."""
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if draft.is_dir() and target.is_dir():
            previous = target.rename(draft.with_name(draft.name + ".old"))
            draft.rename(target)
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
    try:
        document = json.loads(Path(path).read_bytes())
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
