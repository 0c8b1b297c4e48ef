"""``windlib tune``."""

from typing import Any

import click

from ..errors import WindlibError
from ..files import atomic
from ..models.settings_file import load_settings, save_settings
from ..validation import tune
from . import options


@click.command("tune")
@click.option("-m", "--model", default="rff", show_default=True, help="For blend, the weights are fitted.")
@click.option(
    "--grid",
    multiple=True,
    metavar="SETTING=A,B,C",
    help="Values to try. May be repeated. Default: the main settings, in pairs.",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default="settings.json",
    show_default=True,
    help="Other models' entries in it are kept.",
)
@click.option("--figure", type=options.PATH, metavar="FILE.png", help="Draw the heat maps.")
@options.study_options
@options.data_options
@options.setting_options("seed")
def command(**given: Any) -> None:
    """Search DATA for a model's best settings. Score them afterwards on other hours."""
    model = options.make_one_model(given)
    if not all("=" in axis for axis in given["grid"]):
        raise WindlibError("Each --grid is like smoothness=0.001,0.01,0.1.")
    if given["figure"] and (given["figure"].suffix not in (".png", ".svg", ".pdf") or model.members):
        raise WindlibError("--figure takes a .png, .svg or .pdf file, and a blend's weights have no heat map.")
    if given["output"].exists():
        load_settings(given["output"])  # another kind of file is refused before the work, and never overwritten
    grid = {
        name.strip().replace("-", "_"): values.split(",")
        for name, values in (axis.split("=", 1) for axis in given["grid"])
    }
    observations = options.read_data(given)[0]
    with options.progress_bar("model-hours") as progress:
        tuning = tune(observations, model, grid, progress=progress, **options.study(observations, given))
    save_settings(given["output"], tuning.model, tuning.hours)
    for table in tuning.tables:
        click.echo(table.sort_values("E").to_string(index=False, float_format="{:.4g}".format) + "\n")
    click.echo(f"Best on {len(tuning.hours)} hours: {tuning.model!r}")
    options.note(f"Wrote {given['output']}.")
    if given["figure"]:
        from ..figures import rendering, study

        figure = study.heat_maps(tuning.tables, {name: each.label for name, each in model.declared().items()})
        with atomic(given["figure"]) as draft:
            draft.write_bytes(rendering.render(study.sign(figure, observations.attrs["credit"]), draft.suffix[1:]))
