"""An audit as one self-contained HTML page, with a plot for each finding."""

import pandas as pd

from ..figures.findings import finding_plot
from ..figures.rendering import render
from ..files import PathLike, atomic
from ..history import Audit
from ..history.wording import findings_table, station_label
from . import page

_METHOD = (
    "Each station is compared with what the other stations, and its own usual ways, lead one to expect. "
    "A mast that was moved, or trees that were felled, can look like a fault, so check the station's log."
)


def _finding(audit: Audit, finding: pd.Series) -> list[str]:
    caption = f"{finding['description']} From {finding['start']:%Y-%m-%d} to {finding['end']:%Y-%m-%d}."
    title = f"{station_label(finding['station'], finding['name'])}: {finding['fault']}"
    return [page.heading(title), page.picture(render(finding_plot(audit, finding), dpi=105), caption)]


def write_audit_report(audit: Audit, path: PathLike) -> None:
    about = audit.compared.attrs
    parts = list(map(page.paragraph, [*audit.notes, _METHOD]))
    if len(audit.findings):
        parts.append(page.table(findings_table(audit.findings), words=True))
    parts += [part for _, finding in audit.findings.iterrows() for part in _finding(audit, finding)]
    parts.append(page.paragraph(str(about.get("credit", ""))))
    title = "Simulated data: audit of stations" if about.get("simulated") else "Audit of stations"
    with atomic(path) as draft:
        draft.write_text(page.document(title, parts), "utf-8")
