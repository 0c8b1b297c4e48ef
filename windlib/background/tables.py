"""Plain tables of a weather model's wind at scattered points. They are read whole, as tables of observations are."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import WindlibError
from ..observations import formats, values
from ..observations.cells import Sheet, frame_sheet
from ..observations.document import Document
from ..observations.hours import UNDATED
from ..observations.options import Limits, Options
from ..observations.parts import NotWind
from ..observations.tables import read_sheet
from .headings import take_extras
from .points import Scattered
from .sources import Stored
from .variables import MAX_SPEED, Contents, NoWind, Variable, in_memory, listed

_NEEDED = ["time", "longitude", "latitude", "speed", "direction"]
_STEP_AND_PLACE = ["time", "run", "latitude", "longitude"]
_DUPLICATES = {
    "repeated": [*_STEP_AND_PLACE, "speed", "direction"],
    "replaced by a later row with another wind for the same run, time and place": _STEP_AND_PLACE,
}


def read_table_file(stored: Stored, limits: Limits | None) -> Contents:
    name, start, limits = stored.name, stored.start(4), limits or Limits()
    if start == b"PAR1":
        return read_frame(name, _parquet(stored, limits))
    try:
        if stored.stamp[0] > limits.megabytes * 1e6:
            raise NotWind
        documents = formats.documents_in(Document(name, stored.path.read_bytes(), limits=limits))
        sheet = formats.delimited.headed_sheet(next(documents))
    except (NotWind, StopIteration):
        what = "is not GRIB, NetCDF, Zarr or a table of winds" if start else "is empty"
        raise NoWind(f"{name} {what}.") from None
    return _read(sheet)


def _parquet(stored: Stored, limits: Limits) -> pd.DataFrame:
    try:
        with pq.ParquetFile(stored.path) as file:
            limits.check("rows", file.metadata.num_rows)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            limits.check("megabytes", sum(group.total_byte_size for group in groups) / 1e6)
            limits.check("megabytes", 4 * file.metadata.num_rows * file.metadata.num_columns / 1e6)
            return file.read().to_pandas(ignore_metadata=True, strings_to_categorical=True)
    except (pa.ArrowException, OSError):
        raise WindlibError(f"{stored.name} is a Parquet file that is damaged or cut off.") from None


def read_frame(name: str, frame: pd.DataFrame) -> Contents:
    return _read(frame_sheet(name, frame))


def _rows(sheet: Sheet, notes: list[str]) -> pd.DataFrame:
    cells, headings = sheet.cells.copy(deep=False), listed(filter(None, (str(each).strip() for each in sheet.cells)))
    run, lead, member, level = take_extras(cells, sheet.name)
    if member is not None and len(members := member.dropna().unique()) > 1:
        notes.append(f"Of {len(members)} members, number {min(members)} is used.")
        cells = cells[member == min(members)]
    lacking = NoWind(
        f"{sheet.name} has the columns {headings}, but a background table needs time, longitude, latitude, "
        "and speed and direction or u and v (towards true east and north)."
    )
    try:
        part = read_sheet(sheet._replace(cells=cells.assign(station=0)), Options())
    except WindlibError as error:
        raise (lacking if "has no column" in str(error) else error) from None
    if not set(_NEEDED) <= set(part.table) or (part.table["time"] == UNDATED).any():
        raise lacking
    notes += [note for note in part.notes if "converted" in note]
    rows = part.table.assign(run=pd.NaT)
    if run is not None:
        rows["run"] = run
    elif lead is not None:
        rows["run"] = rows["time"] - lead.reindex(rows.index)
    if level is not None and "height" not in rows:
        rows["height"] = pd.Series(values.numbers(level), level.index).replace(0, np.nan)  # 0 is "the surface"
    return rows.astype({"time": "M8[s]", "run": "M8[s]"})


def _read(sheet: Sheet) -> Contents:
    notes: list[str] = []
    rows = _rows(sheet, notes)
    count, speed, direction = len(rows), rows["speed"], rows["direction"]
    rules = {
        "that cannot be read": rows["problem"] != "",
        "with no readable time": rows["time"].isna(),
        "with a run later than their time": rows["run"] > rows["time"],
        "with no possible position": ~((abs(rows["latitude"]) <= 90) & (abs(rows["longitude"]) <= 360)),
        "with no possible wind": ~(speed.between(0, MAX_SPEED) & (direction.between(0, 360) | (speed == 0))),
        "at another height than 10 m": abs(rows["height"] - 10) > 0.5 if "height" in rows else np.zeros(count, bool),
    }
    reasons = pd.Series(np.select(list(rules.values()), range(len(rules)), -1), rows.index)
    counts = {reason: int((reasons == number).sum()) for number, reason in enumerate(rules)}
    rows = rows[reasons < 0]
    for reason, same in _DUPLICATES.items():
        before, rows = len(rows), rows.drop_duplicates(same, keep="last")
        counts[reason] = before - len(rows)
    why = "; ".join(f"{number:,} {reason}" for reason, number in counts.items() if number)
    if rows.empty:
        raise WindlibError(f"{sheet.name} has no usable row{f' ({why})' if why else ''}.")
    notes += [f"{sheet.name}: left out {count - len(rows):,} of {count:,} rows ({why})."] * bool(why)
    return Contents(_variables(rows), notes=tuple(notes))


def _variables(rows: pd.DataFrame) -> list[Variable]:
    """Steps that have the same points share a geometry, and so their interpolation weights."""
    roles = [role for role in ("speed", "direction", "gust") if role in rows and rows[role].notna().any()]
    rows = rows[[*_STEP_AND_PLACE, *roles]].sort_values(_STEP_AND_PLACE)
    columns = {name: rows[name].to_numpy() for name in rows}
    groups: dict[str, tuple[Scattered, list[np.ndarray]]] = {}
    for index in rows.groupby(["time", columns["run"].view("i8")]).indices.values():
        points = Scattered(columns["longitude"][index], columns["latitude"][index])
        groups.setdefault(points.key, (points, []))[1].append(index)
    variables = []
    for points, steps in groups.values():
        index = np.array(steps)
        times, runs = (columns[name][index[:, 0]] for name in ("time", "run"))
        variables += in_memory(points, times, runs, **{role: columns[role][index] for role in roles})
    return variables
