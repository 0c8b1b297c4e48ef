"""The Data view: a visitor's own files, how a data set was read, its coverage, its audit and the rows left out."""

from functools import partial

import panel as pn

from windlib.exports.formats import csv_text

from ...server.catalogue import DataSet
from ...ui.report import Report
from ...ui.widgets import button, on_change
from ...visit.state import State
from ...visit.uploads import Uploads
from . import summary
from .audit import AuditCard
from .coverage import Coverage, CoverageCharts
from .reading_options import for_the_page
from .upload_form import UploadForm


class DataView:
    def __init__(self, state: State, uploads: Uploads) -> None:
        self._state = state
        self._shown: DataSet | None = None
        self.form, self.audit, self._coverage = UploadForm(state, uploads), AuditCard(state), CoverageCharts(state)
        self._contents, self.reading, self._left_out = Report(), Report(), Report()
        self._country = pn.widgets.Select(
            label="The stations are too far apart for one map. Show those around",
            visible=False,
            sizing_mode="stretch_width",
            max_width=420,
            margin=(6, 0),
        )
        on_change(state, self._country, state.focus, lambda: self._country.value in (state.country, None))
        self._download = button(state, "Download all rows left out (CSV)", self._save, margin=(6, 0), visible=False)
        self.roots = {
            "data_upload": self.form.parts,
            "data_reading": [self._contents.div, self._country, self.reading.div],
            "data_audit": self.audit.parts,
            "data_rows": [self._left_out.div, self._download],
            **self._coverage.roots,
        }
        state.param.watch(self._describe, ["data", "view"])
        self._describe()

    def _describe(self, *_: object) -> None:
        state, data = self._state, self._state.data
        if data is None or data is self._shown or state.view != "data":
            return
        self._shown, report = data, data.account
        reword = for_the_page if (data.part_of or data) is self.form.latest else str

        def work(_: object) -> tuple[list[str], Coverage]:
            return [summary.contents(data), summary.reading(report, reword), summary.left_out(report)], Coverage.of(
                data
            )

        state.tasks.submit("describe", work, partial(self._show, data))

    def _show(self, data: DataSet, described: tuple[list[str], Coverage]) -> None:
        (self._contents.markup, self.reading.markup, self._left_out.markup), coverage = described
        countries = {f"{name} ({count:,})": name for name, count in sorted(data.worldwide.items())}
        self._country.param.update(options=countries, value=data.country or None, visible=bool(countries))
        self._download.visible = bool(len(data.account.left_out))
        self._coverage.show(coverage)

    def _save(self) -> None:
        state, rows = self._state, self._state.data.account.left_out
        save = partial(state.save_file, "left-out.csv")
        state.tasks.submit("rows", lambda _: csv_text(rows).encode("utf-8-sig"), save, pool="slow")
