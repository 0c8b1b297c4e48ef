"""One station: observed and predicted winds around the hour, its wind rose, its audit, and its switch."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from windlib.errors import WindlibError
from windlib.validation.crossval import cross_validate, fold_numbers

from ...server.request import Request
from ...server.workers import Job
from ...ui.chart import GREY, Chart, key
from ...ui.text import Text, place_text, safe, speed_text, wind_text
from ...ui.theme import BLUE, ORANGE, PINK
from ...ui.widgets import button
from ...visit.explorer import Explorer
from . import station_charts as charts

AROUND = 6
"""Hours of the data set on either side of the chosen one."""
_POINTS = 120
_COLUMNS = ["speed", "direction", "gust"]


def held_out(request: Request, station: str) -> dict[str, float]:
    """What the map's cross-validation predicts at one station, for the price of one fit. Empty if it is not scored."""
    reports = request.reports
    fold = dict(zip(reports.station, fold_numbers(reports, 5, 0).tolist(), strict=True))
    if fold.get(station, -1) < 0:
        return {}
    hidden = {each: 0 for each in fold if fold[each] == fold[station]}
    rows = cross_validate(request.usable, request.hour, hidden, workers=1).set_index("station")
    if station not in rows.index:
        return {}
    row = rows.loc[station]
    return {
        "speed": row.get("expected_speed", row["speed_predicted"]),
        "direction": row["direction_predicted"],
        "gust": row.get("gust_predicted", np.nan),
        "expected": "expected_speed" in row,
        "gust_estimated": "gust_predicted" in row and not np.isfinite(reports.gust).any(),
    }


class StationCard(pn.viewable.Viewer):
    def __init__(self, explorer: Explorer) -> None:
        super().__init__()
        self._explorer, self._state = explorer, explorer.state
        state = self._state
        self._asked: object = None
        self._drawn: dict[str, object] = {}
        self._whole = False
        self._chosen_for: object = None
        self.winds: dict[str, pd.DataFrame] = {}
        """The observed series, and those of models A and B as they arrive."""
        self.heading, self.key, self._rose_key, self.faults = Text(), Text(), Text(), Text()
        self._switch = button(state, "Leave out", lambda: state.toggle_station(state.station), margin=(0, 26, 0, 4))
        self._period = button(state, "", self._toggle_period, margin=(0, 0, 0, 4), visible=False)
        self._series, self._rose = Chart(state, "series-plot"), Chart(state, "rose-plot")
        self._speeds, self._turns = Chart(state, "record-plot"), Chart(state, "turn-plot")
        fill = {"sizing_mode": "stretch_both", "margin": 0}
        rose = pn.Column(self._rose, width=150, height=150, sizing_mode="fixed")
        self._around = pn.Row(
            pn.Column(self._series, self.key, **fill),
            pn.Column(rose, self._rose_key, width=150, margin=(0, 0, 0, 6)),
            **fill,
        )
        self._record = pn.Column(self._speeds, self._turns, self.faults, visible=False, **fill)
        self._facts = Text()
        top = pn.Row(self.heading, self._period, self._switch, sizing_mode="stretch_width")
        self._layout = pn.Column(top, self._facts, self._around, self._record, **fill)
        state.param.watch(lambda _: self.refresh(), ["audit", "view"])

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    def refresh(self) -> None:
        state = self._state
        if not state.station or state.station not in state.data.observations.indexes["station"]:
            self._asked = self._chosen_for = None
            state.tasks.cancel("series")
            return
        if state.view != "explore":
            self._chosen_for = None
            return
        record = state.data.observations.sel(station=state.station)
        self._describe(record)
        audit = state.audit
        if audit is not None and state.station not in audit.compared.indexes["station"]:
            audit = None
        findings = None if audit is None else audit.findings[audit.findings["station"] == state.station]
        if self._chosen_for != (state.station, audit):
            self._chosen_for, self._whole = (state.station, audit), findings is not None and len(findings) > 0
        self._period.param.update(visible=audit is not None, label="These hours" if self._whole else "Whole record")
        self._around.visible, self._record.visible = not self._whole, self._whole
        if self._whole and findings is not None:
            self._draw_record(findings)
        else:
            self._draw_around(record)

    def _toggle_period(self) -> None:
        self._whole = not self._whole and self._state.audit is not None
        self.refresh()

    def _is_new(self, chart: str, *inputs: object) -> bool:
        """The maps announce many changes that leave the card as it is."""
        old, self._drawn[chart] = self._drawn.get(chart), (*inputs, self._state.units)
        return old != self._drawn[chart]

    def _describe(self, record: xr.Dataset) -> None:
        state, style = self._state, self._state.style
        seen, now = record.dropna("time", subset=["u"]), record.sel(time=state.time)
        place = seen.isel(time=int(abs(seen.indexes["time"] - state.time).argmin()))
        facts = place_text(float(place["longitude"]), float(place["latitude"]))
        facts += f", {float(place['altitude']):.0f} m" if np.isfinite(place["altitude"]) else ""
        wind = wind_text(float(now["speed"]), float(now["direction"]), style)
        wind += f", gust {speed_text(float(now['gust']), style)}" if np.isfinite(now["gust"]) else ""
        facts += (
            f". Observed <b style='white-space:nowrap'>{wind}</b>."
            if np.isfinite(now["u"])
            else ". No report at this hour."
        )
        if (sigmas := self._explorer.suspects.get(state.station)) is not None:
            facts += f' <span class="problem">Suspect: {sigmas:.1f} sigma from its neighbours.</span>'
        self.heading.markup = f'<h2 style="line-height:28px">{safe(record["name"].item())}</h2>'
        self._facts.markup = f'<p class="muted">{facts}</p>'
        self._switch.label = "Take back" if state.station in state.left_out else "Leave out"

    def _draw_around(self, record: xr.Dataset) -> None:
        state = self._state
        requests = [slot.request and slot.request.key for slot in self._explorer.shown_slots]
        if (asked := (state.data, state.station, state.playing, state.time, requests)) != self._asked:
            self._asked = asked
            window = record.isel(time=slice(max(state.index - AROUND, 0), state.index + AROUND + 1))
            self.winds = {"observed": window.to_dataframe()[_COLUMNS]}
            self._predict(window.indexes["time"])
        self._draw_series()
        if self._is_new("rose", state.data, state.station):
            seen = record.dropna("time", subset=["u"])
            rose = charts.Rose.of(seen["speed"].values, seen["direction"].values, state.style)
            self._rose_key.markup = f'<p class="muted fine">{rose.caption}</p>'
            self._rose.draw(rose.chart)

    def _predict(self, times: pd.DatetimeIndex) -> None:
        state, station = self._state, self._state.station
        state.tasks.cancel("series")
        if state.playing:
            return
        requests: dict[str, dict[pd.Timestamp, Request]] = {}
        for letter, name in reversed(list(zip("AB", state.shown_models, strict=False))):
            requests[letter] = {}
            for time in times:
                with suppress(WindlibError):
                    requests[letter][time] = Request(state.model(name), state.hour(time, keep=station))

        def work(job: Job) -> None:
            state.services.compiled.wait()
            for letter, hours in requests.items():
                rows = {}
                for time, request in hours.items():
                    job.check()
                    with suppress(WindlibError):  # an hour with too few stations is a gap in the line
                        rows[time] = held_out(request, station)
                table = pd.DataFrame([rows.get(time, {}) for time in times], times)
                table = table.reindex(columns=[*_COLUMNS, "expected", "gust_estimated"]).astype(float)
                state.tasks.post(partial(self._predicted, job, letter, table))

        state.tasks.submit("series", work, pool="slow")

    def _predicted(self, job: Job, letter: str, table: pd.DataFrame) -> None:
        if not job.stop.is_set():
            self.winds[letter] = table
            self._draw_series()

    def _draw_series(self) -> None:
        state, winds = self._state, {name: self.winds[name] for name in charts.LINES if name in self.winds}
        if not self._is_new("series", self._asked, list(winds)):
            return
        entries = {"observed": ("━", GREY)}
        for letter, name in zip("AB", state.shown_models, strict=False):
            expected = letter in winds and winds[letter]["expected"].any()
            entries[f"{letter}: {name}{', expected speed' * bool(expected)}"] = ("━", charts.LINES[letter])
        if any(wind["gust"].notna().any() for wind in winds.values()):
            estimated = any("gust_estimated" in wind and wind["gust_estimated"].any() for wind in winds.values())
            entries["gusts" + " (estimated: none reported)" * estimated] = ("▲", GREY)
        note = "The models do not see this station."
        if len(winds) <= len(state.shown_models):
            note = "" if state.playing else '<span class="busy">Predicting…</span>'
        markup = f'<p class="muted fine" style="min-height:28px">{key(entries)} {note}</p>'
        if not any(wind["speed"].notna().any() for wind in winds.values()):
            self._series.say("The station has no report around this hour.")
            self.key.markup = ""
        else:
            chart = partial(charts.series, winds, state.time, state.style)
            self._series.draw(chart, partial(setattr, self.key, "markup", markup))

    def _draw_record(self, findings: pd.DataFrame) -> None:
        state = self._state
        if not self._is_new("record", state.audit, state.station, state.time):
            return
        compared = state.audit.series(state.station, _POINTS)
        if compared.empty:
            self._speeds.say("The audit compared none of this station’s reports.")
            self._turns.say("")
        else:
            for chart, turn in ((self._speeds, False), (self._turns, True)):
                chart.draw(partial(charts.record, compared, findings, state.time, state.style, turn))
        entries = {"observed": ("━", GREY), "expected": ("━", BLUE), "degrees clockwise of expected": ("●", ORANGE)}
        found = "".join(
            f'<p class="fine"><b style="color:{PINK}">■</b> {row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}: '
            f"{safe(row.description)}</p>"
            for row in findings[:3].itertuples()
        )
        self.faults.markup = f'<p class="muted fine">{key(entries)}{"No fault was found." * findings.empty}</p>{found}'
