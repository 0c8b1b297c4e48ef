"""What a data set holds, how it was read and what was left out, as HTML."""

from collections.abc import Callable

import pandas as pd

from windlib.observations.hours import format_hour
from windlib.observations.read_report import ReadReport

from ...server.catalogue import DataSet
from ...ui.report import counted, paragraphs, wide_table
from ...ui.text import safe, table_html

LISTED = 200
_SOURCES, _NOTES, _ROWS = 6, 20, 5
_UNITS = {"time": "UTC", "speed": "m/s", "gust": "m/s", "direction": "°", "altitude": "m", "height": "m"}


def _cell(value: object) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}"
    return f"{value:g}" if isinstance(value, float) else str(value)[:80]


def _rows(rows: pd.DataFrame) -> str:
    headings = {name: f"{name} ({unit})" for name, unit in _UNITS.items()} | {"left_out": "left out"}
    return wide_table(rows.astype(object).map(_cell).rename(columns=headings))


def contents(data: DataSet) -> str:
    observations, times = data.observations, data.times
    reports, gusts = (int(observations[name].count()) for name in ("u", "gust"))
    span = " to ".join(dict.fromkeys(map(format_hour, (times[0], times[-1]))))
    badge = '<span class="badge">Simulated</span> ' * data.simulated
    far = (data.part_of or data).observations.sizes["station"] - observations.sizes["station"]
    return (
        f"<h2>{badge}{safe(data.name)}</h2><p>{counted(reports, 'report')} from "
        f"{counted(observations.sizes['station'], 'station')} in {counted(len(times), 'hour')}, {span}. "
        + (f"Gusts are given in {gusts:,} of them.</p>" if gusts else "There are no gusts.</p>")
        + paragraphs([f"Set aside as too far from {data.country}: {counted(far, 'more station')}."] * bool(far))
    )


def reading(report: ReadReport, reword: Callable[[str], str]) -> str:
    """The provider, the columns and their units, the assumptions and the first rows."""
    parts = [paragraphs(map(reword, report.warnings), "warning"), "<h3>How it was read</h3>" * bool(report.sources)]
    for source in report.sources[:_SOURCES]:
        parts.append(f'<p class="note">{safe(source.title)}</p>')
        if source.columns:
            columns = source.table().rename(columns={"heading": "column"}).set_index("role").T
            columns = columns[columns.ne("").any(axis=1)]
            parts.append(wide_table(columns.rename_axis(index="role", columns=None).reset_index()))
    if (more := len(report.sources) - _SOURCES) > 0:
        parts.append(paragraphs([f"{counted(more, 'more kind')} of file; windlib inspect --json lists them all."]))
    if notes := report.notes[len(report.warnings) :]:
        parts += ["<h3>What was assumed or changed</h3>", paragraphs(map(reword, notes[:_NOTES]))]
        parts += [paragraphs([f"And {counted(len(notes) - _NOTES, 'more note')}."])] * (len(notes) > _NOTES)
    if len(rows := report.first_rows[:_ROWS]):
        idle = ["file", "line"] + ["left_out"] * bool((rows["left_out"] == "").all())
        parts += ["<h3>The first rows as read</h3>", _rows(rows.drop(columns=idle))]
    return "".join(parts)


def left_out(report: ReadReport) -> str:
    markup = f"<h2>Left out: {len(report.left_out):,} of {counted(report.rows, 'row')}</h2>"
    if not len(report.left_out):
        return markup
    reasons = pd.DataFrame({"reason": list(report.reasons), "rows": [f"{n:,}" for n in report.reasons.values()]})
    rows = _rows(report.left_out.groupby("reason").head(LISTED))
    return (
        f"{markup}{table_html(reasons)}<details><summary>The rows, up to {LISTED} for each reason</summary>{rows}"
        "</details>"
    )
