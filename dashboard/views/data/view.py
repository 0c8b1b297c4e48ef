"""The Data view: a visitor's own files, coverage over time and on the map, and every row left out."""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool

from windlib.exports.formats import csv_text
from windlib.figures.scales import ColourScale, palette
from windlib.observations.hours import format_hour, station_places
from windlib.observations.options import CHOICES
from windlib.observations.read import read_accounted
from windlib.observations.sources import File

from ...maps.station_map import StationMap
from ...server.catalogue import DataSet
from ...ui.text import Text, safe, table_html
from ...ui.theme import BLUE, small_plot
from ...ui.widgets import FILL, button, on_change
from ...visit.state import State
from ...visit.uploads import LIMITS, MAX_MEGABYTES, Uploads

_LISTED = 200
_DETECT = "as the file says"


class DataView:
    def __init__(self, state: State, uploads: Uploads) -> None:
        self._state = state
        self._files: list[File] = []
        self._shown: DataSet | None = None
        self._summary, self._account, self._outcome = Text(), Text(), Text()
        self._map = StationMap(state, "coverage-map")
        self._source = ColumnDataSource({"time": [], "count": []}, name="coverage")
        plot = small_plot(
            state,
            x_axis_type="datetime",
            y_range=DataRange1d(start=0),
            y_axis_label="stations reporting",
            x_axis_label="UTC",
        )
        dots = plot.scatter("time", "count", source=self._source, color=BLUE, size=4)
        plot.add_tools(
            HoverTool(
                renderers=[dots],
                tooltips="@time{%Y-%m-%d %H:%M} UTC: @count stations",
                formatters={"@time": "datetime"},
                limit=1,
            )
        )
        self._options: dict[str, Any] = {
            name: pn.widgets.Select(
                label=name.replace("_", " ").capitalize(),
                options=[_DETECT] * (name != "zero_direction") + list(choices),
                **FILL,
            )
            for name, choices in CHOICES.items()
        }
        for name, example in (("timezone", "Europe/Stockholm"), ("encoding", "cp850"), ("credit", "Data: …")):
            self._options[name] = pn.widgets.TextInput(
                label=name.capitalize(), placeholder=example, max_length=120, **FILL
            )
        self._options["window"] = pn.widgets.IntInput(label="Window (minutes)", value=15, start=0, end=30, **FILL)
        for widget in self._options.values():
            widget.param.update(sizing_mode="fixed", width=142, margin=(3, 8, 3, 0))
            on_change(state, widget, self._read)
        self._download = button(state, "Download all rows left out (CSV)", self._save, margin=(6, 0))
        limits = (
            "CSV, xlsx, Parquet, CF NetCDF, SMHI’s files or a zip; a table of positions may come with them. "
            f"Up to {MAX_MEGABYTES} MB "
            f"({LIMITS.megabytes} MB unpacked), {LIMITS.rows:,} rows and {LIMITS.stations:,} stations. Only "
            "you see it, until you close the page."
        )
        self.roots = {
            "data_upload": [
                self._outcome,
                Text(f'<p class="muted">{limits}</p>'),
                pn.FlexBox(*self._options.values()),
            ],
            "data_time": [self._summary, plot],
            "data_map": [Text("<h2>Coverage on the map</h2>"), self._map],
            "data_rows": [self._account, self._download],
        }
        uploads.receivers["data"] = self._received
        state.param.watch(self._show, ["data", "view"])
        self._show()

    def _received(self, files: list[File]) -> None:
        self._files = files
        self._read()

    def _read(self, *_: object) -> None:
        """A changed option reads the last upload again."""
        files, state = self._files, self._state
        if not files:
            return
        given = {name: widget.value for name, widget in self._options.items()}
        options = {name: value for name, value in given.items() if value not in (_DETECT, "", None, "variable", 15)}

        def read(_: object) -> DataSet:
            observations, account = read_accounted(files, None, LIMITS, **options)
            file = files[0].name if len(files) == 1 else [each.name for each in files]
            data = DataSet(f"{files[0].name[:60]} (upload)", observations, account, file, options)
            data.region  # noqa: B018 (stations too far apart for a map are refused here)
            return data

        def done(data: DataSet) -> None:
            self._outcome.markup = f"<p>Read <b>{safe(files[0].name)}</b>. It is now the data set in Explore.</p>"
            state.add_upload(data)

        def failed(sentence: str) -> None:
            self._outcome.markup = f'<p class="problem" role="alert">{safe(sentence)}</p>'

        self._outcome.markup = f'<p class="busy">Reading {safe(files[0].name)}…</p>'
        state.tasks.submit("upload", read, done, failed, "uploads")

    def _save(self) -> None:
        state, rows = self._state, self._state.data.account.left_out
        state.tasks.submit(
            "rows",
            lambda _: csv_text(rows).encode("utf-8-sig"),
            lambda content: state.save_file("left-out.csv", content),
            pool="slow",
        )

    def _show(self, *_: object) -> None:
        data = self._state.data
        if data is None or data is self._shown or self._state.view != "data":
            return
        self._shown, account = data, data.account
        present, places = data.observations["u"].notnull(), station_places(data.observations)
        self._source.data = {
            "time": data.times.values,
            "count": present.sum("station").values.astype(np.int32),
        }
        scale = ColourScale("Hours reported (%)", 0, 100, palette("speed", 20))
        self._map.show(data.region, places, 100 * present.mean("time").sel(station=places.index).values, scale)
        self._summary.markup = (
            f"<h2>{safe(data.name)}</h2><p>{int(present.sum()):,} reports from {len(places):,} stations in "
            f"{len(data.times):,} hours, "
            f"{format_hour(data.times[0])} to {format_hour(data.times[-1])}.</p>"
        )
        parts = [f"<h2>Left out: {len(account.left_out):,} of {account.rows:,} rows</h2>"]
        parts += [f'<p class="muted">{safe(note)}</p>' for note in account.notes[:20]]
        if len(account.left_out):
            parts.append(table_html(pd.DataFrame({"rows": account.reasons.values(), "reason": list(account.reasons)})))
            parts.append(f"<h3>The rows, up to {_LISTED} for each reason</h3>")
            parts.append(table_html(account.left_out.groupby("reason").head(_LISTED)))
        self._account.markup, self._download.visible = "".join(parts), bool(len(account.left_out))
