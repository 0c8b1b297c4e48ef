"""Cells as people write them, turned into names and numbers. Each different cell is read once."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .columns import unit_in
from .options import SPEED_UNITS

UNREADABLE = np.inf
VARIABLE = -np.inf
"""Stand-ins among the numbers; a missing value is NaN."""

_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "-",
    "--",
    "---",
    "–",
    "—",
    "m",
    "missing",
    "saknas",
    ".",
}
_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -32768, 9999, 9999.9, 99999)
_ENGLISH = [
    "nne",
    "ne",
    "ene",
    "e",
    "ese",
    "se",
    "sse",
    "s",
    "ssw",
    "sw",
    "wsw",
    "w",
    "wnw",
    "nw",
    "nnw",
    "n",
]
_COMPASS = {point: 22.5 * number for number, point in enumerate(_ENGLISH, 1)}
_COMPASS |= {point.replace("e", "o").replace("w", "v"): angle for point, angle in _COMPASS.items()}
_POINT_WORDS = {"north": "n", "south": "s", "east": "e", "west": "w", "nord": "n", "norr": "n", "syd": "s"}
_POINT_WORDS |= {"söder": "s", "öster": "o", "väster": "v", "ost": "o", "öst": "o", "väst": "v", "ö": "o"}
CALM_WORDS = ("calm", "clm", "c", "lugnt", "stiltje", "vindstilla")
_VARIABLE_WORDS = ("vrb", "var", "variable", "växlande", "varierande", "skiftande")


def each_distinct(cells: pd.Series, read: Callable[[Any], Any], dtype: Any = float) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    return np.array([*map(read, distinct.tolist()), read("")], dtype)[codes]


def text_of(cell: Any) -> str:
    """Trimmed text. A whole number that a spreadsheet stored as a float loses its ``.0``."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def texts(cells: pd.Series) -> np.ndarray:
    return each_distinct(cells, text_of, object)


def _number(cell: Any, thousands: str = "") -> float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return abs(cell) if np.isinf(cell) else cell
    text = unicodedata.normalize("NFKC", text_of(cell).rstrip("°º ")).casefold().lstrip("'")
    if text in _MISSING or not text.strip("/*"):
        return np.nan
    text = re.sub(r"^[−–]", "-", text)
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([ '’{thousands}]\d{{3}})+([.,]\d+)?", text):
        text = re.sub(rf"[ '’{thousands}]", "", text)
    plain = re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", text)
    return float(text.replace(",", ".")) if plain else UNREADABLE


def numbers(cells: pd.Series, read: Callable[[Any], float] = _number, codes: tuple[float, ...] = ()) -> np.ndarray:
    """Floats, with the usual missing-value codes and these others as NaN."""
    if cells.dtype.kind in "fiu":
        values = cells.to_numpy(float, na_value=np.nan)
        values = np.where(np.isinf(values), UNREADABLE, values)
    else:
        values = each_distinct(cells, read)
    return np.where(np.isin(values.round(3), (*_CODES, *codes)), np.nan, values)


def _speed(cell: Any, unit: str) -> float:
    """In ``unit``, even if the cell names another."""
    text = text_of(cell).casefold()
    if (found := re.fullmatch(r"([\d.,]+) ?([a-z].*)", text)) and (own := unit_in(found[2], SPEED_UNITS)):
        return _number(found[1]) * SPEED_UNITS[own] / SPEED_UNITS[unit]
    return 0.0 if text in CALM_WORDS else _number(cell)


def speeds(cells: pd.Series, unit: str) -> np.ndarray:
    codes = (-99, -99.9, 999, 999.9, *(() if unit == "km/h" else (99, 99.9)))
    return numbers(cells, lambda cell: _speed(cell, unit), codes)


def _direction(cell: Any) -> float:
    word = text_of(cell).casefold()
    if word in CALM_WORDS or word in _VARIABLE_WORDS:
        return VARIABLE
    short = re.sub("|".join(_POINT_WORDS), lambda found: _POINT_WORDS[found[0]], re.sub("[ -]", "", word))
    return _COMPASS.get(short) or _number(cell)


def directions(cells: pd.Series) -> np.ndarray:
    values = numbers(cells, _direction, (-99, -99.9, 999, 999.9))
    return np.where(values == 990, VARIABLE, values)


def _degrees(cell: Any) -> float:
    """Decimal degrees or degrees, minutes and seconds, with or without a hemisphere."""
    part = r"(\d+(?:[.,]\d+)?)"
    pattern = rf"(-?){part} ?[°º]? ?(?:{part} ?['′] ?(?:{part} ?[\"″])?)? ?([nsewoöv]?)"
    found = isinstance(cell, str) and re.fullmatch(pattern, text_of(cell).casefold())
    if not found:
        return _number(cell)
    size = sum(_number(found[2 + place] or "0") / 60**place for place in range(3))
    return -size if found[1] or found[5] in ("s", "w", "v") else size


def coordinates(cells: pd.Series) -> np.ndarray:
    return numbers(cells, _degrees)


def heights(cells: pd.Series, decimal_comma: bool) -> np.ndarray:
    """Only a height can pass a thousand, so only here can 1,234 or 1.234 be a whole number."""
    return numbers(cells, lambda cell: _number(cell, "." if decimal_comma else ","), (-99, -99.9))


def has_decimal_comma(cells: pd.Series) -> bool:
    return cells.dtype.kind not in "fiu" and any("," in str(cell) for cell in cells.head(2000).unique())
