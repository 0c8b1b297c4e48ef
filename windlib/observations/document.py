"""One file as the formats see it: its bytes, and its text once that is asked for."""

import codecs
import json
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ..errors import WindlibError
from .options import Limits, Options, settled_by
from .parts import NotWind

_HEAD = 65_536
_MARKS = (("utf-32", codecs.BOM_UTF32_LE), ("utf-16", codecs.BOM_UTF16_LE), ("utf-16", codecs.BOM_UTF16_BE))


def without_endings(name: str) -> str:
    """A file's name without ``.csv``, ``.txt.gz`` and the like."""
    return re.sub(r"(\.[A-Za-z][A-Za-z0-9]{1,6})?(\.(gz|bz2|xz))?$", "", name) or name


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252")


def _decode(content: bytes, encoding: str | None, whole: bool) -> str | None:
    """The text, by its byte-order mark if it has one, else as UTF-8 in which stray bytes are cp1252."""
    start = content[:400]
    encoding = encoding or next((name for name, mark in _MARKS if start.startswith(mark)), None)
    if not encoding and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    with suppress(UnicodeError, LookupError):
        try:
            text = content.decode(encoding or "utf-8") if whole else _start_of(content, encoding or "utf-8")
        except UnicodeError:
            if encoding:
                raise
            text = re.sub("[\udc80-\udcff]+", _as_cp1252, content.decode(errors="surrogateescape"))
        if "\0" not in (text := text.rstrip("\0\x1a")):
            text = text.replace("\ufeff", "")
            return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return None


def _start_of(content: bytes, encoding: str) -> str:
    """Text whose last letter may be cut in two."""
    b"".decode(encoding)  # refuses codecs that do not give text
    return codecs.getincrementaldecoder(encoding)().decode(content)


@dataclass(frozen=True)
class Document:
    name: str
    content: bytes = field(repr=False)
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)
    positions_only: bool = False
    """Whether it was given as a list of places, so that any winds in it do not matter."""
    period: tuple[pd.Timestamp, pd.Timestamp] | None = None
    """The times that are wanted. A format may save work by passing over the days outside them."""

    @property
    def stem(self) -> str:
        return without_endings(re.split(r"[/\\]", self.name)[-1])

    @cached_property
    def head(self) -> str:
        """The start of the text, or nothing if the file is not text."""
        return _decode(self.content[:_HEAD], self.options.encoding, len(self.content) <= _HEAD) or ""

    @cached_property
    def lines(self) -> list[str]:
        """Those of ``head``."""
        return self.head.split("\n")

    @cached_property
    def text(self) -> str:
        text = _decode(self.content, self.options.encoding, whole=True)
        if text is None:
            mend = settled_by("encoding", "its encoding")
            raise NotWind(f"{self.name} is neither text nor a known format; if it is text, {mend}.")
        return text

    @cached_property
    def json(self) -> Any:
        """The parsed text, or None if it does not start as JSON does."""
        if not re.match(r'\s*(\{|\[\s*[\[\]{"\d-])', self.head):
            return None
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            with suppress(ValueError, RecursionError):  # one record on each line
                return [json.loads(line) for line in self.text.split("\n") if line.strip()]
            raise WindlibError(f"{self.name} is not valid JSON ({error}).") from None
