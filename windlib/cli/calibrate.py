"""``windlib calibrate``."""

from typing import Any

import click
import xarray as xr

from ..errors import WindlibError
from ..models.terrain.history import LEAST_STATIONS
from ..models.terrain.training import STEPS, calibrate
from ..observations.hours import select_hours
from . import options
from .choices import period
from .reading import read_data, read_forecast, tell
from .terminal import note, progress_bar


def _numbers(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return [float(part) for part in text.split(",")] if text else None
    except ValueError:
        raise click.BadParameter(f"{text!r} is not numbers with commas between.") from None


def _data_sets(given: dict[str, Any]) -> list[xr.Dataset]:
    """Each DATA by itself if every one is a network. Otherwise they are the pieces of one, such as its stations."""
    found = []
    for path in given["data"] if len(given["data"]) > 1 else ():
        try:
            observations, report = read_data(given | {"data": [path]}, quiet=True)
        except WindlibError:
            break
        if observations["u"].count("station").max() < LEAST_STATIONS:
            break
        found.append((path, observations, report))
    if len(found) < len(given["data"]):
        return [read_data(given)[0]]
    for path, observations, report in found:
        note(f"{path.name}{' (simulated)' * bool(observations.attrs.get('simulated'))}:")
        tell(report)
    return [observations for _, observations, _ in found]


def _chosen_hours(parts: list[xr.Dataset], given: dict[str, Any]) -> list[xr.Dataset]:
    """A data set may have none in the period, so long as another has."""
    chosen, errors = [], []
    for number, part in enumerate(parts, 1):
        try:
            chosen.append(part.isel(time=select_hours(part, seed=given["seed"], **period(given))))
        except WindlibError as error:
            chosen.append(part.isel(time=slice(0)))
            errors.append((number, error))
    if len(errors) == len(parts):
        raise errors[0][1]
    for number, reason in errors:
        note(f"Data set {number} is not used. {reason}")
    return chosen


@click.command("calibrate")
@click.option("-o", "--output", type=options.PATH, required=True, help="The JSON file to write.")
@click.option(
    "--weights",
    callback=_numbers,
    metavar="2,1",
    help="How much each DATA counts. Default: the square root of its number of stations.",
)
@click.option(
    "--steps",
    type=click.IntRange(1),
    default=STEPS,
    show_default=True,
    help="How many times the coefficients are adjusted. Fewer is quicker and rougher.",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="For the random choice of hours and stations."
)
@options.background_option
@options.period_options(LEAST_STATIONS)
@options.data_options
def command(**given: Any) -> None:
    """Learn the terrain model's coefficients from the history in DATA. Use them with --calibration FILE.

    Several networks, anywhere on Earth, can be given as one DATA each; the choice of hours then applies to each.
    With --background, it also learns how to use a weather model's forecast.
    """
    history, background = _chosen_hours(_data_sets(given), given), read_forecast(given)
    chosen = {name: given[name] for name in ("weights", "steps", "seed")}
    with progress_bar("steps") as progress:
        calibration = calibrate(history, background=background, progress=progress, **chosen)
    calibration.save(given["output"])
    note("Learned from {hours:,} hours at {stations:,} stations.".format(**calibration.learned_from))
    click.echo(given["output"])
