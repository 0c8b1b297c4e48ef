"""What is declared about a provider's table, and how a download of it becomes rows of wind.

Headings are given as patterns: ``|`` separates alternatives, the better first, and ``*`` stands for any text.
Case, accents and underscores do not matter.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....errors import WindlibError
from ... import values
from ...cells import Sheet
from ...columns import TIME_ROLES, WIND_ROLES, role_of
from ...document import Document
from ...layout import Codes, Layout
from ...options import Options
from ...parts import NotWind, Part
from ...tables import read_sheet
from ...units import plain
from ...zones import ask_for_zone, from_standard_time

_NOT_GUESSED = ("speed_unit", "gust_unit", "height_unit", "zone", "filled", "u", "v")
_POSITION = ("longitude", "latitude", "altitude")


@cache
def _regex(pattern: str) -> re.Pattern[str]:
    return re.compile(re.escape(plain(pattern)).replace(r"\*", ".*"))


def matching(patterns: str, headings: Iterable[str]) -> list[str]:
    """The headings that fit, the better first. One that is spelled exactly so comes before its likenesses."""
    headings, found = list(headings), []
    for pattern in patterns.split("|"):
        found += [pattern] if pattern in headings else [h for h in headings if _regex(pattern).fullmatch(plain(h))]
    return found


class Flags(NamedTuple):
    heading: str
    """Of the column that judges a value, with ``{}`` for the value's own heading."""
    is_bad: Callable[[str], bool]
    reason: str = "a failed quality check"


@dataclass(frozen=True)
class Product:
    """One kind of file. It holds winds if ``columns`` names any, and else it lists stations."""

    provider: str
    credit: str | None = None
    """Who is to be credited, and the licence."""
    marks: tuple[str, ...] = ()
    """Headings that together tell it from all other tables. The first is the rarest, and starts without accents."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By role. A station's name and position are also found under their usual headings."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By heading, for every column that a user might name."""
    clock: str | None = "utc"
    """As ``Layout.units`` spells it. None if the file, or else the user, has to say."""
    date_order: str | None = None
    missing: Codes = ()
    zero_direction: str = "variable"
    flags: Flags | None = None
    also: str = ""
    """Further headings that ``read`` needs."""
    footer: str = ""
    """A regular expression for the start of the line that ends the table."""
    starts: str = ""
    """For a file that has no usual line of headings: a regular expression for its start."""
    split: Callable[[Document], Sheet] | None = None
    """How such a file is split into cells."""
    read: Callable[["Download"], list[Part]] | None = None
    """For what cannot be declared."""

    @property
    def windy(self) -> bool:
        return any(role in self.columns for role in WIND_ROLES)

    def fits(self, headings: list[str]) -> bool:
        if not (self.marks and all(matching(mark, headings) for mark in self.marks)):
            return False
        is_list = "longitude" in self.columns and not self.windy
        return not (is_list and any(role_of(heading) in ("speed", "u") for heading in headings))

    def needed(self, headings: list[str], options: Options) -> list[str]:
        """The columns that are worth parsing."""
        if options.columns:
            return headings
        declared = matching("|".join([*self.columns.values(), self.also]), headings)
        flags = matching("|".join(map(self.flags.heading.format, declared)), headings) if self.flags else []
        places = ("station", "name", "height", *_POSITION)
        return [heading for heading in headings if heading in declared + flags or role_of(heading) in places]

    def parts(self, download: "Download") -> list[Part]:
        return self.read(download) if self.read else [download.part()]


def passed_over(download: "Download") -> list[Part]:
    """For a file that comes with every download and is of no use."""
    return []


def daily(download: "Download") -> list[Part]:
    raise NotWind(f"{download.name} has {download.product.provider}'s values for whole days; get the hourly ones.")


def leave_out(part: Part, rows: np.ndarray, reason: str) -> None:
    """Give a reason to those of these rows that have none."""
    problems = pd.Categorical(part.table["problem"])
    if (rows := np.asarray(rows) & np.asarray(problems == "")).any():
        names = [*problems.categories, reason]
        part.table["problem"] = values.from_codes(np.where(rows, len(names) - 1, problems.codes.astype(int)), names)


class Download:
    """One file's cells. A product's ``read`` may change the attributes before it asks for the ``part``."""

    def __init__(self, product: Product, sheet: Sheet, options: Options, positions_only: bool = False) -> None:
        self.product, self.name, self.options = product, sheet.name, options
        headings = zip(sheet.cells.columns, sheet.cells.columns.duplicated(), strict=True)
        self.cells = sheet.cells.set_axis([f"{h}.{n}" if again else h for n, (h, again) in enumerate(headings)], axis=1)
        self.above = sheet.title.split("\n")
        """The lines above the rows."""
        self.columns, self.units, self.clock = dict(product.columns), dict(product.units), product.clock
        self.constants: dict[str, str | float] = {}
        self._open_ended = sheet.cells.columns[-1] if sheet.open_ended else None
        self.problems = sheet.problems
        """By line, for rows whose shape is wrong."""
        self._positions_only = positions_only or not product.windy

    def heading(self, patterns: str) -> str | None:
        return next(iter(matching(patterns, self.cells.columns)), None)

    def __contains__(self, patterns: str) -> bool:
        return self.heading(patterns) is not None

    def __getitem__(self, patterns: str) -> pd.Series:
        if (heading := self.heading(patterns)) is None:
            raise WindlibError(f"{self.name} looks like {self.product.provider}'s, but has no column {patterns}.")
        return self.cells[heading]

    def __setitem__(self, heading: str, cells: object) -> None:
        self.cells = self.cells.assign(**{heading: cells})

    def where(self, patterns: str, test: Callable[[str], object], part: Part | None = None) -> np.ndarray:
        """Which rows have a cell that passes the test; of ``part``'s rows if it is given."""
        cells = self[patterns]
        passed = values.each_distinct(cells, lambda cell: bool(test(values.text_of(cell))), bool)
        return passed if part is None or len(part.table) == len(cells) else passed[self.rows_of(part)]

    def rows_of(self, part: Part) -> np.ndarray:
        return self.cells.index.get_indexer(part.table.index)

    def part(self) -> Part:
        product, options = self.product, self.options
        # What the provider settles is not for an option to change.
        order = product.date_order or options.date_order  # a spreadsheet may have rewritten the dates
        options = replace(options, date_order=order, compass="english", direction_unit=None)
        options = options if product.windy else replace(options, columns={})
        sheet = Sheet(self.name, self.cells, "", self.problems)
        part = read_sheet(sheet, options, self._layout(), self._positions_only)
        if not self._positions_only:
            self._check_options(part)
            self._apply_flags(part)
            self._doubt_other_stations(part)
            if product.credit and part.measured == ("gust",):
                part.incomplete = None  # none of its other columns is the mean wind
        if any(column.heading == self._open_ended for column in part.columns.values()):
            part.notes.append(f"{self.name} has no line end after its last value, which is wrong if it was cut short.")
        return part

    def _layout(self) -> Layout:
        product, headings = self.product, list(self.cells.columns)
        found = {role: matching(patterns, headings) for role, patterns in self.columns.items()}
        columns = dict.fromkeys(_NOT_GUESSED, ()) | {role: (each or ["?"])[:1] for role, each in found.items()}
        columns |= {role: () for role, patterns in self.columns.items() if not patterns}
        units = dict.fromkeys(found.get("direction", []), "degrees")
        units |= {heading: "metres" for role in ("altitude", "height") for heading in found.get(role, [])}
        units |= {heading: self.clock for role in TIME_ROLES for heading in found.get(role, []) if self.clock}
        units |= {heading: unit for patterns, unit in self.units.items() for heading in matching(patterns, headings)}
        return Layout(
            product.provider,
            product.credit and f"Data: {product.credit}, processed by windlib",
            {role: tuple(names) for role, names in columns.items()},
            units,
            product.missing,
            product.zero_direction,
            constants=self.constants,
        )

    def _check_options(self, part: Part) -> None:
        options, direction = self.options, part.columns.get("direction")
        if direction and options.direction_unit and not str(direction.unit).startswith(options.direction_unit):
            raise WindlibError(
                f"{self.name} gives directions in {direction.unit}, but direction_unit says {options.direction_unit}; "
                "leave that option out."
            )
        clock = next((str(part.columns[role].unit) for role in ("time", "date", "year") if role in part.columns), "")
        if options.timezone and clock.endswith("standard time"):
            self._check_zone(part, options.timezone)
        elif options.timezone not in (None, clock) and clock.startswith("UTC"):
            part.notes.append(f"{self.product.provider}'s times are {clock}, so timezone was not applied to them.")

    def _check_zone(self, part: Part, zone: str) -> None:
        """Standard time is never far from the sun's."""
        times = part.table["time"].dropna().to_numpy()[:1]
        if len(times):
            hours = ((times - from_standard_time(times, zone)) / np.timedelta64(1, "h"))[0]
            longitudes = part.table["longitude"].unique() if "longitude" in part.table else np.empty(0)
            ahead = (hours - longitudes[abs(longitudes) <= 360] / 15 + 12) % 24 - 12
            if hours == 0 or ((ahead < -1.25) | (ahead > 2.5)).any():
                raise ask_for_zone(self.name, f"times are the stations' own standard time, which cannot be {zone}")

    def _apply_flags(self, part: Part) -> None:
        """A bad gust does not cost the mean wind."""
        if not (flags := self.product.flags):
            return
        for role in part.measured:
            if role in part.columns and (flag := flags.heading.format(part.columns[role].heading)) in self:
                bad = self.where(flag, flags.is_bad, part) & part.table[role].notna().to_numpy()
                if role != "gust":
                    leave_out(part, bad, flags.reason)
                elif bad.any():
                    part.table["gust"] = part.table["gust"].mask(bad)
                    part.notes.append(f"Gusts with {flags.reason} were left out.")

    def _doubt_other_stations(self, part: Part) -> None:
        """A position above the headings is one station's, even if other files were pasted on below."""
        if "station" in self.constants and "longitude" in self.constants and "longitude" not in part.columns:
            own = str(self.constants["station"]).casefold().lstrip("0")
            other = values.each_distinct(part.table["station"], lambda each: each.casefold().lstrip("0") != own, bool)
            for role in ("name", *_POSITION):
                if role in part.table and other.any():
                    part.table[role] = part.table[role].mask(other)
