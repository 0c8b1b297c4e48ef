"""``windlib fetch``."""

from pathlib import Path

import click
import pandas as pd

from ..errors import WindlibError
from ..files import as_path
from ..observations.hours import format_hour
from ..observations.parquet import write_observations
from ..smhi import fetch_latest, fetch_range
from ..smhi.client import Client
from ..smhi.forecast import KeptForecast, forecast_client
from ..smhi.past import fetched_folder
from . import options
from .reading import tell
from .terminal import note, progress_bar


def _keep_forecast(folder: Path, observed: pd.Timestamp) -> None:
    """The observations are saved by now, so trouble here is only told."""
    client = forecast_client(Client(timeout=10, attempts=3))
    try:
        if client is None:
            raise WindlibError("WINDLIB_SMHI_URL is set, and WINDLIB_SMHI_FORECAST_URL is not.")
        kept = KeptForecast(client, folder)
        kept.update(observed)
        if background := kept.background():
            note(f"{folder} holds SMHI's forecast of {background.summary}.")
    except WindlibError as error:
        note(f"There is no new forecast: {error}")


@click.command("fetch")
@click.option("--latest", is_flag=True, help="Fetch the latest hour.")
@click.option("--start", help="The first date or hour to fetch, in UTC.")
@click.option("--end", help="The last date or hour to fetch. A date includes its whole day.")
@click.option("-o", "--output", type=options.PATH, help="A .parquet file to write as well.")
@click.option(
    "--forecast",
    metavar="FOLDER",
    help="With --latest, also add the next six hours of SMHI's forecast to this folder, which --background can read.",
)
def command(latest: bool, start: str | None, end: str | None, output: Path | None, forecast: str | None) -> None:
    """Download wind and gusts from SMHI into the dashboard's menu, and print where they were saved."""
    if (start, end).count(None) != 2 * latest:
        raise WindlibError("Give either --latest, or both --start and --end.")
    if forecast and not latest:
        raise WindlibError("SMHI offers no past forecasts, so --forecast goes with --latest only.")
    if output and output.suffix.lower() != ".parquet":
        raise WindlibError(f"fetch writes Parquet, so {output} must end in .parquet.")
    with progress_bar("stations") as progress:
        observations, report = fetch_latest() if latest else fetch_range(str(start), str(end), progress=progress)
    first, last = observations.indexes["time"][[0, -1]]
    saved = fetched_folder() / (
        "smhi-latest.parquet" if latest else f"smhi-{first:%Y-%m-%dT%H}-to-{last:%Y-%m-%dT%H}.parquet"
    )
    for path in filter(None, (output, saved)):
        write_observations(observations, path)
    tell(report)
    note(
        f"{observations.sizes['station']} stations, {format_hour(first)} to {format_hour(last)}. "
        f"{observations.attrs['credit']}."
    )
    click.echo(output or saved)
    if forecast:
        _keep_forecast(as_path(forecast), last)
