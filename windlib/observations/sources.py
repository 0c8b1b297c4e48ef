"""From paths, folders, zips and uploads to the bytes of single files, within limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..errors import WindlibError
from ..files import PathLike, as_path
from .options import Limits

SUFFIXES = (
    *(".csv", ".tsv", ".psv", ".txt", ".dat", ".asc", ".tab", ".json", ".geojson", ".jsonl", ".xml", ".metar"),
    *(".axf", ".jsonld", ".ndjson", ".cwind", ".drift", ".sa", ".bufr4", ".b"),
    *(".xlsx", ".xlsm", ".parquet", ".pq", ".nc", ".nc4", ".cdf", ".bufr", ".bfr", ".bin"),
    *(".zip", ".gz", ".bz2", ".xz", ".tar", ".tgz"),
)
"""In a folder or an archive, files with these endings are read, and so are those with none or with a number."""

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    OSError,
    ValueError,
)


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
                yield from self._read(as_path(source))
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
        known = path.suffix.lower() in SUFFIXES or not path.suffix[1:2].isalpha()
        if not known and not _hidden(path):
            self.skipped.append(f"{path} was skipped: it is not a kind of file that holds observations.")
        return known and not _hidden(path)

    def _unpack(self, file: File, depth: int = 0) -> Iterator[File]:
        opener = next((each for mark, each in _COMPRESSED.items() if re.match(mark, file.content)), None)
        zipped, tarred = file.content.startswith(_ZIP), file.content[257:262] == b"ustar"
        if not (opener or zipped or tarred):
            yield file
            return
        if depth > 2:
            raise WindlibError(f"{file.name} is an archive within archives; unpack it first.")
        self._bytes -= len(file.content)
        members = self._expand(file, opener) if opener else self._unzip(file) if zipped else self._untar(file)
        try:
            for member in members:
                yield from [member] if member is file else self._unpack(member, depth + 1)
        except WindlibError:
            raise
        except _DAMAGE:
            raise WindlibError(f"{file.name} is a damaged or password-protected archive.") from None

    def _expand(self, file: File, opener: Callable[[Any], Any]) -> Iterator[File]:
        blocks = []
        with opener(io.BytesIO(file.content)) as stream:
            while block := stream.read(1 << 20):
                self._bytes += len(block)
                self._count([])
                blocks.append(block)
        content = b"".join(blocks)
        del blocks
        yield file._replace(content=content)

    def _unzip(self, file: File) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            self._count([info.file_size for info in archive.infolist()])
            if "xl/workbook.xml" in archive.namelist():
                yield file
                return
            for info in sorted(archive.infolist(), key=lambda info: info.filename):
                if not info.is_dir() and self._wanted(PurePosixPath(info.filename)):
                    with archive.open(info) as member:  # never more than the size that was counted
                        yield File(info.filename, member.read(info.file_size + 1), True)

    def _untar(self, file: File) -> Iterator[File]:
        with tarfile.open(fileobj=io.BytesIO(file.content), mode="r:") as archive:
            for info in archive:
                self._count([info.size])
                path = PurePosixPath(info.name)
                if info.isfile() and self._wanted(path) and (member := archive.extractfile(info)):
                    yield File(str(path), member.read(), True)
