"""``windlib evaluate``."""

import json
from typing import Any

import click

from ..errors import unknown
from ..models.settings_file import tuning_hours
from ..validation import Evaluation, evaluate, wording
from ..validation.evaluation import GROUPS
from . import options


def _mind_tuning(evaluation: Evaluation, tuned: dict[str, list[str]]) -> None:
    scored, caveats = set(evaluation.hourly.index.strftime("%Y-%m-%dT%H:%M")), evaluation.about["caveats"]
    for name in evaluation.models:
        if shared := len(scored.intersection(tuned.get(name, ()))):
            caveats[name] = (
                f"{caveats.get(name, '')} Its settings saw {shared} of these hours, which flatters it.".strip()
            )


@click.command("evaluate")
@click.option("-m", "--models", default="nearest,idw,kriging,fourier,rff,terrain", show_default=True)
@click.option("--reference", help="The model that differences are taken from. Default: rff, or the best.")
@click.option(
    "--precision",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.01,
    help="The bound of E that hours are counted for. Default: 0.01.",
)
@click.option("--by", multiple=True, type=click.Choice(GROUPS), help="Add a table by this. May be repeated.")
@click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
@click.option("--report", type=options.PATH, metavar="DIR", help="Write an HTML page and the figures.")
@click.option("--save", type=options.PATH, metavar="FILE.nc", help="Save every prediction, for the Scoreboard.")
@options.study_options
@options.data_options
@options.setting_options("seed", "models")
def command(**given: Any) -> None:
    """Score models on DATA by cross-validation over many hours. An interrupted run resumes."""
    models, reference, precision = (
        options.make_models(given["models"], given),
        given["reference"],
        given["precision"],
    )
    if reference not in (None, *(names := [model.name for model in models])):
        raise unknown("reference model", reference, names)
    observations = options.read_data(given)[0]
    with options.progress_bar("model-hours") as progress:
        evaluation = evaluate(observations, models, progress=progress, **options.study(observations, given))
    _mind_tuning(evaluation, tuning_hours(given["settings"]) if given["settings"] else {})
    for line in wording.warnings(evaluation):
        options.note(line)
    if given["as_json"]:
        click.echo(json.dumps(evaluation.to_dict(reference, precision), indent=1))
    else:
        scores = evaluation.scores(reference, precision)
        tables = [
            wording.error_table(scores, precision),
            wording.difference_table(scores, evaluation.reference(reference)),
        ]
        tables += [
            wording.forecaster_table(scores),
            *(wording.group_table(evaluation, group) for group in given["by"]),
        ]
        texts = [table.reset_index().to_string(index=False, col_space=10) for table in tables]
        click.echo("\n\n".join(["\n".join(wording.method(evaluation)), *texts]))
    if given["save"]:
        evaluation.save(given["save"])
    if given["report"]:
        from ..exports.report import write_report

        page = write_report(evaluation, observations, given["report"], reference, precision, models[0].region)
        options.note(f"Wrote {page}.")
