"""A sheet whose columns have been given their roles."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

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
        self.cells = self._without_blank_rows(sheet.cells)
        self._taken: dict[str, pd.Series] = {}
        self._take_row_of_units()

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, role: str) -> pd.Series:
        if role not in self._taken:
            column, codes = self.columns[role], self.layout.missing
            cells = self.cells.iloc[:, column.position]
            if isinstance(codes, Mapping):
                codes = next((own for heading, own in codes.items() if plain(heading) == plain(column.heading)), ())
            elif role not in (*WIND_ROLES, "longitude", "latitude", "altitude", "height"):
                codes = ()
            self._taken[role] = cells.mask(_is_among(cells, codes)) if codes else cells
        return self._taken[role]

    def use(self, role: str, unit: str | None = None, assumed: bool = False) -> pd.Series:
        self.used[role] = UsedColumn(self.columns[role].heading, unit, assumed)
        return self[role]

    def missing(self, what: str, role: str | None = None) -> str:
        headings = ", ".join(str(heading).strip()[:30] for heading in self.cells.columns[:14])
        more = " and more" * (len(self.cells.columns) > 14)
        among = f"{headings or 'unnamed ones'}{more}"
        return f"{self.name} has no column for {what} among {among}; if it has one, {named_by(role or what)}."

    def legend(self, role: str) -> list[str]:
        """What the lines above and below the rows say after naming this column."""
        heading = re.escape(plain(self.columns[role].heading))
        start = r"(?<!\w)" if len(heading) > 3 else r"(?:^\W*|[,;:] ?)"
        found = (re.search(rf"{start}{heading}(?!\w)(.*)", line) for line in self.title if heading)
        return [re.split(r"[,;] ?[\w ]+[=:]", each[1])[0] for each in found if each]

    def _without_blank_rows(self, cells: pd.DataFrame) -> pd.DataFrame:
        blank = np.ones(len(cells), bool)
        for column in self.columns.values():
            if blank.any():
                one = cells.iloc[:, column.position]
                blank[blank] = values.is_blank(one if blank.all() else one[blank])
        return cells[~blank] if blank.any() else cells

    def _take_row_of_units(self) -> None:
        """Loggers put units on a line of their own under the headings."""
        if not len(self):
            return
        first = {role: str(self.cells.iat[0, column.position]).strip() for role, column in self.columns.items()}
        speed = first.get("speed") or first.get("u") or first.get("gust") or ""
        stated = speed_units_in(speed) or unit_in(first.get("direction", ""), "degrees", "tens", "radians")
        if stated and not any(re.match(r"-?\d", re.sub(r"^(0[.,]1|10'?s) ?(?=[a-z])", "", c)) for c in first.values()):
            declared = {plain(heading) for heading in self.layout.units}
            for role, column in self.columns.items():
                if plain(column.heading) not in declared:
                    self.columns[role] = column._replace(remark=f"{column.remark} {plain(first[role])}".strip())
            self.cells = self.cells[1:]


def _is_among(cells: pd.Series, codes: tuple[str | float, ...]) -> np.ndarray:
    numbers = [code for code in codes if not isinstance(code, str)]
    if cells.dtype.kind in "fiu":
        return cells.isin(numbers).to_numpy()
    words = {code.casefold() for code in codes if isinstance(code, str)}
    indices, distinct = pd.factorize(cells)
    texts = values.as_arrow(distinct).to_pandas().str.strip().str.lower()
    found = texts.isin(words) | pd.to_numeric(texts.str.replace(",", "."), errors="coerce").isin(numbers)
    return np.append(found, False)[indices]
