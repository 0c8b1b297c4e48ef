"""``windlib map``."""

from typing import Any

import click

from ..exports.products import kind_of, save_map
from ..figures.style import SHADINGS, SYMBOLS
from ..observations.hours import format_hour, select_hour, select_hours
from ..wind import UNITS
from . import options


def _size(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    width, _, height = text.lower().replace("×", "x").partition("x")
    if not (width.isdecimal() and height.isdecimal()):
        raise click.BadParameter(f"{text!r} is not pixels like 1600x2000.")
    return int(width), int(height)


@click.command("map")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    default=["wind.png"],
    show_default=True,
    type=options.PATH,
    help="A .png, .svg, .pdf or .gif map; a .nc or .tif field; or .csv residuals. May be repeated.",
)
@click.option("-m", "--model", default="terrain", show_default=True, help="One model, or two with a comma between.")
@click.option("-t", "--time", help="The hour, in UTC. Default: the last.")
@click.option("--until", help="The last hour of a .gif, which starts at --time or at the first hour.")
@click.option("--difference", is_flag=True, help="Show the first model minus the second.")
@click.option("--symbols", type=click.Choice([each for each in SYMBOLS if each != "particles"]), default="arrows")
@click.option("--shading", type=click.Choice(SHADINGS), default="speed")
@click.option("--units", type=click.Choice(list(UNITS)), default="m/s", help="Of what is written.")
@click.option("--beaufort", is_flag=True, help="Shade by Beaufort force.")
@click.option("--size", callback=_size, metavar="WxH", help="In pixels. Default: what suits the region.")
@click.option("--dpi", type=float, help="Default: 200, or 80 for a .gif.")
@click.option("--spacing", type=float, metavar="KM", help="Of the grid. Default: 5 for Sweden.")
@options.data_options
@options.setting_options()
def command(**given: Any) -> None:
    """Draw one hour of DATA (files, a folder, or the word `sample`), or save its field or residuals."""
    models, kinds = options.make_models(given["model"], given), [kind_of(path) for path in given["outputs"]]
    observations = options.read_data(given)[0]
    look = {
        name: given[name]
        for name in ("difference", "symbols", "shading", "units", "beaufort", "size", "dpi", "spacing")
    }
    for path, kind in zip(given["outputs"], kinds, strict=True):
        if kind == "gif":
            hour = observations.isel(time=select_hours(observations, start=given["time"], end=given["until"]))
        else:
            hour = select_hour(observations, given["time"])
            options.note(f"Mapping {format_hour(hour['time'].values[()])}.")
        save_map(models, hour, path, **look)
        click.echo(path)
