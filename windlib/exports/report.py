"""An evaluation as one self-contained HTML page, with its figures as PNG files beside it."""

from base64 import b64encode
from html import escape
from pathlib import Path

import pandas as pd
import xarray as xr

from ..figures import study
from ..figures.rendering import render
from ..files import PathLike, atomic
from ..models.rff import RandomFourierFeatures
from ..observations.hours import format_hour
from ..region import Region
from ..validation import Evaluation, wording
from ..validation.evaluation import GROUPS

_STYLE = """
body { max-width: 960px; margin: 2em auto; padding: 0 1em; font: 15px/1.45 system-ui, sans-serif; color: #1d2730 }
table { margin: 1em 0; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 12px; border-bottom: 1px solid #d5dbe1; text-align: right }
img { max-width: 100%; max-height: 720px } figure { margin: 2em 0 } figcaption { color: #5a6772 }
.warning { padding: 8px 12px; background: #fff1c9 } summary { cursor: pointer } pre { white-space: pre-wrap }
"""


def _table(table: pd.DataFrame) -> str:
    return table.reset_index().to_html(index=False, border=0, escape=True)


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
    times = evaluation.hourly.index
    windiest = observations["speed"].sel(time=times).mean("station").idxmax().values
    rff = RandomFourierFeatures(region=region, **about["settings"].get("rff", {}))
    spectrum, trajectories = study.chain_figures(rff, observations.sel(time=windiest))
    figures = {
        "stations": (study.station_map(evaluation, region), "The stations, sized and coloured by altitude."),
        "ridges": (study.ridge_plot(evaluation), "How each model's error varies from hour to hour."),
        "bootstrap": (study.bootstrap_check(evaluation, reference), "The bounds assume that these agree."),
        "autocorrelation": (
            study.autocorrelation_plot(observations.sel(time=slice(times[0], times[-1]))),
            "Each thin line is a station.",
        ),
        "frequencies": (
            spectrum,
            f"Where rff samples, and where the amplitudes are, at {format_hour(windiest)}.",
        ),
        "trajectories": (trajectories, "From the same chain."),
    }
    parts = [f"<h1>{'Simulated data: w' if about['simulated'] else 'W'}ind models compared</h1>"]
    parts += [f"<p>{escape(line)}</p>" for line in wording.method(evaluation)]
    parts += [f'<p class="warning">{escape(line)}</p>' for line in wording.warnings(evaluation)]
    parts += [
        "<h2>Errors</h2><p>Q is the mean square error; E is Q over the mean square speed.</p>",
        _table(wording.error_table(scores, precision)),
        "<h2>Paired differences</h2>",
        _table(wording.difference_table(scores, reference)),
        "<h2>Forecasters' scores</h2>",
        _table(wording.forecaster_table(scores)),
    ]
    for group in GROUPS:
        parts.append(
            f"<details><summary>By {group}</summary>{_table(wording.group_table(evaluation, group))}</details>"
        )
    credit = "Simulated. " * about["simulated"] + about["credit"]
    for name, (figure, caption) in figures.items():
        content = render(study.sign(figure, credit))
        with atomic(Path(folder) / f"{name}.png") as draft:
            draft.write_bytes(content)
        image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{b64encode(content).decode()}">'
        parts.append(f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>")
    parts.append(
        f"<details><summary>Settings</summary><pre>{escape(str(about['settings']))}</pre></details><p>{escape(credit)}</p>"
    )
    head = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>windlib report</title><style>{_STYLE}</style>'
    with atomic(page := Path(folder) / "index.html") as draft:
        draft.write_text("\n".join([head, *parts, "</html>"]), "utf-8")
    return page
