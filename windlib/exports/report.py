"""An evaluation as one self-contained HTML page, with its figures as PNG files beside it."""

from html import escape
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from ..figures import study
from ..figures.rendering import render
from ..files import PathLike, as_path, atomic
from ..models.rff import RandomFourierFeatures
from ..observations.hours import format_hour
from ..region import Region
from ..validation import Evaluation, wording
from ..validation.evaluation import GROUPS
from . import page


def _papers_figures(
    evaluation: Evaluation, observations: xr.Dataset, reference: str, region: Region
) -> dict[str, tuple[Figure, str]]:
    times = evaluation.hourly.index
    windiest = observations["speed"].sel(time=times).mean("station").idxmax().values
    rff = RandomFourierFeatures(region=region, **evaluation.about["settings"].get("rff", {}))
    spectrum, trajectories = study.chain_figures(rff, observations.sel(time=windiest))
    return {
        "stations": (study.station_map(evaluation, region), "The stations, sized and coloured by altitude."),
        "ridges": (study.ridge_plot(evaluation), "How each model's error varies from hour to hour."),
        "bootstrap": (study.bootstrap_check(evaluation, reference), "The bounds assume that these agree."),
        "autocorrelation": (
            study.autocorrelation_plot(observations.sel(time=slice(times[0], times[-1]))),
            "Each thin line is a station.",
        ),
        "frequencies": (spectrum, f"Where rff samples, and where the amplitudes are, at {format_hour(windiest)}."),
        "trajectories": (trajectories, "From the same chain."),
    }


def write_report(
    evaluation: Evaluation,
    observations: xr.Dataset,
    folder: PathLike,
    reference: str | None = None,
    precision: float = 0.01,
    region: Region | None = None,
) -> Path:
    """Write ``index.html`` and the figures. The chain's figures are of the windiest scored hour."""
    about, region = evaluation.about, region or Region.of(observations)
    scores, reference = evaluation.scores(reference, precision), evaluation.reference(reference)
    credit = "Simulated. " * about["simulated"] + about["credit"]

    def shown(name: str, figure: Figure, caption: str) -> str:
        content = render(study.sign(figure, credit))
        with atomic(as_path(folder) / f"{name}.png") as draft:
            draft.write_bytes(content)
        return page.picture(content, caption)

    parts = [
        *map(page.paragraph, wording.method(evaluation)),
        *(page.paragraph(line, warning=True) for line in wording.warnings(evaluation)),
        page.heading("Errors"),
        page.paragraph("Q is the mean square error; E is Q over the mean square speed."),
        page.table(wording.error_table(scores, precision)),
        page.heading("Paired differences"),
        page.table(wording.difference_table(scores, reference)),
        page.heading("Speed, direction and gusts"),
        page.table(wording.forecaster_table(scores)),
        page.table(wording.speed_table(scores)),
        shown("predicted", study.predicted_against_observed(evaluation), "A perfect model would lie on the diagonal."),
        page.heading("Strong winds"),
    ]
    if len(strong := wording.exceedance_table(evaluation)):
        text = "A model says yes where its expected value is above the threshold. A lower Brier score is better."
        parts += [page.paragraph(text), page.table(strong)]
    else:
        parts.append(page.paragraph("No threshold was exceeded, nor predicted to be."))
    if diagram := study.reliability_diagram(evaluation):
        limits = ", ".join(f"{each:g}" for each in evaluation.exceedances().index.unique("threshold"))
        parts.append(shown("reliability", diagram, f"Reliable chances lie on the diagonal. Thresholds: {limits} m/s."))
    parts.append(page.heading("Details"))
    parts += [page.folded(f"By {group}", page.table(wording.group_table(evaluation, group))) for group in GROUPS]
    parts += [shown(name, *each) for name, each in _papers_figures(evaluation, observations, reference, region).items()]
    parts += [page.folded("Settings", f"<pre>{escape(str(about['settings']))}</pre>"), page.paragraph(credit)]
    title = "Simulated data: wind models compared" if about["simulated"] else "Wind models compared"
    with atomic(index := as_path(folder) / "index.html") as draft:
        draft.write_text(page.document(title, parts), "utf-8")
    return index
