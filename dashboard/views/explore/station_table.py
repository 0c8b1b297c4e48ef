"""The hour's stations as one source that both maps and the sortable table share."""

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource, CustomJS, DataTable, HTMLTemplateFormatter, TableColumn

from windlib.wind import to_speed_direction

from ...ui.text import speed_text, wind_text
from ...ui.theme import asset
from ...visit.explorer import Explorer, Slot

_COLUMNS = ["station", "name", "easting", "northing", "speed", "observed", "observed_cell", "status", "mark"]
_COLUMNS += ["marker", "size", "edge", "ring"]
_COLUMNS += [
    f"{slot}_{column}" for slot in "ab" for column in ("speed", "predicted", "cell", "error", "error_text", "colour")
]
_NUMBER = "<%- isNaN(value) ? '–' : value.toFixed(1) %>"


class StationTable:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._state = explorer, explorer.state
        self.source = ColumnDataSource({column: [] for column in _COLUMNS}, name="stations")
        # <%- escapes, so a station's name stays text.
        layout = [
            ("name", "Station", 118, "<%- mark %><%- value %>"),
            ("speed", "Observed", 80, "<%- observed_cell %>"),
        ]
        for slot in "ab":
            layout += [(f"{slot}_speed", f"Model {slot.upper()}", 78, f"<%- {slot}_cell %>")]
            layout += [(f"{slot}_error", f"Error {slot.upper()}", 58, _NUMBER)]
        columns = [
            TableColumn(
                field=field,
                title=title,
                width=width,
                formatter=HTMLTemplateFormatter(template=template),
                default_sort="ascending" if field == "name" else "descending",
            )
            for field, title, width, template in layout
        ]
        self.table = DataTable(
            source=self.source,
            columns=columns,
            index_position=None,
            row_height=22,
            reorderable=False,
            sizing_mode="stretch_both",
            stylesheets=[asset("table.css")],
            margin=0,
        )
        # Bokeh redraws a table only when its number of rows changes.
        self.source.js_on_change("data", CustomJS(args={"view": self.table.view}, code="view.change.emit()"))
        self._shown: object = None
        self.source.selected.on_change("indices", lambda attr, old, new: self._picked(new))
        explorer.param.watch(self._fill, "changed")
        self._state.param.watch(self._select, "station")

    def near(self, easting: float, northing: float, reach: float) -> str | None:
        data = self.source.data
        distance = np.hypot(np.asarray(data["easting"]) - easting, np.asarray(data["northing"]) - northing)
        return data["station"][int(distance.argmin())] if len(distance) and distance.min() <= reach else None

    def position(self, station: str) -> tuple[float, float] | None:
        data = self.source.data
        if station not in data["station"]:
            return None
        row = data["station"].index(station)
        return float(data["easting"][row]), float(data["northing"][row])

    def _picked(self, rows: list[int]) -> None:
        stations = self.source.data["station"]
        if rows and 0 <= rows[0] < len(stations):
            self._state.param.update(station=stations[rows[0]], point=None)

    def _select(self, *_: object) -> None:
        stations, station = self.source.data["station"], self._state.station
        self.source.selected.indices = [stations.index(station)] if station in stations else []

    def _fill(self, _: object) -> None:
        state, explorer = self._state, self._explorer
        if state.data is None:
            return
        suspects = explorer.suspects if state.suspects else {}
        shown = [
            state.data,
            state.time,
            state.country,
            state.left_out,
            state.units,
            state.residuals,
            state.difference,
        ]
        shown += [suspects, *((slot.residuals is None, slot.request) for slot in explorer.slots)]
        if shown == self._shown:
            return
        self._shown, style = shown, state.style
        hour = state.data.observations.sel(time=state.time)
        hour = hour.isel(station=np.flatnonzero(np.isfinite(hour["u"].values)))
        hour = hour.isel(station=np.argsort(hour["name"].values.astype(str), kind="stable"))
        stations = hour["station"].values.tolist()
        speed, direction = to_speed_direction(hour["u"].values, hour["v"].values)
        easting, northing = state.region.project(hour["longitude"].values, hour["latitude"].values)
        out, suspect = np.isin(stations, state.left_out), np.isin(stations, list(suspects))
        status = np.where(out, "left out", np.where(suspect, "suspect: disagrees with its neighbours", "in use"))
        data = {
            "station": stations,
            "name": hour["name"].values.tolist(),
            "easting": easting,
            "northing": northing,
            "speed": speed,
            "observed": [wind_text(*wind, style) for wind in zip(speed, direction, strict=True)],
            "observed_cell": [wind_text(*wind, style, unit=False) for wind in zip(speed, direction, strict=True)],
            "status": status.tolist(),
            "mark": np.where(out, "✕ ", np.where(suspect, "⚠ ", "")).tolist(),
            "marker": np.where(out, "x", "circle").tolist(),
            "size": np.where(out, 10.0, 6.0),
            "edge": np.where(out, 2.0, 0.6),
            "ring": suspect.astype(float),
        }
        for prefix, slot in zip("ab", explorer.slots, strict=True):
            coloured = state.residuals and not (prefix == "b" and state.difference)
            data |= {f"{prefix}_{name}": values for name, values in self._scores(slot, stations, coloured).items()}
        self.source.data = data
        self._select()

    def _scores(self, slot: Slot, stations: list[str], coloured: bool) -> dict[str, object]:
        style, wanted = self._state.style, ["speed_predicted", "direction_predicted", "error"]
        table = pd.DataFrame(columns=wanted) if slot.residuals is None else slot.residuals.set_index("station")
        speed, direction, error = table.reindex(stations)[wanted].to_numpy(float).T.copy()
        return {
            "speed": speed,
            "predicted": [wind_text(*wind, style) for wind in zip(speed, direction, strict=True)],
            "cell": [wind_text(*wind, style, unit=False) for wind in zip(speed, direction, strict=True)],
            "error": error * style.factor,
            "error_text": [speed_text(value, style) for value in error],
            "colour": error * (style.factor if coloured else np.nan),
        }
