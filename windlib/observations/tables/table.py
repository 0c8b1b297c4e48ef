"""A sheet whose columns have been given their roles."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .. import values
from ..cells import Sheet
from ..columns import WIND_ROLES, find_columns
from ..layout import Layout
from ..options import Options, named_by
from ..parts import UsedColumn
from ..units import plain, speed_units_in, unit_in

_LEGEND_LINES = 1000


class Table:
    """``table[role]`` is a column's cells. What is used and what is assumed is noted down as it is read."""

    def __init__(self, sheet: Sheet, options: Options, layout: Layout) -> None:
        self.sheet, self.options, self.layout, self.name = sheet, options, layout, sheet.name
        self.columns = find_columns(sheet.cells.columns, sheet.name, options.columns, layout)
        self.used: dict[str, UsedColumn] = {}
        self.notes: list[str] = []
        self.title = [plain(line) for line in sheet.title.split("\n")[:_LEGEND_LINES] if line.strip()]
        self.cells = sheet.cells
        self._taken: dict[str, pd.Series] = {}
        self._by_position: dict[int, pd.Series] = {}
        self._drop_blank_rows()
        self._take_row_of_units()

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, role: str) -> pd.Series:
        if role not in self._taken:
            column, codes, cells = self.columns[role], self.layout.missing, self._raw(role)
            if isinstance(codes, Mapping):
                codes = next((own for heading, own in codes.items() if plain(heading) == plain(column.heading)), ())
            elif role not in (*WIND_ROLES, "longitude", "latitude", "altitude", "height"):
                codes = ()
            self._taken[role] = cells.mask(coded) if codes and (coded := _is_among(cells, codes)).any() else cells
        return self._taken[role]

    def use(self, role: str, unit: str | None = None, assumed: bool = False) -> pd.Series:
        self.used[role] = UsedColumn(self.columns[role].heading, unit, assumed)
        return self[role]

    def missing(self, what: str, role: str | None = None) -> str:
        headings = ", ".join(str(heading).strip()[:30] for heading in self.cells.columns[:14])
        more = " and more" * (len(self.cells.columns) > 14)
        among = f"{headings or 'unnamed ones'}{more}"
        return f"{self.name} has no column for {what} among {among}; if it has one, {named_by(role or what)}."

    def legend(self, role: str, start_of_line: bool = False) -> list[str]:
        """What the lines above and below the rows say after naming this column."""
        heading = re.escape(plain(self.columns[role].heading))
        # After any other word it may be another thing's, as in "gust speed" or "ship speed".
        start = r"^\W*" if start_of_line else r"(?:^\W*|[,;:.(] ?|\b(?:wind|all|mean|average|the|column) )"
        heading += "s?" * (len(heading) > 3)
        found = (re.search(rf"{start}{heading}(?!\w)(.*)", line) for line in self.title if heading)
        return [re.split(r"[,;] ?[\w ]+[=:]", each[1])[0] for each in found if each]

    def _raw(self, role: str) -> pd.Series:
        if (position := self.columns[role].position) not in self._by_position:
            unique = self.cells.columns.is_unique  # by label is several times quicker, which counts with many files
            cells = self.cells[self.cells.columns[position]] if unique else self.cells.iloc[:, position]
            self._by_position[position] = cells
        return self._by_position[position]

    def _keep(self, rows: np.ndarray | slice) -> None:
        self.cells, self._by_position = self.cells.iloc[rows], {}

    def _drop_blank_rows(self) -> None:
        blank = np.ones(len(self), bool)
        for role in self.columns:
            if not blank.any():
                return
            blank[blank] = values.is_blank(self._raw(role) if blank.all() else self._raw(role)[blank])
        self._keep(~blank)

    def _take_row_of_units(self) -> None:
        """Loggers put units on a line of their own under the headings."""
        wind = next((role for role in WIND_ROLES if role in self), None)
        if not (wind and len(self)) or re.fullmatch(r"[-\d.,]+", str(self._raw(wind).array[0]).strip()):
            return
        first = {role: str(self._raw(role).array[0]).strip() for role in self.columns}
        if any(re.match(r"-?\d", re.sub(r"^(0[.,]1|10'?s) ?(?=[a-z])", "", cell)) for cell in first.values()):
            return
        line = " ".join(plain(cell) for cell in self.cells.iloc[0])
        if not (speed_units_in(line) or unit_in(first.get("direction", ""), "degrees", "tens", "radians")):
            return
        declared = {plain(heading) for heading in self.layout.units}
        for role, column in self.columns.items():
            if plain(column.heading) not in declared:
                self.columns[role] = column._replace(remark=f"{column.remark} {plain(first[role])}".strip())
        self.title.append(" ".join(speed_units_in(line)))  # in case a gap in the row has moved them out of line
        self._keep(slice(1, None))


def _is_among(cells: pd.Series, codes: tuple[str | float, ...]) -> np.ndarray:
    numbers = [code for code in codes if not isinstance(code, str)]
    if cells.dtype.kind in "fiu":
        return cells.isin(numbers).to_numpy()
    words = [code.casefold() for code in codes if isinstance(code, str)]
    indices, distinct = values.distinct_texts(cells)
    texts = pc.utf8_lower(pc.ascii_trim_whitespace(distinct))
    found = np.asarray(pc.is_in(texts, pa.array(words, texts.type)))
    if numbers:
        found |= np.isin(pd.to_numeric(np.asarray(pc.replace_substring(texts, ",", ".")), errors="coerce"), numbers)
    return np.append(found, False)[indices]
