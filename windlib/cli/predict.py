"""``windlib predict``."""

from typing import Any

import click
import numpy as np
import pandas as pd

from ..errors import WindlibError
from ..exports.formats import by_threshold, csv_text, iso_time, thresholds_in, wind_table
from ..files import atomic
from ..models.fields import ESTIMATED_GUST
from ..observations.hours import select_hour
from ..observations.read import read_points
from ..region import Region
from ..region.sites import Sites
from . import options
from .choices import make_one_model, thresholds
from .reading import read_data
from .terminal import note


def _mind_distance(points: pd.DataFrame, stations: Sites) -> None:
    def far(*columns: str) -> np.ndarray:
        pairs = points[list(columns)].to_numpy()
        return ~np.array([Region.distance(pair, stations.longitude, stations.latitude).min() < 200e3 for pair in pairs])

    remote = far("longitude", "latitude")
    if remote.all() and not far("latitude", "longitude").any():
        raise WindlibError("The points' latitude and longitude look swapped; exchange the two headings.")
    if remote.any():
        note(f"{remote.sum()} of the points lie more than 200 km from every station, where the wind is a guess.")


@click.command("predict")
@click.option("-p", "--points", type=options.PATH, help="A table of longitude, latitude and, if known, altitude.")
@options.model_option("The model that fills in the wind between stations.")
@options.time_option
@options.units_option
@options.thresholds_option()
@click.option("-o", "--output", type=options.PATH, help="The CSV file to write. Default: print the table.")
@options.data_options
@options.setting_options()
def command(**given: Any) -> None:
    """Estimate one hour's wind at places of your choice, as a CSV table.

    The places are a table with the columns longitude and latitude. Name it last, or with --points.
    """
    if given["points"] is None:
        if len(given["data"]) < 2:
            raise WindlibError("Name the points too: windlib predict DATA POINTS.csv.")
        *given["data"], given["points"] = given["data"]
    model = make_one_model(given)
    points = read_points(given["points"], encoding=given["encoding"])
    hour = select_hour(read_data(given)[0], given["time"])
    place = points["longitude"], points["latitude"], points.get("altitude")
    wind = by_threshold(thresholds_in(model.fit(hour).predict(*place, thresholds=thresholds(given)), given["units"]))
    _mind_distance(points, model.reports.sites)
    table = points.assign(**{str(name): values.values for name, values in wind.items()})
    about = {
        "time": iso_time(hour),
        "model": model.name,
        "credit": hour.attrs["credit"],
    }
    if model.forecast:
        about["background"] = model.forecast.label
        note(" ".join(model.forecast_notes))
    if model.gust_is_estimated:
        about["note"] = ESTIMATED_GUST
    text = csv_text(wind_table(table, given["units"], about))
    if given["output"] is None:
        click.echo(text, nl=False)
    else:
        with atomic(given["output"]) as draft:
            draft.write_text(text, "utf-8-sig")
