"""``windlib evaluate``."""

import json
import warnings
from typing import Any

import click
import pandas as pd

from ..errors import WindlibError, unknown
from ..models import Model
from ..models.registry import ALL_MODELS
from ..models.settings_file import tuning_hours
from ..models.tuned import remember
from ..validation import Evaluation, evaluate, wording
from ..validation.evaluation import GROUPS
from ..validation.study import TunedOnTheseHours
from . import options
from .choices import make_models, study
from .reading import read_data
from .terminal import note, progress_bar

_DEFAULT = "nearest,idw,kriging,fourier,rff,terrain"


def _models(given: dict[str, Any]) -> list[Model]:
    """``--models`` names what to score; beside ``-m blend`` it names the blend's members, as in other commands."""
    chosen, listed = ",".join(given["model"]), given["models"]
    if chosen and listed:
        if "blend" not in [name.strip() for name in chosen.split(",")]:
            raise WindlibError(f"-m {chosen} and --models {listed} both name what to score; give one list.")
        given = given | {"setting_models": listed}
    models = make_models(chosen or listed or _DEFAULT + ",background" * bool(given.get("background")), given)
    tuned = tuning_hours(given["settings"]) if given["settings"] else {}
    for model in models:
        # By name, which also catches a setting that was tuned and then changed by an option.
        if hours := [hour for each in (model, *model.members) for hour in tuned.get(each.name, ())]:
            remember(model, hours, by_value=False)
    return models


def _text(evaluation: Evaluation, reference: str | None, precision: float, groups: list[str]) -> str:
    scores, speeds = evaluation.scores(reference, precision), "expected_speed" in evaluation.predictions
    tables = {
        "Errors (E: 0 is perfect, and 1 no better than assuming calm)": wording.error_table(scores, precision),
        "Differences, hour by hour": wording.difference_table(scores, evaluation.reference(reference)),
        "Speed and direction": wording.forecaster_table(scores),
        "Expected speed and gusts": wording.speed_table(scores) if speeds else pd.DataFrame(),
        "Strong winds (Brier: lower is better)": wording.exceedance_table(evaluation),
        "Reliability: how often it happened, by the chance given": wording.reliability_table(evaluation),
        **{f"By {group}": wording.group_table(evaluation, group) for group in groups},
    }
    texts = [
        f"{title}\n{table.reset_index().to_string(index=False, col_space=10)}"
        for title, table in tables.items()
        if len(table)
    ]
    return "\n\n".join(["\n".join(wording.method(evaluation)), *texts])


@click.command("evaluate")
@click.option(
    "-m",
    "--model",
    multiple=True,
    metavar="A,B",
    help=f"The models to score, among {', '.join(ALL_MODELS)}. Default: {_DEFAULT}, and background if there is one.",
)
@click.option("--models", metavar="A,B", help="The same as -m. Together with -m blend, it names the blend's members.")
@click.option("--reference", metavar="NAME", help="The model to compare the others with. Default: rff, or the best.")
@click.option(
    "--precision",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.01,
    help="Say how many hours it would take to know E to within this. Default: 0.01.",
)
@click.option(
    "--thresholds",
    callback=options.speeds,
    metavar="10,14,21",
    help="Score how well winds and gusts above these speeds, in m/s, were told. Default: 10,14,21.",
)
@click.option("--by", multiple=True, type=click.Choice(GROUPS), help="Split the scores by this. May be repeated.")
@click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
@click.option("--report", type=options.PATH, metavar="DIR", help="Write an HTML page and its figures in this folder.")
@click.option("--save", type=options.PATH, metavar="FILE.nc", help="Save every prediction, for the Scoreboard.")
@options.study_options
@options.data_options
@options.setting_options("seed", "models")
def command(**given: Any) -> None:
    """Score models on stations of DATA that are hidden from them, over many hours. An interrupted run resumes."""
    models, reference, precision = _models(given), given["reference"], given["precision"]
    if reference not in (None, *(names := [model.name for model in models])):
        raise unknown("reference model", reference, names)
    observations = read_data(given)[0]
    arguments: dict[str, Any] = study(observations, given) | {"thresholds": given["thresholds"] or None}
    with progress_bar("model-hours") as progress, warnings.catch_warnings(action="ignore", category=TunedOnTheseHours):
        evaluation = evaluate(observations, models, progress=progress, **arguments)
    if given["save"]:
        evaluation.save(given["save"])
    if given["report"]:
        from ..exports.report import write_report

        page = write_report(evaluation, observations, given["report"], reference, precision, models[0].region)
        note(f"Wrote {page}.")
    if given["as_json"]:
        click.echo(json.dumps(evaluation.to_dict(reference, precision), indent=1))
    else:
        click.echo(_text(evaluation, reference, precision, given["by"]))
    for line in wording.warnings(evaluation):
        note(line)
