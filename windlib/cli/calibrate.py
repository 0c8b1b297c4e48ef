"""``windlib calibrate``."""

from typing import Any

import click

from ..models.terrain.training import STEPS, calibrate
from ..observations.hours import select_hours
from . import options


@click.command("calibrate")
@click.option("-o", "--output", type=options.PATH, required=True, help="The JSON file to write.")
@click.option("--steps", type=click.IntRange(1), default=STEPS, show_default=True, help="Of the gradient descent.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@options.period_options(10)
@options.data_options
def command(**given: Any) -> None:
    """Learn the terrain model's coefficients from the history in DATA. Use them with --calibration FILE."""
    observations = options.read_data(given)[0]
    history = observations.isel(time=select_hours(observations, seed=given["seed"], **options.period(given)))
    with options.progress_bar("steps") as progress:
        calibration = calibrate(history, steps=given["steps"], seed=given["seed"], progress=progress)
    calibration.save(given["output"])
    options.note("Learned from {hours:,} hours at {stations:,} stations.".format(**calibration.learned_from))
    click.echo(given["output"])
