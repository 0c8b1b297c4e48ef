"""``windlib reconstruct``."""

from typing import Any

import click

from ..exports import reconstruct
from . import options


@click.command("reconstruct")
@click.option("-o", "--output", type=options.PATH, required=True, help="A .nc file or a .zarr store.")
@click.option("-m", "--model", default="terrain", show_default=True)
@click.option("--spacing", type=float, metavar="KM", help="Of the grid. Default: 5 for Sweden.")
@click.option("--derivatives", is_flag=True, help="Add divergence, vorticity and kinetic energy.")
@options.period_options(1)
@options.run_options
@options.data_options
@options.setting_options()
def command(**given: Any) -> None:
    """Write the gridded wind for a range of DATA's hours. An interrupted run resumes."""
    model = options.make_one_model(given)
    observations = options.read_data(given)[0]
    chosen = {name: given[name] for name in ("spacing", "derivatives", "workers", "scheduler")} | options.period(given)
    with options.progress_bar("hours") as progress:
        failed = reconstruct(observations, model, given["output"], progress=progress, **chosen)
    for hour, reason in failed.items():
        options.note(f"Left out {hour}: {reason}")
    click.echo(given["output"])
