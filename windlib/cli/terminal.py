"""What commands print besides their results: notes and progress, in whatever encoding the output has."""

import codecs
import io
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click
from tqdm import tqdm

if TYPE_CHECKING:
    from ..runner import Progress

_LOOK_ALIKES = dict(zip("▁▂▃▄▅▆▇█−′″Δ≈", "..::==##-'\"d~", strict=True)) | {"≤": "<=", "≥": ">=", "→": "->"}
_QUIET_SECONDS = 5
"""A log hears nothing of work that ends sooner than this."""


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """A symbol becomes its look-alike or its name. The letters of a word become escapes, which lose nothing."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    neighbours = text[max(at - 1, 0) : at] + text[at + 1 : at + 2]
    if not (text[at].isalpha() and any(each.isalpha() and not each.isascii() for each in neighbours)):
        if text[at] in _LOOK_ALIKES:
            return _LOOK_ALIKES[text[at]], at + 1
        if (name := unicodedata.name(text[at], "")).startswith("GREEK SMALL LETTER"):
            return name.split()[-1].lower().replace("lamda", "lambda"), at + 1
    return text[at].encode("ascii", "backslashreplace").decode(), at + 1


def tolerate_any_encoding() -> None:
    """Keep printing from failing where the output is not Unicode, as in a pipe on Windows."""
    codecs.register_error("windlib.stand_in", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="windlib.stand_in")


def note(sentence: str) -> None:
    """Print to standard error, which keeps it out of the results."""
    if sentence:
        click.echo(sentence, err=True)


def _log_lines(unit: str) -> "Progress":
    began, told = time.monotonic(), 0

    def show(done: int, total: int) -> None:
        nonlocal told
        seconds, tenths = time.monotonic() - began, 10 * done // max(total, 1)
        if tenths > told and seconds >= _QUIET_SECONDS:
            told = tenths
            note(f"{done:,} of {total:,} {unit} done after {tqdm.format_interval(seconds)}.")

    return show


@contextmanager
def progress_bar(unit: str) -> Iterator["Progress"]:
    """A bar on a terminal, after a second of work. A log gets a plain line for each tenth of the work."""
    if not sys.stderr.isatty():
        yield _log_lines(unit)
        return
    with tqdm(unit=f" {unit}", delay=1, mininterval=0.2, leave=False) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
