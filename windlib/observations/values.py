"""Cells as people write them, turned into names and numbers. Each different cell is read once."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from . import compass
from .units import speed_unit_in, to_metres_a_second

UNREADABLE = np.inf
VARIABLE = -np.inf
"""Stand-ins among the numbers; a missing value is NaN."""

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "m", "mm", "mq", "missing", "saknas"}
_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -32768, 9999, 9999.9, 99999)
_BLANKS = pa.array([None, "#", "# ", "\t", "\xa0", *(" " * width for width in range(20))], pa.large_string())
_SHORT_CODES = (-99, -99.9, 999, 999.9)
_CALM_WORDS = {"calm", "clm", "c", "lugnt", "stiltje", "vindstilla", "stille", "windstille", "calme", "calma", "tyyni"}
_VARIABLE_WORDS = {"vrb", "var", "variable", "variabel", "växlande", "varierande", "skiftande", "umlaufend"}


def _arrow(cells: pd.Series) -> pa.ChunkedArray | None:
    """Text that is already held by Arrow, which is much quicker to ask directly."""
    if not (isinstance(cells.dtype, pd.StringDtype) and cells.dtype.storage == "pyarrow"):
        return None
    return cells.array.__arrow_array__()


def _in_use(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Which categories occur, and each cell's index among those."""
    codes, used = cells.array.codes, np.zeros(len(cells.dtype.categories) + 1, bool)
    used[codes] = True
    used = used[:-1]
    return (codes if used.all() else np.append(used.cumsum() - 1, -1).astype(np.int32)[codes]).astype(np.int32), used


def distinct_texts(cells: pd.Series) -> tuple[np.ndarray, pa.Array]:
    """An index for each cell, -1 if it is missing, into the different cells as untrimmed text."""
    if (text := _arrow(cells)) is not None and len(text):
        encoded = text.dictionary_encode().combine_chunks()
        return np.asarray(encoded.indices.fill_null(-1)), encoded.dictionary
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, used = _in_use(cells)
        return codes, as_arrow(cells.dtype.categories[used])
    codes, distinct = pd.factorize(cells)
    return codes, as_arrow(distinct)


def factorize(cells: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """An index for each cell, -1 if it is missing, into the different cells."""
    if _arrow(cells) is not None:
        codes, text = distinct_texts(cells)
        return codes, text.to_pylist()
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, used = _in_use(cells)
        return codes, cells.dtype.categories.to_numpy(object)[used].tolist()
    codes, distinct = pd.factorize(cells)
    return codes, distinct.tolist()


def first_cells(cells: pd.Series, count: int) -> list[Any]:
    """Those that are not missing."""
    if (text := _arrow(cells)) is not None:
        return text[:count].drop_null().to_pylist()
    return cells.iloc[:count].dropna().tolist()


def each_distinct(cells: pd.Series, read: Callable[[Any], Any], dtype: Any = float) -> np.ndarray:
    codes, distinct = factorize(cells)
    return np.array([*map(read, distinct), read("")], dtype)[codes]


def text_of(cell: Any) -> str:
    """Trimmed text. A whole number that a spreadsheet stored as a float loses its ``.0``."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def texts(cells: pd.Series) -> np.ndarray:
    return each_distinct(cells, text_of, object)


def labels(cells: pd.Series, read: Callable[[Any], str] = text_of) -> pd.Categorical:
    """Like ``texts``, but each different text is held once."""
    codes, distinct = factorize(cells)
    return from_codes(codes, [*map(read, distinct), ""])


def from_codes(codes: np.ndarray, names: list[str]) -> pd.Categorical:
    """``names[codes]``, where the names may repeat."""
    numbers: dict[str, int] = {}
    renumbered = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
    return pd.Categorical.from_codes(renumbered[codes], pd.Index(list(numbers), object), validate=False)


def as_arrow(cells: pd.Index | pd.Series) -> pa.Array:
    """The cells as text, untrimmed, for work on all of them at once."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(cells.dtype.categories.dtype)
    if cells.dtype.kind == "f" and (abs(cells) < 2**62).all() and (cells % 1 == 0).all():
        cells = cells.astype(np.int64)
    whole = cells.dtype.kind in "fiu" or isinstance(cells.dtype, pd.StringDtype)
    array = pa.array(cells.array if whole else [text_of(cell) for cell in cells]).cast(pa.large_string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def is_blank(cells: pd.Series) -> np.ndarray:
    """A lone comment sign is blank too."""
    if (text := _arrow(cells)) is not None:
        return np.asarray(pc.is_in(text, _BLANKS), bool)
    if cells.dtype.kind in "fiuMb":
        return cells.isna().to_numpy()
    return each_distinct(cells, lambda cell: text_of(cell) in ("", "#"), bool)


def _number(cell: Any, thousands: str = "") -> float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if not abs(cell) > 1e300 else UNREADABLE
    text = unicodedata.normalize("NFKC", text_of(cell).rstrip("°º ")).casefold().lstrip("'")
    if text in _MISSING or not text.strip("/*-–—."):
        return np.nan
    text = re.sub(r"^[−–]", "-", text)
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([ '’{thousands}]\d{{3}})+([.,]\d+)?", text):
        text = re.sub(rf"[ '’{thousands}]", "", text)
    plain = len(text) < 100 and re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", text)
    return float(text.replace(",", ".")) if plain else UNREADABLE


def _floats(cells: pd.Series, read: Callable[[Any], float], grouped: bool) -> np.ndarray:
    """Plain numbers are converted all at once, and ``read`` gets the rest.

    With ``grouped``, a mark before three digits may separate thousands, so that is left to ``read`` as well.
    """
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(float, na_value=np.nan)
    if (whole := _arrow(cells)) is not None and not grouped:
        with suppress(pa.ArrowInvalid):
            if len(whole) > 20_000:
                whole[:200].cast(pa.float64())  # a cast that fails is slow, so try a few first
            return np.asarray(whole.cast(pa.float64()))
    if cells.dtype.kind == "O" and whole is None and not isinstance(cells.dtype, pd.CategoricalDtype):
        return each_distinct(cells, read)
    codes, distinct = distinct_texts(cells)
    text = pc.ascii_trim_whitespace(distinct)
    simple = pc.match_substring_regex(text, r"^-?\d+([.,](\d\d?|\d{4,}))?$" if grouped else r"^-?\d+([.,]\d+)?$")
    found, others = np.full(len(distinct) + 1, np.nan), np.flatnonzero(~np.asarray(simple))
    found[:-1][np.asarray(simple)] = pc.replace_substring(text.filter(simple), ",", ".").cast(pa.float64())
    found[others] = [read(cell) for cell in distinct.take(others).to_pylist()]
    return found[codes]


def numbers(
    cells: pd.Series, read: Callable[[Any], float] = _number, codes: tuple[float, ...] = (), grouped: bool = False
) -> np.ndarray:
    """Floats, with the usual missing-value codes and these others as NaN."""
    values = _floats(cells, read, grouped)
    values = values.copy() if cells.dtype.kind in "fiu" else np.require(values, requirements="W")
    if cells.dtype.kind == "f":
        values[np.isinf(values)] = UNREADABLE
    smallest = min(map(abs, (*_CODES, *codes))) - 0.001
    if len(large := np.flatnonzero((values >= smallest) | (values <= -smallest))):
        values[large[np.isin(values[large].clip(-1e9, 1e9).round(3), (*_CODES, *codes))]] = np.nan
    return values


def is_calm(cell: Any) -> bool:
    return text_of(cell).casefold() in _CALM_WORDS


def _speed(cell: Any, unit: str) -> float:
    """In ``unit``, even if the cell names another."""
    if (found := re.fullmatch(r"([\d.,]+) ?([a-z].*)", text_of(cell).casefold())) and (own := speed_unit_in(found[2])):
        if own == unit or unit == "beaufort":
            return _number(found[1]) if own == unit else UNREADABLE
        return float(to_metres_a_second(np.array(_number(found[1])), own) / to_metres_a_second(np.array(1.0), unit))
    return 0.0 if is_calm(cell) else _number(cell)


def speeds(cells: pd.Series, unit: str) -> np.ndarray:
    """In ``unit``. A code like 99 is a missing value only in the units in which it is no everyday wind."""
    codes = (*_SHORT_CODES, 99, 99.9)
    rare = tuple(code for code in codes if code == -99.9 or abs(to_metres_a_second(np.array(code), unit)) > 40)
    return numbers(cells, lambda cell: _speed(cell, unit), (*rare, *(() if unit == "cm/s" else (-99,))))


def abbreviation(cell: Any) -> str:
    """The cell's letters, if they could be a point of the compass."""
    word = text_of(cell).casefold()
    if word in _MISSING or word in _CALM_WORDS or word in _VARIABLE_WORDS or compass.spelled_out(word):
        return ""
    return compass.letters_of(word)


def directions(cells: pd.Series, points: Mapping[str, float] | None = None, factor: float = 1) -> np.ndarray:
    """In degrees. Numbers are multiplied by ``factor``, and ``points`` are the compass, by default in English."""
    known = compass.points_in("english") if points is None else points

    def read(cell: Any) -> float:
        word = re.sub(r"(?<=\d) ?deg(rees)?$", "", text_of(cell).casefold())
        if word in _CALM_WORDS or word in _VARIABLE_WORDS:
            return VARIABLE
        degrees = known.get(abbreviation(word)) or compass.spelled_out(word)
        return degrees / factor if degrees else _number(word)

    values = numbers(cells, read, _SHORT_CODES)
    if factor != 1:
        values = (values * factor).round(6)
        values[(values > 360) & (values < 360.5)] = 360  # 2π, rounded up
    values[values == 990] = VARIABLE
    return values


def _degrees(cell: Any) -> float:
    """Decimal degrees or degrees, minutes and seconds, with or without a hemisphere."""
    part = r"(\d+(?:[.,]\d+)?)"
    pattern = rf"(-?){part}(?: ?[°º:] ?| |)(?:(?<!\d){part} ?['′: ]? ?(?:(?<!\d){part} ?(?:\"|″|'')?)?)? ?([nsewoöv]?)"
    text = re.sub(r"^([nsew]) ?(\d.*)", r"\2\1", text_of(cell).casefold())
    found = isinstance(cell, str) and len(text) < 60 and re.fullmatch(pattern, text)
    if not found:
        return _number(cell)
    parts = [_number(found[2 + place] or "0") for place in range(3)]
    if max(parts[1:]) >= 60 or found[5] == "o":  # O is east in some languages and west in others
        return UNREADABLE
    size = sum(each / 60**place for place, each in enumerate(parts))
    return -size if found[1] or found[5] in ("s", "w", "v") else size


def coordinates(cells: pd.Series) -> np.ndarray:
    return numbers(cells, _degrees)


def heights(cells: pd.Series, decimal_comma: bool) -> np.ndarray:
    """Only a height can pass a thousand, so only here can 1,234 or 1.234 be a whole number."""

    def read(cell: Any) -> float:
        return _number(re.sub(r"(?<=\d) ?m$", "", text_of(cell)), "." if decimal_comma else ",")

    return numbers(cells, read, (-99, -99.9), grouped=True)


def has_decimal_comma(cells: pd.Series) -> bool:
    return cells.dtype.kind not in "fiu" and "," in "".join(map(str, first_cells(cells, 100)))
