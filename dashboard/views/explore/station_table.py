"""The hour's stations as one source that both maps and the sortable table share.

It holds numbers in the visitor's units. stations.js words them, and only for the rows that are seen.
"""

import numpy as np
import xarray as xr
from bokeh.models import ColumnDataSource, CustomJS, DataTable, HTMLTemplateFormatter, TableColumn

from windlib.figures.marks import station_marks
from windlib.figures.symbols import CALM_SPEED
from windlib.wind import to_speed_direction

from ...ui.theme import asset
from ...visit.explorer import Explorer, Slot

_IN_USE, _LEFT_OUT, _SUSPECT = range(3)
_WIDTH = 468
_COLUMNS = ["name", "easting", "northing", "direction", "speed", "gust", "status", "size", "ring", "cross"]
_COLUMNS += [f"{slot}_{column}" for slot in "ab" for column in ("direction", "speed", "gust", "error", "colour")]


def _column(field: str, title: str, width: int, cell: str = "windlib.number(value)") -> TableColumn:
    formatter = HTMLTemplateFormatter(template=f"<%- {cell} %>")  # <%- escapes, so a station's name stays text
    order = "ascending" if field == "name" else "descending"
    return TableColumn(field=field, title=title, width=width, formatter=formatter, default_sort=order)


class StationTable:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._state = explorer, explorer.state
        self.source = ColumnDataSource({column: [] for column in _COLUMNS}, name="stations")
        self._stations: list[str] = []
        self._columns = {
            "name": _column("name", "Station", 86, "['', '✕ ', '⚠ '][status] + value"),
            "speed": _column("speed", "Observed", 73, "windlib.wind(direction, speed)"),
            "gust": _column("gust", "Gust", 38),
        }
        for slot in "ab":
            cell = f"windlib.wind({slot}_direction, {slot}_speed, {slot}_gust)"
            self._columns[f"{slot}_speed"] = _column(f"{slot}_speed", f"Model {slot.upper()}", 73, cell)
            self._columns[f"{slot}_error"] = _column(f"{slot}_error", f"Error {slot.upper()}", 50)
        self.table = DataTable(
            source=self.source,
            columns=list(self._columns.values()),
            index_position=None,
            row_height=22,
            reorderable=False,
            sizing_mode="stretch_both",
            stylesheets=[asset("table.css")],
            margin=0,
        )
        # Bokeh redraws a table only when its number of rows changes.
        self.source.js_on_change("data", CustomJS(args={"view": self.table.view}, code="view.change.emit()"))
        note = "document.documentElement.dataset.estimated = cb_obj.tags.some((tag) => tag.endsWith('estimated'))"
        for change in ("data", "tags"):
            self.source.js_on_change(change, CustomJS(code=note))
        self._shown: dict[str, object] = {}
        self.source.selected.on_change("indices", lambda attr, old, new: self._picked(new))
        explorer.param.watch(self._fill, "changed")
        self._state.param.watch(lambda _: self._state.tasks.post(self._select), "station")

    def near(self, easting: float, northing: float, reach: float) -> str | None:
        """The station whose dot is within reach of a position."""
        data = {name: np.asarray(self.source.data[name], float) for name in ("easting", "northing", "size")}
        distance = np.hypot(data["easting"] - easting, data["northing"] - northing)
        distance[np.isnan(distance + data["size"])] = np.inf
        return self._stations[int(distance.argmin())] if distance.min(initial=np.inf) <= reach else None

    def position(self, station: str) -> tuple[float, float] | None:
        if station not in self._stations:
            return None
        row = self._stations.index(station)
        return float(self.source.data["easting"][row]), float(self.source.data["northing"][row])

    def _picked(self, rows: list[int]) -> None:
        state = self._state
        if rows and 0 <= rows[0] < len(self._stations) and (station := self._stations[rows[0]]) != state.station:
            state.tasks.post(lambda: state.param.update(station=station, point=None))

    def _select(self) -> None:
        """In a message after that of new rows, so that the browser never has a selected row that does not exist."""
        station = self._state.station
        self.source.selected.indices = [self._stations.index(station)] if station in self._stations else []

    def _is_new(self, part: str, *content: object) -> bool:
        new, self._shown[part] = self._shown.get(part) != content, content
        return new

    def _fill(self, _: object) -> None:
        """Only the columns that have changed are sent."""
        state, explorer = self._state, self._explorer
        if state.data is None:
            return
        hour = state.data, state.time, state.country, state.units
        suspects = list(explorer.suspects) if state.suspects else []
        data = self._observed() if (fresh := self._is_new("hour", hour)) else {}
        if self._is_new("marks", hour, state.left_out, suspects, explorer.viewport.pixel):
            data |= self._marks(data or self.source.data, suspects)
        for prefix, slot in zip("ab", explorer.slots, strict=True):
            coloured = state.residuals and not (prefix == "b" and state.difference)
            if self._is_new(prefix, hour, slot.residuals is not None and slot.request, coloured):
                data |= {f"{prefix}_{name}": values for name, values in self._predicted(slot, coloured).items()}
        if fresh:
            # Bokeh remembers a selected row that a shorter table lacks, and selects it again in the next long one.
            self.source.selected.indices = []
            self.source.data = data
            state.tasks.post(self._select)
        elif data:
            self.source.data.update(data)
        self._arrange()

    def _observed(self) -> dict[str, object]:
        state = self._state
        hour: xr.Dataset = state.data.observations.sel(time=state.time)
        reporting = np.isfinite(hour["u"].values) & ~(
            hour["filled"].values.astype(bool) if "filled" in hour else np.False_
        )
        rows = np.flatnonzero(reporting)
        hour = hour.isel(station=rows[np.argsort(hour["name"].values[rows].astype(str), kind="stable")])
        self._stations = hour["station"].values.tolist()
        easting, northing = state.region.project(hour["longitude"].values, hour["latitude"].values)
        speed, direction = to_speed_direction(hour["u"].values, hour["v"].values)
        places = {"name": hour["name"].values.tolist(), "easting": easting, "northing": northing}
        return places | self._wind(direction, speed, hour["gust"].values)

    def _wind(self, direction: np.ndarray, speed: np.ndarray, gust: np.ndarray) -> dict[str, np.ndarray]:
        """Whole degrees, with 360 for north and 0 for calm."""
        factor, degrees = self._state.style.factor, np.where(speed < CALM_SPEED, 0, (direction.round() - 1) % 360 + 1)
        columns = {"direction": degrees, "speed": speed * factor, "gust": gust * factor}
        return {name: values.astype(np.float32) for name, values in columns.items()}

    def _marks(self, data: dict, suspects: list[str]) -> dict[str, np.ndarray]:
        """Sizes in pixels, with NaN for no mark."""
        out, suspect = np.isin(self._stations, self._state.left_out), np.isin(self._stations, suspects)
        # In the data set's order and without those left out, so that the dots are those that the Scene gives arrows.
        order = np.argsort(self._state.data.observations.indexes["station"].get_indexer(self._stations))
        order = order[~out[order]]
        position = (data["easting"] + 1j * data["northing"])[order]
        marks, shown = station_marks(position, self._explorer.viewport.pixel, suspect[order]), out.copy()
        shown[order] = marks.shown
        sizes = {"size": (shown, marks.size), "ring": (suspect, marks.size + 8), "cross": (out, 11)}
        status = np.select([out, suspect], [_LEFT_OUT, _SUSPECT], _IN_USE).astype(np.uint8)
        return {"status": status} | {name: np.where(*size, np.nan).astype(np.float32) for name, size in sizes.items()}

    def _predicted(self, slot: Slot, coloured: bool) -> dict[str, np.ndarray]:
        *wind, error = np.full((4, len(self._stations)), np.nan)
        if (table := slot.residuals) is not None:
            speed = "expected_speed" if "expected_speed" in table else "speed_predicted"
            wanted = ["direction_predicted", speed, "gust_predicted", "error"]
            *wind, error = table.set_index("station").reindex(index=self._stations, columns=wanted).to_numpy(float).T
        error = (error * self._state.style.factor).astype(np.float32)
        return self._wind(*wind) | {"error": error, "colour": error if coloured else np.full_like(error, np.nan)}

    def _arrange(self) -> None:
        """Give room to the columns that have something to show, and say what kind of numbers the models give."""
        columns, kinds = self._columns, list(self.source.tags)
        columns["gust"].visible = bool(np.isfinite(self.source.data["gust"]).any())
        for number, (prefix, slot) in enumerate(zip("ab", self._explorer.slots, strict=True)):
            predicted = columns[f"{prefix}_speed"]
            predicted.visible = columns[f"{prefix}_error"].visible = slot in self._explorer.shown_slots
            if field := slot.field:
                kinds = [kind for kind in kinds if not kind.startswith(f"{prefix} ")]
                kinds += [f"{prefix} expected"] * field.expected + [
                    f"{prefix} estimated"
                ] * field.model.gust_is_estimated
                predicted.title = f"{'AB'[number]}, expected" if field.expected else f"Model {'AB'[number]}"
                predicted.width = 103 if "gust" in field.layers else 73
        numbers = sum(column.width for name, column in columns.items() if column.visible and name != "name")
        columns["name"].width = int(np.clip(_WIDTH - numbers, 45, 130))  # a name can be cut short, a number cannot
        self.source.tags = sorted(kinds)
