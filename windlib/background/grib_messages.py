"""Finding the fields of a GRIB file without reading their data.

ecCodes can do this too, but it reads every byte, and it sees the second field of a message (where NCEP keeps v) only
through a switch that is global to the process and breaks random access. So each field is handed to it as a message
of its own.
"""

from collections.abc import Iterator
from typing import IO, NamedTuple

_END = b"7777"
_SEARCHED = 1 << 16


class Damaged(Exception):
    pass


class Place(NamedTuple):
    """Where one field is in its file."""

    start: bytes
    """GRIB 2's first section, up to the length; nothing for GRIB 1."""
    pieces: tuple[tuple[int, int], ...]
    """Offsets and lengths."""
    kind: bytes
    """The same for all fields of one parameter at one level."""

    def message(self, file: IO[bytes]) -> bytes:
        body = [_read(file, *piece) for piece in self.pieces]
        if not self.start:
            return body[0]
        return b"".join([self.start, (20 + sum(map(len, body))).to_bytes(8), *body, _END])


def _read(file: IO[bytes], offset: int, count: int) -> bytes:
    file.seek(offset)
    if len(content := file.read(count)) < count:
        raise Damaged
    return content


def _number(file: IO[bytes], offset: int, count: int) -> int:
    return int.from_bytes(_read(file, offset, count))


def find_start(content: bytes) -> int:
    """Where the first message begins, or -1. Bulletins have a heading before it."""
    at = content.find(b"GRIB")
    while at >= 0 and content[at + 7 : at + 8] not in (b"\x01", b"\x02"):
        at = content.find(b"GRIB", at + 1)
    return at


def _edition_1(file: IO[bytes], offset: int) -> tuple[int, list[Place]]:
    length, product = _number(file, offset + 4, 3), _read(file, offset + 8, 28)
    data = offset + 8
    for present in (True, product[7] & 0x80, product[7] & 0x40):
        data += _number(file, data, 3) if present else 0
    count = _number(file, data, 3)
    if length & 0x800000 and count < 120:  # ECMWF counts the length of a long message in blocks of 120 bytes
        length = (length & 0x7FFFFF) * 120 - count + 4
    elif data + count + len(_END) > offset + length:
        raise Damaged
    return length, [Place(b"", ((offset, length),), product[3:5] + product[8:12])]


def _edition_2(file: IO[bytes], offset: int, size: int) -> tuple[int, list[Place]]:
    start, length = _read(file, offset, 8), _number(file, offset + 8, 8)
    if offset + length > size:
        raise Damaged
    at, places, kind, bitmap = offset + 16, [], b"", None
    sections: dict[int, tuple[int, int]] = {}
    while at < offset + length - 4:
        count, number = _number(file, at, 4), _number(file, at + 4, 1)
        if count < 5 or not 1 <= number <= 7 or at + count > offset + length:
            raise Damaged
        sections[number] = at, count
        if number == 4:
            product = _read(file, at, min(count, 34))
            kind = start[6:] + product[7:11] + product[22:]
        elif number == 6 and (indicator := _number(file, at + 5, 1)) != 255:
            bitmap = sections[6] = bitmap if indicator == 254 and bitmap else sections[6]  # 254: the same as before
        elif number == 7:
            places.append(Place(start, tuple(sections[each] for each in sorted(sections)), kind))
        at += count
    return length, places


def places_in(file: IO[bytes]) -> Iterator[Place]:
    offset, size = 0, file.seek(0, 2)
    while offset < size:
        file.seek(offset)
        at = find_start(file.read(8))
        if at < 0:
            file.seek(offset)
            at = find_start(file.read(_SEARCHED + 7))
        if at < 0:
            offset += _SEARCHED
            continue
        offset += at
        first = _number(file, offset + 7, 1) == 1
        length, places = _edition_1(file, offset) if first else _edition_2(file, offset, size)
        if length < 20 or _read(file, offset + length - 4, 4) != _END:
            raise Damaged
        yield from places
        offset += length
