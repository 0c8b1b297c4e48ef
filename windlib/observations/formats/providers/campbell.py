"""Campbell Scientific's TOA5. Its four first lines give the logger, the headings, the units and the processing."""

import re
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ....errors import WindlibError
from ...cells import Sheet, split_line
from ...columns import height_in
from ...document import Document
from ...masts import STANDARD_HEIGHT
from ...options import named_by
from ...parts import NotWind, Part
from ...units import plain, speed_unit_in, unit_in
from .product import Download, Product
from .text import Found, read_cells

_SPEED = re.compile(r"^(ws|spd|ff|vv)|w(i?nd)? ?(sp|vel)|speed|\bws|anemo|vindh|windgesch|gust|^wind( avg| max)?$")
_DIRECTION = re.compile(r"^(wd|dd)|dir|\bwd|vane|riktning|richtung")
_GUST = re.compile(r"gust|max|peak")
_OTHER = re.compile(
    r"\bsd|std|sigma|diag|\btm[xn]\b|(?<!\d)(?<!\d )min\b|vertical|\buz\b|sound|water|flow|current|sonic$"
)
_ORDER = {"speed": ("wvc", "avg", "smp", ""), "direction": ("wvc", "smp", "avg", ""), "gust": ("max", "smp", "")}
"""Kinds of processing, the better first. The plain mean of directions is wrong where they cross north."""


class _Column(NamedTuple):
    heading: str
    unit: str
    processing: str
    of_vector: str = ""
    """Its role among the numbered results of a WindVector instruction, or ``other``."""

    @property
    def role(self) -> str | None:
        name = plain(self.heading)
        if self.of_vector:
            return self.of_vector if self.of_vector != "other" else None
        if _OTHER.search(name):
            return None
        if _DIRECTION.search(name):
            in_degrees = not self.unit or unit_in(self.unit, "degrees")
            return "direction" if in_degrees and not _GUST.search(name) else None
        if _SPEED.search(name) and (not self.unit or speed_unit_in(self.unit)):
            return "gust" if self.processing == "max" or _GUST.search(name) else "speed"
        return None

    def rank(self, role: str, speed: str) -> tuple[float, int, bool, bool]:
        """Nearest the speed's level or else 10 m, by its processing, the mean speed before the length of the mean
        vector, and of the speed's own sensor."""
        level = height_in(speed) or STANDARD_HEIGHT
        return (
            abs((height_in(self.heading) or level) - level),
            _ORDER[role].index(self.processing),
            "_U_" in self.heading,
            not plain(self.heading).startswith(plain(speed).removesuffix(" avg")),
        )


def _split(document: Document) -> Sheet:
    delimiter = document.head.replace('"', "")[4]
    headings = split_line(document.lines[1], delimiter)
    described = sum(not re.match(r'"?\d', line) for line in document.lines[2:4])  # people delete these lines
    return read_cells(document, Found(PRODUCTS[0], 1, delimiter, headings), skip=described)


def _with_vectors(columns: list[_Column]) -> list[_Column]:
    """Unless they are named, WindVector's results all have the speed's heading and unit, and a number."""
    results = {
        2: ("speed", "direction"),
        3: ("speed", "direction", "other"),
        4: ("speed", "other", "direction", "other"),
    }
    stems = [re.sub(r"(?<=_WVc)\(\d\)$", "", column.heading) for column in columns]
    for number, stem in enumerate(stems):
        if stem != columns[number].heading and (roles := results.get(stems.count(stem))):
            role = roles[stems[:number].count(stem)]
            unit = "degrees" if role == "direction" else columns[number].unit
            columns[number] = columns[number]._replace(unit=unit, of_vector=role)
    return columns


def _choose(download: Download, columns: list[_Column], role: str, speed: str = "") -> str:
    wanted = "".join(download.options.columns.get(role, ()))
    for number, column in enumerate(columns, 1):
        if wanted and (wanted == str(number) or plain(wanted) == plain(column.heading)):
            return column.heading
    rivals = [each for each in columns if each.role == role and each.processing in _ORDER[role]]
    rivals.sort(key=lambda column: column.rank(role, speed))
    if (
        len(rivals) > 1
        and rivals[0].rank(role, speed) == rivals[1].rank(role, speed)
        and role not in download.options.columns
    ):
        if role == "gust":
            return ""
        raise WindlibError(
            f"{download.name} has two columns for {role}, {rivals[0].heading!r} and {rivals[1].heading!r}; "
            f"choose one and {named_by(role, rivals[0].heading)}."
        )
    return rivals[0].heading if rivals else ""


def _read(download: Download) -> list[Part]:
    delimiter = download.above[0].replace('"', "")[4]
    logger, headings, units, processing = (split_line(line, delimiter) for line in [*download.above, "", ""][:4])
    described = zip_longest(headings, units, map(plain, processing), fillvalue="")
    columns = _with_vectors([_Column(*each) for each in described])
    download.columns["speed"] = speed = _choose(download, columns, "speed")
    download.columns |= {role: _choose(download, columns, role, speed) for role in ("direction", "gust")}
    download.units = {column.heading: plain(column.unit) for column in columns[1:] if column.unit}
    # A logger that was never given a name is called by its model or its serial number.
    if len(logger) > 3 and logger[1] not in ("", *logger[2:4]) and not re.match(r"CR\d", logger[1]):
        download.constants["station"] = logger[1]
    part = download.part()
    if "time" not in part.table:
        return [part]
    steps = np.diff(part.table["time"].dropna().unique()[:1000])
    if len(steps) and np.median(abs(steps)) >= np.timedelta64(6, "h"):
        raise NotWind(f"{download.name} is a table of values for six hours or more; read a table of hours or minutes.")
    used = part.columns.get("direction")
    if used and any(column.heading == used.heading and column.processing == "avg" for column in columns):
        part.notes.append(f"{used.heading!r} is a plain mean of directions, which is wrong where they cross north.")
    return [part]


PRODUCTS = (
    Product(
        "Campbell TOA5",
        starts=r'"?TOA5"?[,;\t].*\n.*\n.*\n',
        split=_split,
        columns={"time": "TIMESTAMP|TMSTAMP", "speed": ""},
        clock=None,
        missing=("NAN", "INF", "-INF", 7999, -7999, 6999, -6999),
        zero_direction="north",
        read=_read,
    ),
)
