"""Where files live, and how they are written."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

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
