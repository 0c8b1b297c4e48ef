"""From paths, folders, archives and uploads to files on disk, which can then be read a piece at a time."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..errors import WindlibError
from ..files import PathLike, as_path
from ..observations.options import Limits
from ..observations.sources import File
from .geometry import digest

_HASHED_WHOLE = 256_000_000
"""Bytes above which a file is known by its size and time of change, and is not read through for its hash."""
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_ZARR_MARKS = (".zgroup", ".zmetadata", "zarr.json")
_DAMAGE = zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, ValueError

Stamp = tuple[int, int]


def stamp(path: Path) -> Stamp:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def changed(name: object) -> WindlibError:
    return WindlibError(f"{name} has been changed or removed since it was opened; read the background again.")


@dataclass(eq=False)
class Stored:
    """A file, or a Zarr store, as it was when it was found."""

    name: str
    path: Path
    member: bool
    """Whether it was found in a folder or archive, rather than named by the user."""
    keeper: object = None
    """The temporary folder that holds it, which lasts for as long as anything refers to it."""
    stamp: Stamp = field(init=False)

    def __post_init__(self) -> None:
        self.stamp = stamp(self.path)

    def check(self) -> None:
        if not self.path.exists() or (self.path.is_file() and stamp(self.path) != self.stamp):
            raise changed(self.name)

    def start(self, count: int = 512) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(count)

    def content(self) -> str:
        return self._hash

    @cached_property
    def _hash(self) -> str:
        self.check()
        files = sorted(path for path in self.path.rglob("*") if path.is_file()) if self.path.is_dir() else [self.path]
        names, stamps = [path.relative_to(self.path).as_posix() for path in files], [stamp(path) for path in files]
        if sum(size for size, _ in stamps) > _HASHED_WHOLE:
            return digest(self.path.name, names, stamps)
        hashes = []
        for path in files:
            with path.open("rb") as stream:
                hashes.append(hashlib.file_digest(stream, "sha256").digest())
        return digest(names, hashes)


def local_path(given: PathLike) -> Path:
    """Absolute, so that no library can take it for an address."""
    text = os.fspath(given)
    if re.match(r"[a-zA-Z][\w+.-]+:(/|:)", text):
        raise WindlibError(
            f"{text[:80]} is an address, which windlib does not fetch; download the file, "
            "or open it with xarray and pass the Dataset to read_background."
        )
    if not text or not os.path.exists(home := as_path(text)):  # noqa: PTH110 (it never raises)
        raise WindlibError(f"There is no file or folder {text}.")
    return home.absolute()


class Finder:
    """Uploads and archives' members are written to a private temporary folder, and counted against the limits."""

    def __init__(self, limits: Limits | None) -> None:
        self._limits, self._files, self._bytes = limits, 0, 0

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="windlib-background-", ignore_cleanup_errors=True)

    def find(self, sources: Iterable[Path | File]) -> list[Stored]:
        found: list[Stored] = []
        for source in sources:
            try:
                if isinstance(source, File):
                    found += self._file(self._write(io.BytesIO(source.content)), source.name, False, 0)
                elif source.is_dir():
                    found += self._folder(source, source.name, False, 0)
                else:
                    found += self._file(source, source.name, False, 0)
            except OSError as error:
                raise WindlibError(f"Cannot read {source.name}: {error.strerror or error}.") from None
        return found

    def _count(self, files: int, size: int) -> None:
        self._files, self._bytes = self._files + files, self._bytes + size
        if self._limits:
            self._limits.check("files", self._files)
            self._limits.check("megabytes", self._bytes / 1e6)

    def _write(self, stream: IO[bytes], path: Path | None = None) -> Path:
        path = path or Path(tempfile.mkdtemp(dir=self._scratch.name)) / "file"
        path.parent.mkdir(parents=True, exist_ok=True)
        self._count(1, 0)
        with path.open("wb") as target:
            while block := stream.read(1 << 20):
                self._count(0, len(block))
                target.write(block)
        return path

    def _stored(self, path: Path, name: str, member: bool) -> Stored:
        return Stored(name, path, member, self.__dict__.get("_scratch"))

    def _folder(self, folder: Path, name: str, member: bool, depth: int) -> Iterator[Stored]:
        if any((folder / mark).is_file() for mark in _ZARR_MARKS):
            yield self._stored(folder, name, member)
            return
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~$", "__MACOSX")) or path.suffix in (".idx", ".index"):
                continue
            if path.is_file():
                yield from self._file(path, path.name, True, depth)
            elif path.is_dir() and not (path.is_symlink() and folder.resolve().is_relative_to(path.resolve())):
                yield from self._folder(path, path.name, True, depth)

    def _file(self, path: Path, name: str, member: bool, depth: int) -> Iterator[Stored]:
        stored = self._stored(path, name, member)
        start = stored.start()
        opener = next((opener for mark, opener in _COMPRESSED.items() if start.startswith(mark)), None)
        if not (opener or start.startswith(b"PK\x03\x04") or start[257:262] == b"ustar"):
            yield stored
            return
        if depth > 2:
            raise WindlibError(f"{name} is an archive within archives; unpack it first.")
        self._bytes -= stored.stamp[0] * (stored.keeper is not None and path.is_relative_to(self._scratch.name))
        try:
            if opener:
                with opener(path) as stream:
                    unpacked = self._write(stream)
            else:
                unpacked = self._extract(path)
        except WindlibError:
            raise
        except _DAMAGE as error:
            cause = getattr(error, "strerror", None) or "it is damaged, cut off or protected by a password"
            raise WindlibError(f"Cannot unpack {name}: {cause}.") from None
        if opener:
            yield from self._file(unpacked, re.sub(r"\.(gz|bz2|xz)$", "", name), member, depth + 1)
        elif (unpacked / "xl" / "workbook.xml").exists():
            yield stored
        else:
            yield from self._folder(unpacked, name.removesuffix(".zip"), member, depth + 1)

    def _extract(self, path: Path) -> Path:
        """Plain files only, and none outside the new folder, whatever their names say."""
        folder = Path(tempfile.mkdtemp(dir=self._scratch.name))

        def write(name: str, stream: IO[bytes] | None) -> None:
            parts = [re.sub(r"[\\:]", "_", part) for part in PurePosixPath(name).parts if part.strip("./ ")]
            if parts and stream:
                with stream:
                    self._write(stream, folder.joinpath(*parts))

        with path.open("rb") as file:
            zipped = file.read(2) == b"PK"
        if zipped:
            with zipfile.ZipFile(path) as archive:
                for info in archive.infolist():
                    write(info.filename, None if info.is_dir() else archive.open(info))
        else:
            with tarfile.open(path, "r:") as bundle:
                for entry in bundle:
                    write(entry.name, bundle.extractfile(entry) if entry.isfile() else None)
        return folder
