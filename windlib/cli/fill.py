"""``windlib fill``."""

from collections.abc import Callable
from typing import Any

import click

from ..exports.filled import check_name, write_filled
from ..history import fill
from ..history.filling import MIN_STATIONS
from ..history.wording import skill_table
from ..models import make_model
from . import options
from .reading import read_data, read_forecast
from .terminal import note, progress_bar


def history_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Those that ``fill`` and ``audit`` share."""
    calibration = click.option(
        "--calibration", type=options.PATH, help="A file from `windlib calibrate`. Default: the one that windlib has."
    )
    resume = click.option(
        "--resume/--no-resume",
        default=True,
        help="Whether to keep results in the cache folder, so that an interrupted run can go on. Default: yes.",
    )
    return calibration(resume(options.background_option(options.run_options(options.data_options(function)))))


@click.command("fill")
@click.option("-o", "--output", type=options.PATH, required=True, help="The .csv, .parquet or .nc file to write.")
@click.option("--extend", is_flag=True, help="Also fill before each station's first report and after its last.")
@click.option("--extend-station", multiple=True, metavar="ID", help="Do so for this station only. May be repeated.")
@click.option("--min-stations", default=MIN_STATIONS, show_default=True, help="Leave hours with fewer reports empty.")
@click.option(
    "--check/--no-check", default=True, help="Whether to hide some reports and score their filling. Default: yes."
)
@history_options
def command(**given: Any) -> None:
    """Give each station of DATA a wind for the hours in which it was silent.

    Reports are never changed, and filled values are marked. An interrupted run resumes.
    """
    check_name(given["output"])
    model = make_model("terrain", background=read_forecast(given), calibration=given["calibration"])
    observations = read_data(given)[0]
    chosen = {name: given[name] for name in ("min_stations", "check", "workers", "scheduler", "resume")}
    with progress_bar("steps") as progress:
        result = fill(
            observations, extend=given["extend"] or given["extend_station"], model=model, progress=progress, **chosen
        )
    write_filled(result.observations, given["output"])
    click.echo("\n".join(result.notes))
    if result.skill is not None and len(result.skill):
        click.echo("\nSkill on reports that were hidden and filled in (E: 0 is perfect, and 1 no better than calm)")
        click.echo(skill_table(result.skill).reset_index().to_string(index=False))
    elif given["check"]:
        click.echo("There is too little data to hide some and measure the skill.")
    note(f"Wrote {given['output']}.")
