"""``windlib fetch``."""

from pathlib import Path

import click

from ..errors import WindlibError
from ..observations.hours import format_hour
from ..observations.parquet import write_observations
from ..smhi.fetch import fetch_latest, fetch_range, fetched_folder
from . import options


@click.command("fetch")
@click.option("--latest", is_flag=True, help="The latest hour.")
@click.option("--start", help="The first date or hour, in UTC.")
@click.option("--end", help="The last; a bare date includes its whole day.")
@click.option("-o", "--output", type=options.PATH, help="A .parquet file to write as well.")
def command(latest: bool, start: str | None, end: str | None, output: Path | None) -> None:
    """Download wind from SMHI into the dashboard's menu, and print where it was saved."""
    if (start, end).count(None) != 2 * latest:
        raise WindlibError("Give either --latest, or both --start and --end.")
    if output and output.suffix.lower() != ".parquet":
        raise WindlibError(f"fetch writes Parquet, so {output} must end in .parquet.")
    with options.progress_bar("files") as progress:
        observations, account = fetch_range(start, end, progress=progress) if start and end else fetch_latest()
    options.tell(account)
    first, last = observations.indexes["time"][[0, -1]]
    options.note(
        f"{observations.sizes['station']} stations, {format_hour(first)} to {format_hour(last)}. "
        f"{observations.attrs['credit']}."
    )
    saved = fetched_folder() / (
        "smhi-latest.parquet" if latest else f"smhi-{first:%Y-%m-%dT%H}-to-{last:%Y-%m-%dT%H}.parquet"
    )
    for path in filter(None, (output, saved)):
        write_observations(observations, path)
    click.echo(output or saved)
