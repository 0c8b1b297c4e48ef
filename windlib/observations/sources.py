"""From paths, folders, zips and uploads to the bytes of single files, within limits."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ..errors import WindlibError
from ..files import PathLike
from .options import Limits

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".nc", ".nc4", ".json", ".zip", ".gz")


class File(NamedTuple):
    name: str
    content: bytes
    member: bool = False
    """Whether it was found in a folder or zip, rather than named by the user."""


def _hidden(path: PurePosixPath | Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


class Unpacker:
    """Counts files and bytes before it reads them."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._files, self._bytes = limits, 0, 0
        self.skipped: list[str] = []

    def _count(self, sizes: list[int]) -> None:
        self._files, self._bytes = self._files + len(sizes), self._bytes + sum(sizes)
        self._limits.check("files", self._files)
        self._limits.check("megabytes", self._bytes / 1e6)

    def files(self, sources: Iterable[PathLike | File]) -> Iterator[File]:
        for source in sources:
            if isinstance(source, File):
                self._count([len(source.content)])
                yield from self._unpack(source)
            elif isinstance(source, str | os.PathLike):
                yield from self._read(Path(source).expanduser())
            else:
                raise WindlibError(f"Cannot read a {type(source).__name__}; give paths or a DataFrame.")

    def _read(self, place: Path) -> Iterator[File]:
        try:
            paths = [place]
            if folder := place.is_dir():
                found = (path.relative_to(place) for path in sorted(place.rglob("*")) if path.is_file())
                paths = [place / path for path in found if self._wanted(path)]
            self._count([path.stat().st_size for path in paths])
            for path in paths:
                name = str(path.relative_to(place)) if folder else path.name
                yield from self._unpack(File(name, path.read_bytes(), folder))
        except FileNotFoundError:
            raise WindlibError(f"There is no file or folder {place}.") from None
        except OSError as error:
            raise WindlibError(f"Cannot read {place}: {error.strerror}.") from None

    def _wanted(self, path: PurePosixPath | Path) -> bool:
        known = path.suffix.lower() in SUFFIXES
        if not known and not _hidden(path):
            self.skipped.append(f"{path} was skipped: it is not a kind of file that holds observations.")
        return known and not _hidden(path)

    def _unpack(self, file: File, depth: int = 0) -> Iterator[File]:
        if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            yield file
            return
        if depth > 1:
            raise WindlibError(f"{file.name} is an archive within archives; unpack it first.")
        self._bytes -= len(file.content)
        try:
            if file.content.startswith(b"\x1f\x8b"):
                yield from self._unpack(file._replace(content=self._gunzip(file.content)), depth + 1)
                return
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                self._count([info.file_size for info in archive.infolist()])
                if "xl/workbook.xml" in archive.namelist():
                    yield file
                    return
                for info in sorted(archive.infolist(), key=lambda info: info.filename):
                    if not info.is_dir() and self._wanted(PurePosixPath(info.filename)):
                        with archive.open(info) as member:  # never more than the size that was counted
                            content = member.read(info.file_size + 1)
                        yield from self._unpack(File(info.filename, content, True), depth + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise WindlibError(f"{file.name} is a damaged or password-protected archive.") from None

    def _gunzip(self, packed: bytes) -> bytes:
        content = b""
        while packed:
            stream = zlib.decompressobj(31)
            block = stream.decompress(packed, int(self._limits.megabytes * 1e6 - self._bytes) + 1)
            self._count([len(block)])
            if not stream.eof:
                raise EOFError
            content, packed = content + block, stream.unused_data
        return content
