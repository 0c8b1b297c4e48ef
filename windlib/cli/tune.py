"""``windlib tune``."""

from typing import Any

import click

from ..errors import WindlibError
from ..files import as_path, atomic
from ..models.settings_file import load_settings, save_settings
from ..validation import tune
from . import options
from .choices import make_one_model, study
from .reading import read_data
from .terminal import note, progress_bar


@click.command("tune")
@click.option(
    "-m",
    "--model",
    default="rff",
    show_default=True,
    metavar="NAME",
    help="The model to tune. For blend, the members' weights are fitted.",
)
@click.option(
    "--grid",
    multiple=True,
    metavar="SETTING=A,B,C",
    help="Values to try for a setting. May be repeated. Default: the main settings, two at a time.",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default="settings.json",
    show_default=True,
    help="The settings file to write. Other models' entries in it are kept.",
)
@click.option(
    "--figure", type=options.PATH, metavar="FILE.png", help="Draw the error of each combination as a heat map."
)
@options.study_options
@options.data_options
@options.setting_options("seed")
def command(**given: Any) -> None:
    """Search DATA for a model's best settings. Score them afterwards on other hours."""
    model = make_one_model(given)
    if not all("=" in axis for axis in given["grid"]):
        raise WindlibError("Each --grid is like smoothness=0.001,0.01,0.1.")
    if given["figure"] and (given["figure"].suffix not in (".png", ".svg", ".pdf") or model.members):
        raise WindlibError("--figure takes a .png, .svg or .pdf file, and a blend's weights have no heat map.")
    if as_path(given["output"]).exists():
        load_settings(given["output"])  # another kind of file is refused before the work, and never overwritten
    grid = {
        name.strip().replace("-", "_"): values.split(",")
        for name, values in (axis.split("=", 1) for axis in given["grid"])
    }
    observations = read_data(given)[0]
    with progress_bar("model-hours") as progress:
        tuning = tune(observations, model, grid, progress=progress, **study(observations, given))
    save_settings(given["output"], tuning.model, tuning.hours)
    if given["figure"]:
        from ..figures.rendering import render
        from ..figures.study import heat_maps, sign

        figure = heat_maps(tuning.tables, {name: each.label for name, each in model.declared().items()})
        with atomic(given["figure"]) as draft:
            draft.write_bytes(render(sign(figure, observations.attrs["credit"]), draft.suffix[1:]))
    for table in tuning.tables:
        click.echo(table.sort_values("E").to_string(index=False, float_format="{:.4g}".format) + "\n")
    click.echo(f"Best on {len(tuning.hours)} hours: {tuning.model.clone(background=None)!r}")
    for line in (*tuning.notes, f"Wrote {given['output']}."):
        note(line)
