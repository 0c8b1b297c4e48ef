"""A look at a file that could not be read, from which a user can name its columns."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import WindlibError
from . import formats, values
from .cells import Sheet
from .columns import WIND_ROLES, find_columns
from .options import ROLES, Limits, Options
from .read import Reader, Source, blamed_on
from .times import looks_like_dates
from .units import plain

_ROWS, _COLUMNS, _LETTERS, _FILES = 8, 100, 60, 20
_LIMITS = Limits()
_HINTS = {
    "gust": r"gust|peak|(ws|spe?e?d|wind).*max|max.*(ws|spe?e?d|wind)",
    "direction": r"dir|\bwd|vane|bearing|rikt|richt",
    "speed": r"spe?e?d|\bws|anemo|vel|hast|geschw|wind",
    "longitude": r"lon|\bx\b",
    "latitude": r"lat|\by\b",
    "station": r"station|site|mast|\bid\b|code",
}


@dataclass(frozen=True, eq=False)
class Preview:
    file: str
    headings: tuple[str, ...]
    """Each is different, and can be given to ``columns`` as it is."""
    rows: pd.DataFrame
    """The first few, as text under those headings."""
    guesses: dict[str, tuple[str, ...]]
    """The likeliest heading for some of the roles. Only ``time`` may have several."""


def _guesses(sheet: Sheet, options: Options) -> dict[str, list[int]]:
    found = {role: each.position for role, each in find_columns(sheet.cells.columns, None, options.columns).items()}
    guesses = {role: [found[role]] for role in ROLES if role in found}
    first = sheet.cells[:50]
    dated = [n for n in range(first.shape[1]) if looks_like_dates(first.iloc[:, n])]
    if found.get("time") not in dated:
        days = ["date"] if "date" in found else ["year", "month", "day", "day_of_year"]
        parts = [found[role] for role in days if role in found] or dated[:1]
        guesses["time"] = parts + [found[role] for role in ("time", "minute") if role in found]
    for role, hint in _HINTS.items():
        taken = {n for positions in guesses.values() for n in positions}
        likely = [n for n, heading in enumerate(first.columns) if n not in taken and re.search(hint, plain(heading))]
        if role not in guesses and not (role in WIND_ROLES and "v" in guesses):
            guesses[role] = likely[:1]
    return {role: guesses[role] for role in ROLES if guesses.get(role)}


def _preview(sheet: Sheet, options: Options) -> Preview:
    sheet = sheet._replace(cells=sheet.cells.iloc[:, :_COLUMNS])
    given = [str(heading).strip() for heading in sheet.cells.columns]
    # A heading that is empty, repeated or very long is offered as its number.
    usable = [0 < len(each) <= _LETTERS and given.count(each) == 1 and not each.isdecimal() for each in given]
    headings = tuple(each if good else str(n) for n, (each, good) in enumerate(zip(given, usable, strict=True), 1))
    first = sheet.cells[:_ROWS].astype(object).set_axis(headings, axis=1)
    rows = first.where(first.notna(), "").map(lambda cell: values.text_of(cell)[:_LETTERS])
    guesses = {role: tuple(headings[n] for n in found) for role, found in _guesses(sheet, options).items()}
    return Preview(sheet.name, headings, rows, guesses)


def preview(source: Source, limits: Limits = _LIMITS, **options: Any) -> Preview | None:
    """The table among these files that is likeliest to hold the winds, or None if none is a table."""
    previews, chosen = [], Options.of(options)
    with suppress(WindlibError):
        for _, (document, _) in zip(range(_FILES), Reader(chosen, limits).documents(source), strict=False):
            with suppress(WindlibError), blamed_on(document.name):
                previews.append(_preview(formats.sheet(document), chosen))
    return max(previews, key=_promise, default=None)


def _promise(seen: Preview) -> tuple[bool, bool, bool, int]:
    windy = any(role in seen.guesses for role in WIND_ROLES)
    return windy, "time" in seen.guesses, "longitude" not in seen.guesses, len(seen.headings)
