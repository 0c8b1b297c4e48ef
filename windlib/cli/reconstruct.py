"""``windlib reconstruct``."""

from typing import Any

import click

from ..exports import reconstruct
from . import options
from .choices import make_one_model, period
from .reading import read_data
from .terminal import note, progress_bar


@click.command("reconstruct")
@click.option(
    "-o", "--output", type=options.PATH, required=True, help="The NetCDF file (.nc) or Zarr store (.zarr) to write."
)
@options.model_option("The model that fills in the wind between stations.")
@options.extent_option
@options.spacing_option
@options.thresholds_option("m/s")
@click.option("--derivatives", is_flag=True, help="Add divergence, vorticity and kinetic energy.")
@options.period_options(1)
@options.run_options
@options.data_options
@options.setting_options()
def command(**given: Any) -> None:
    """Write the wind on a grid for many hours. If it is interrupted, the same command goes on from there."""
    model = make_one_model(given)
    observations = read_data(given)[0]
    chosen = {name: given[name] for name in ("spacing", "extent", "derivatives", "thresholds", "workers", "scheduler")}
    with progress_bar("hours") as progress:
        failed = reconstruct(observations, model, given["output"], progress=progress, **chosen, **period(given))
    for hour, reason in failed.items():
        note(f"Left out {hour}: {reason}")
    click.echo(given["output"])
