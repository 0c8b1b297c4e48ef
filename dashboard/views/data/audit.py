"""The audit of a data set's stations for lasting faults. A finding leads to the station's card."""

from functools import partial

import pandas as pd
import panel as pn

from windlib.errors import WindlibError
from windlib.history import Audit, audit
from windlib.history.auditing import DAYS
from windlib.runner import Progress

from ...ui.long_job import IN_ROW, MAX_REPORTS, LongJob
from ...ui.report import Report, paragraphs
from ...ui.text import safe
from ...ui.widgets import bounded
from ...visit.state import MAX_STATIONS, State
from .coverage import open_station

MAX_HOURS = 1000
_LISTED = 200
_FEWEST_DAYS, _MOST_DAYS = 14, 365
_ABOUT = (
    '<h2>Audit of the stations</h2><p class="muted">Compares each station with the others to find lasting faults: '
    "a turned vane, speeds that changed scale, a stuck value, a clock that is hours off.</p>"
)


def findings_html(result: Audit) -> str:
    findings = result.findings
    items = "".join(
        f'<li><button data-command="finding:{number}">{safe(row.name)}: {safe(row.fault)}</button> '
        f'<span class="muted">{row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}</span><br>{safe(row.description)}</li>'
        for number, row in enumerate(findings[:_LISTED].itertuples())
    )
    notes = [
        *(note.replace("the option days", "“Shortest fault”") for note in result.notes[1:]),
        f"These are the first {_LISTED} findings; windlib audit lists them all." * (len(findings) > _LISTED),
        "Every station’s card in Explore now shows observed against expected over the whole record.",
    ]
    verdict = result.notes[0] + f" Click one of the {len(findings):,} findings to see it." * (len(findings) > 1)
    return f'{paragraphs([verdict], "note")}<ul class="findings">{items}</ul>{paragraphs(notes)}'


class AuditCard:
    def __init__(self, state: State) -> None:
        self._state, self._job, self.findings = state, LongJob(state, "audit", self.start), Report()
        self._days = pn.widgets.IntInput(
            label="Shortest fault (days)", value=DAYS, start=_FEWEST_DAYS, end=_MOST_DAYS, width=140, **IN_ROW
        )
        self.parts = [
            Report(_ABOUT).div,
            pn.FlexBox(self._days, self._job.run, self._job.cancel, align_items="flex-end"),
            self._job.status.div,
            self.findings.div,
        ]
        state.param.watch(self._forget, "data")
        state.bridge.on_change("command", lambda attr, old, new: state.tasks.post(partial(self.obey, new)))

    def start(self) -> None:
        state = self._state
        if state.data is None:
            raise WindlibError("An audit needs a data set.")
        observations, region = state.data.observations, state.data.region
        model, days = state.model("terrain").clone(background=None), bounded(self._days, _FEWEST_DAYS, _MOST_DAYS)

        def work(progress: Progress) -> Audit:
            most = int(observations["u"].count("station").max())
            if most > MAX_STATIONS:
                raise WindlibError(f"This page audits at most {MAX_STATIONS:,} stations an hour; use windlib audit.")
            hours = min(MAX_HOURS, MAX_REPORTS // most)
            return audit(
                observations,
                hours=hours,
                days=days,
                model=model,
                region=region,
                workers=1,
                resume=False,
                progress=progress,
            )

        self._job.submit(work, self._show)

    def _show(self, result: Audit) -> None:
        self._state.audit, self.findings.markup = result, findings_html(result)

    def _forget(self, *_: object) -> None:
        self._job.stop()
        self._state.audit, self.findings.markup = None, ""

    def obey(self, command: str) -> None:
        """Open the finding that the visitor clicked, in the middle of its period."""
        result = self._state.audit
        findings = [] if result is None else result.findings[:_LISTED].itertuples()
        for number, row in enumerate(findings):
            if command.startswith(f"finding:{number}:"):
                middle: pd.Timestamp = row.start + (row.end - row.start) / 2
                open_station(self._state, row.station, 1000 * middle.timestamp())
