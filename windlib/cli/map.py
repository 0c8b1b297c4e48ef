"""``windlib map``."""

from typing import Any

import click

from ..errors import WindlibError
from ..exports.products import PICTURES, kind_of, save_map
from ..figures.style import DEFAULT_THRESHOLDS, SHADINGS, SYMBOLS
from ..observations.hours import UNDATED, format_hour, select_hour, select_hours
from . import options
from .choices import make_models, thresholds
from .reading import read_data
from .terminal import note

_picture = options.section("How a picture looks")


def _size(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    width, _, height = text.lower().replace("×", "x").partition("x")
    if not (width.isdecimal() and height.isdecimal()):
        raise click.BadParameter(f"{text!r} is not pixels like 1600x2000.")
    return int(width), int(height)


def _chances(given: dict[str, Any], kinds: list[str]) -> dict[str, Any]:
    """The thresholds go to the grids, and to a picture that shades a chance."""
    speeds = thresholds(given)
    shaded = given["shading"] in DEFAULT_THRESHOLDS and {*PICTURES, "gif"}.intersection(kinds)
    if speeds and shaded and len(speeds) > 1:
        raise WindlibError(f"A picture shades the chance of exceeding one threshold, not {len(speeds)}.")
    if speeds and not shaded and not {"nc", "tif", "tiff"}.intersection(kinds):
        raise WindlibError("--thresholds needs a .nc or .tif file, or --shading speed_chance or gust_chance.")
    return {"thresholds": speeds, "threshold": speeds[0] if speeds and shaded else None}


@click.command("map")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    default=["wind.png"],
    show_default=True,
    type=options.PATH,
    help="The file to write. Its ending chooses a picture (.png, .svg, .pdf), an animation (.gif), the wind on a grid "
    "(.nc, .tif), or the model's error at each station (.csv). May be repeated.",
)
@options.model_option("The model that fills in the wind between stations, or two to compare, like idw,terrain.")
@options.time_option
@click.option("--until", metavar="HOUR", help="The last hour of a .gif, which starts at --time or at the first hour.")
@options.units_option
@options.extent_option
@options.spacing_option
@options.thresholds_option()
@_picture("--difference", is_flag=True, help="With two models, the second map shows the first minus the second.")
@_picture(
    "--symbols",
    type=click.Choice([each for each in SYMBOLS if each != "particles"]),
    default="arrows",
    help="How the wind's direction is drawn. Default: arrows.",
)
@_picture("--shading", type=click.Choice(SHADINGS), default="speed", help="What the colours show. Default: speed.")
@_picture("--beaufort", is_flag=True, help="Colour the speed in steps of Beaufort force.")
@_picture("--size", callback=_size, metavar="WxH", help="In pixels, like 1600x2000. Default: what suits the region.")
@_picture("--dpi", type=float, help="Pixels to the inch; more makes the text larger. Default: 200, or 80 for a .gif.")
@options.data_options
@options.setting_options()
def command(**given: Any) -> None:
    """Draw a map of one hour's wind, or save its numbers."""
    models, kinds = make_models(given["model"], given), [kind_of(path) for path in given["outputs"]]
    if given["until"] and "gif" not in kinds:
        raise WindlibError("--until is the last hour of a .gif, and -o names none.")
    names = ("difference", "symbols", "shading", "units", "beaufort", "size", "dpi", "spacing", "extent")
    look = {name: given[name] for name in names} | _chances(given, kinds)
    observations = read_data(given)[0]
    if stills := [path for path, kind in zip(given["outputs"], kinds, strict=True) if kind != "gif"]:
        hour = select_hour(observations, given["time"])
        time = hour["time"].values[()]
        note(f"Mapping {'a snapshot with no time' if time == UNDATED else format_hour(time)}.")
        for path in stills:
            save_map(models, hour, path, **look)
    for path in given["outputs"]:
        if path not in stills:
            chosen = select_hours(observations, start=given["time"], end=given["until"])
            save_map(models, observations.isel(time=chosen), path, **look)
    click.echo("\n".join(map(str, given["outputs"])))
