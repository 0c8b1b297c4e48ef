"""The rules by which rows are left out, gathered to the hour, and laid out over time and station."""

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..region import terrain
from ..wind import ATTRIBUTES, to_components
from .account import Account
from .options import Limits, Options, settled_by
from .values import UNREADABLE, VARIABLE

MAX_SPEED = 55.0
"""In m/s. Sweden's record mean wind is 51.8."""
_MOUNTAIN = 150.0
"""Metres of terrain above which an altitude of exactly 0 means that it is unknown."""


def _on_land(longitude: np.ndarray, latitude: np.ndarray) -> float:
    points = zip(longitude, latitude, strict=True)
    return float(np.mean([terrain.surface_fraction(terrain.SEA, x, y)[0] < 1 for x, y in points]))


def _settle_coordinates(rows: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Refuse positions that make sense only with latitude and longitude exchanged, unless told."""
    if options.coordinates == "swapped":
        return rows.assign(longitude=rows["latitude"], latitude=rows["longitude"])
    points = rows[["longitude", "latitude"]].head(100_000).drop_duplicates()
    points = points[np.isfinite(points).all(axis=1)]
    longitude, latitude = points[:: 1 + len(points) // 60].to_numpy().T
    if options.coordinates or not len(points) or (abs(longitude) > 90).any() or (abs(latitude) > 360).any():
        return rows
    if np.mean(abs(latitude) > 90) > 0.5:
        sign = "most latitudes lie beyond 90°"
    elif (abs(latitude) <= 90).all() and _on_land(longitude, latitude) < 0.35 and _on_land(latitude, longitude) > 0.7:
        sign = "the stations lie at sea, and would lie on land"
    else:
        return rows
    raise WindlibError(f"Latitude and longitude look swapped ({sign}); {settled_by('coordinates')}.")


def _problems(rows: pd.DataFrame, options: Options) -> np.ndarray:
    """The first rule that each row breaks, or an empty string."""
    speed, direction, longitude, latitude = (
        rows[name].to_numpy() for name in ("speed", "direction", "longitude", "latitude")
    )
    windy, undated = speed > 0, rows["time"].isna().to_numpy()
    rules = {
        "with no wind value": np.isnan(speed) & np.isnan(direction),
        "with no readable time": undated,
        "with no station": rows["station"].to_numpy() == "",
        "with no speed": np.isnan(speed),
        "with an unreadable speed": speed == UNREADABLE,
        f"with an impossible speed (below 0 or above {MAX_SPEED:g} m/s)": (speed < 0) | (speed > MAX_SPEED),
        "with no direction": windy & np.isnan(direction),
        "with an unreadable direction": windy & (direction == UNREADABLE),
        "with a variable wind": windy & (direction == VARIABLE),
        "with direction 0 and wind, read as variable": windy
        & (direction == 0)
        & (options.zero_direction == "variable"),
        "with an impossible direction": windy & ((direction < 0) | (direction > 360)),
        "with no position": np.isnan(longitude) | np.isnan(latitude),
        "with an impossible position": (abs(latitude) > 90)
        | (longitude < -180)
        | (longitude > 360)
        | ((latitude == 0) & (longitude == 0)),
        f"more than {options.window:g} minutes from an hour": rows["offset"].to_numpy() > options.window,
    }
    broken = np.select(list(rules.values()), range(len(rules)), len(rules))
    earlier = rows["problem"].to_numpy(object)
    return np.where(earlier == "", np.array([*rules, ""], object)[broken], "with " + earlier)


def _repeats(good: pd.DataFrame) -> pd.Series:
    """The reason for each row that loses its hour: the nearest report wins, and of equals the last."""
    rivals = good[good.duplicated(["station", "hour"], keep=False)].sort_values(
        "offset", ascending=False, kind="stable"
    )
    reasons = np.select(
        [
            rivals.duplicated(["station", "time", "speed", "direction", "longitude", "latitude"], keep="last"),
            rivals.duplicated(["station", "time"], keep="last"),
        ],
        ["repeated exactly", "replaced by a later row for the same station and time"],
        "with another report nearer the hour",
    )
    return pd.Series(reasons, rivals.index, object)[rivals.duplicated(["station", "hour"], keep="last")]


def _altitudes(good: pd.DataFrame, notes: list[str]) -> np.ndarray:
    altitude = good["altitude"].to_numpy().copy()
    altitude[~((altitude > -450) & (altitude < 9000))] = np.nan
    if missing := int(np.isnan(altitude).sum()):
        notes.append(f"{missing:,} rows have no usable altitude; models take it from the terrain grid.")
    zero = np.flatnonzero(altitude == 0)
    false = zero[terrain.elevation(*good[["longitude", "latitude"]].to_numpy()[zero].T) > _MOUNTAIN]
    if len(false):
        altitude[false] = np.nan
        names = ", ".join(good["station"].iloc[false].unique()[:5])
        notes.append(f"{len(false):,} rows give altitude 0 on high ground ({names}); the terrain grid is used.")
    return altitude


def _lay_out(good: pd.DataFrame, limits: Limits, notes: list[str]) -> xr.Dataset:
    row, times = pd.factorize(good["hour"], sort=True)
    column, stations = pd.factorize(good["station"].to_numpy(object), sort=True)
    limits.check("stations", len(stations))
    limits.check("cells", len(times) * len(stations))
    speed, longitude = good["speed"].to_numpy(), good["longitude"].to_numpy()
    direction = np.where(speed == 0, 0, good["direction"].replace(0, 360))
    u, v = to_components(speed, direction)
    columns = {"u": u + 0, "v": v + 0, "speed": speed, "direction": direction}
    columns |= {
        "longitude": np.where(longitude > 180, longitude - 360, longitude),
        "latitude": good["latitude"].to_numpy(),
    }
    variables = {}
    for name, values in (columns | {"altitude": _altitudes(good, notes)}).items():
        laid = np.full((len(times), len(stations)), np.nan)
        laid[row, column] = values
        variables[name] = (("time", "station"), laid, ATTRIBUTES[name])
    names, named = stations.copy(), (good["name"].notna() & (good["name"] != "")).to_numpy()
    names[column[named]] = good["name"].to_numpy(object)[named]
    coords = {"time": times.as_unit("ns").rename("time"), "station": stations, "name": ("station", names)}
    return xr.Dataset(variables, coords).set_coords(["longitude", "latitude", "altitude"])


def clean(rows: pd.DataFrame, options: Options, limits: Limits, notes: list[str]) -> tuple[xr.Dataset, Account]:
    rows = _settle_coordinates(rows, options)
    hour = (rows["time"] + pd.Timedelta(minutes=30)).dt.floor("h")
    rows = rows.assign(hour=hour, offset=abs(rows["time"] - hour) / pd.Timedelta(minutes=1))
    reason = pd.Series(_problems(rows, options), rows.index, object)
    repeats = _repeats(rows[reason == ""])
    reason[repeats.index] = repeats
    good = rows[reason == ""]
    left_out = rows.loc[reason != "", ["file", "line", "station", "time"]].assign(reason=reason[reason != ""])
    left_out = left_out.astype({"line": int}).reset_index(drop=True)
    if good.empty:
        why = Account(len(rows), left_out, ()).summary.removeprefix("Left") or " there are no rows under the headings."
        raise WindlibError(f"No report is usable{':' if rows.empty else '; left'}{why}")
    if moved := int((good["offset"] > 0).sum()):
        notes.append(f"{moved:,} reports within {options.window:g} minutes of an hour were gathered to it.")
    if ((rows["direction"] == 0) & (rows["speed"] > 0)).any():
        other = "north" if options.zero_direction == "variable" else "variable"
        notes.append(
            f"Direction 0 with wind was read as {options.zero_direction}; else {settled_by('zero_direction', other)}."
        )
    observations = _lay_out(good, limits, notes)
    return observations, Account(len(rows), left_out, tuple(dict.fromkeys(notes)))
