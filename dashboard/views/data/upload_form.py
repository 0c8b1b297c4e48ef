"""A visitor's own files: reading them, and reading them again as the visitor settles what was unclear."""

from dataclasses import dataclass
from typing import Any

import panel as pn

from windlib.errors import WindlibError
from windlib.observations.preview import Preview, preview
from windlib.observations.read import read_with_report
from windlib.observations.sources import File

from ...server.catalogue import DataSet
from ...server.memory import make_room, on_disk
from ...ui.long_job import IN_ROW
from ...ui.report import Report, paragraphs
from ...ui.text import safe
from ...ui.widgets import button
from ...visit.state import State
from ...visit.uploads import LIMITS, MAX_MEGABYTES, Uploads
from .column_picker import ColumnPicker, Columns
from .reading_options import ReadingOptions, for_the_page, named_options

_INVITATION = (
    "A weather service’s download as it comes, or any table: text, xlsx, Parquet, NetCDF or JSON. Choose several "
    f"files at once, or a zip. Up to {MAX_MEGABYTES} MB ({LIMITS.megabytes} MB unpacked), {LIMITS.rows:,} rows and "
    f"{LIMITS.stations:,} stations. Only you see it, until you close the page."
)


@dataclass(frozen=True)
class Refusal:
    sentence: str
    preview: Preview | None


def _names(files: list[File]) -> str | list[str]:
    return files[0].name if len(files) == 1 else [each.name for each in files]


def _preview(files: list[File], options: dict[str, Any]) -> Preview | None:
    """A mistaken option must not hide the file."""
    try:
        return preview(files, LIMITS, encoding=options.get("encoding"))
    except WindlibError:  # there is no such encoding
        return None


def read_upload(files: list[File], stations: list[File], options: dict[str, Any]) -> DataSet | Refusal:
    """Several files are read like a folder, in which those that hold no winds are skipped and named."""
    files = [file._replace(member=len(files) > 1) for file in files]
    make_room()
    try:
        observations, report = read_with_report(files, stations or None, LIMITS, **options)
        observations = on_disk(observations)
        winds = {name for source in report.sources if source.has_wind for name in source.files}
        first = next((file.name for file in files if file.name in winds), files[0].name)
        name = f"{first[:60]}{f' and {len(files) - 1} more' * (len(files) > 1)} (upload)"
        given = options | ({"stations": _names(stations)} if stations else {})
        data = DataSet(name, observations, report, _names(files), given)
        data.region  # noqa: B018 (stations that fit no map are refused here)
    except WindlibError as error:
        sentence = str(error)
    else:
        return data
    return Refusal(sentence, _preview(files, options))  # once the failed reading has given back its memory


class UploadForm:
    def __init__(self, state: State, uploads: Uploads) -> None:
        self._state = state
        self._files: list[File] = []
        self._stations: list[File] = []
        self._columns: Columns = {}
        self._cleared = False
        self.latest: DataSet | None = None
        """What the files gave, unless they were refused."""
        self.options, self.picker = ReadingOptions(state, self._read), ColumnPicker(state, self._use_columns)
        self.outcome, self._help = Report(paragraphs([_INVITATION], "muted")), Report()
        self._reduce = button(state, "Reduce to 10 m", lambda: self.options.set("wind_height", "10m"), **IN_ROW)
        self._pick = button(state, "Pick the columns", self._offer_columns, **IN_ROW)
        self._reduce.visible = self._pick.visible = False
        offers = pn.FlexBox(self._reduce, self._pick)
        self.parts = [self.outcome.div, self.options, self._help.div, offers, self.picker]
        uploads.receivers.update(data=self._receive, stations=self._receive_stations)

    def _receive(self, files: list[File]) -> None:
        """What settled other files would misread these in silence, so it is cleared."""
        another = self._files and not {file.name for file in files} >= {file.name for file in self._files}
        self._cleared = bool(another and (self.options.values or self._columns or self._stations))
        if another:
            self._columns, self._stations = {}, []
            self.options.clear()
            self.picker.forget()
        self._files = files
        self._read()

    def _receive_stations(self, files: list[File]) -> None:
        self._stations = files
        self.outcome.markup = f"<p>The positions are taken from <b>{safe(files[0].name)}</b>. Now choose the winds.</p>"
        self._read()

    def _use_columns(self, columns: Columns) -> None:
        self._columns = columns
        self._read()

    def _read(self) -> None:
        files, stations = self._files, self._stations
        options = self.options.values | ({"columns": self._columns} if self._columns else {})
        if files:
            self.outcome.markup = f'<p class="busy">Reading {safe(files[0].name)}…</p>'
            self._state.tasks.submit(
                "upload",
                lambda _: read_upload(files, stations, options),
                lambda result: self._refuse(result) if isinstance(result, Refusal) else self._accept(result),
                lambda sentence: self._refuse(Refusal(sentence, None)),
                "uploads",
            )

    def _tell(self, markup: str) -> None:
        cleared, self._cleared = self._cleared, False
        self.outcome.markup = markup + paragraphs(["The options set for the last upload were cleared."] * cleared)

    def _accept(self, data: DataSet) -> None:
        self.latest, report = data, data.account
        named = named_options(report.notes)
        doubts = [*report.warnings, *(note for note in report.notes if note.startswith("Skipped"))]
        self._tell(
            f"<p>Read <b>{safe(data.name.removesuffix(' (upload)'))}</b>. It is now the data set in Explore.</p>"
            + paragraphs(map(for_the_page, doubts), "warning")
            + paragraphs(for_the_page(note) for note in report.notes if named_options([note]) and note not in doubts)
        )
        self.options.mark(named)
        self._help.markup, self._reduce.visible, self._pick.visible = "", "wind_height" in named, True
        self.picker.hide()
        self._state.add_upload(data)

    def _refuse(self, refusal: Refusal) -> None:
        sentence, named = for_the_page(refusal.sentence), named_options([refusal.sentence])
        if f"{LIMITS.stations:,} stations" in sentence or "hours × stations" in sentence:
            sentence += " If it covers several countries, set “Region” to one of them."
            named.add("region")
        self.latest = None
        self._tell(f'<p class="problem" role="alert">{safe(sentence)}</p>')
        self._help.markup = paragraphs(self.options.mark(named), "muted fine")
        self._reduce.visible = self._pick.visible = False
        if refusal.preview:
            self.picker.show(refusal.preview)
        else:
            self.picker.hide()

    def _offer_columns(self) -> None:
        files, options = self._files, self.options.values

        def done(seen: Preview | None) -> None:
            if seen is None:
                self._state.notify("None of these files is a table with columns to pick from.")
            elif files is self._files:
                self._pick.visible = False
                self.picker.show(seen)

        self._state.tasks.submit("preview", lambda _: _preview(files, options), done, pool="uploads")
