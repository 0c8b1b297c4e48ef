"""``windlib predict``."""

from typing import Any

import click
import numpy as np
import pandas as pd

from ..errors import WindlibError
from ..exports.formats import csv_text, wind_table
from ..files import atomic
from ..observations.hours import select_hour
from ..observations.read import read_points
from ..region import Region
from ..region.sites import Sites
from ..wind import UNITS
from . import options


def _mind_distance(points: pd.DataFrame, stations: Sites) -> None:
    def far(*columns: str) -> np.ndarray:
        pairs = points[list(columns)].to_numpy()
        return ~np.array([Region.distance(pair, stations.longitude, stations.latitude).min() < 200e3 for pair in pairs])

    remote = far("longitude", "latitude")
    if remote.all() and not far("latitude", "longitude").any():
        raise WindlibError("The points' latitude and longitude look swapped; exchange the two headings.")
    if remote.any():
        options.note(
            f"{remote.sum()} of the points lie more than 200 km from every station, where the wind is a guess."
        )


@click.command("predict")
@click.option("-p", "--points", type=options.PATH, help="A table of longitude, latitude and, if known, altitude.")
@click.option("-m", "--model", default="terrain", show_default=True)
@click.option("-t", "--time", help="The hour, in UTC. Default: the last.")
@click.option("--units", type=click.Choice(list(UNITS)), default="m/s", help="Of what is written.")
@click.option("-o", "--output", type=options.PATH, help="A CSV file. Default: standard output.")
@options.data_options
@options.setting_options()
def command(**given: Any) -> None:
    """Give the wind of one hour of DATA at some points, as CSV. Without --points, they are the last file."""
    if given["points"] is None:
        if len(given["data"]) < 2:
            raise WindlibError("Name the points too: windlib predict DATA POINTS.csv.")
        *given["data"], given["points"] = given["data"]
    model = options.make_one_model(given)
    points = read_points(given["points"], encoding=given["encoding"])
    hour = select_hour(options.read_data(given)[0], given["time"])
    wind = model.fit(hour).predict(points["longitude"], points["latitude"], points.get("altitude"))
    _mind_distance(points, model.reports.sites)
    table = points.assign(**{str(name): values.values for name, values in wind.items()})
    about = {
        "time": f"{pd.Timestamp(hour['time'].item()).isoformat()}Z",
        "model": model.name,
        "credit": hour.attrs["credit"],
    }
    text = csv_text(wind_table(table, given["units"], about))
    if given["output"] is None:
        click.echo(text, nl=False)
    else:
        with atomic(given["output"]) as draft:
            draft.write_text(text, "utf-8-sig")
