"""Values that give a reading the lie. Where the reading was only a guess it is refused; else there is a warning."""

import numpy as np
import pandas as pd

from ..errors import WindlibError
from ..region import terrain
from .options import Options, settled_by
from .parts import Part, UsedColumn
from .variables import VARIABLES

_SAMPLE = 200_000
_WARNINGS = 5
_WINDY_NETWORK = 10.0
"""A mean speed in m/s that few networks reach, and then only in a storm."""
_NO_NETWORK = 28.0


def _on_land(longitude: np.ndarray, latitude: np.ndarray) -> float:
    """The share of the points. Antarctica does not count, for it would claim any buoy in the western Atlantic."""
    sea = np.zeros(len(longitude))
    # The grid is read a window at a time, so distant points are looked up apart.
    for rows in pd.Series(sea).groupby([longitude // 10, latitude // 10]).indices.values():
        sea[rows] = terrain.surface_fraction(terrain.SEA, longitude[rows], latitude[rows])
    return float(np.mean((sea < 1) & (latitude > -60)))


def settle_coordinates(rows: pd.DataFrame, parts: list[Part], options: Options) -> pd.DataFrame:
    """Refuse positions that make sense only with latitude and longitude exchanged, unless told."""
    if options.coordinates == "swapped":
        return rows.assign(longitude=rows["latitude"], latitude=rows["longitude"])
    if options.coordinates or all(part.provider for part in parts if "longitude" in part.table):
        return rows
    points = rows[:: 1 + len(rows) // 20_011][["longitude", "latitude"]].drop_duplicates()
    points = points[np.isfinite(points).all(axis=1)]
    longitude, latitude = points[:: 1 + len(points) // 60].to_numpy().T
    if not len(points) or (abs(longitude) > 90).any() or (abs(latitude) > 360).any():
        return rows
    if np.mean(abs(latitude) > 90) > 0.5:
        sign = "most latitudes lie beyond 90°"
    elif (abs(latitude) > 90).any() or np.mean(latitude < -60) > 0.5:
        return rows
    elif _on_land(longitude, latitude) < 0.35 and _on_land(latitude, longitude) > 0.7:
        sign = "the stations lie at sea, and would lie on land"
    else:
        return rows
    raise WindlibError(f"Latitude and longitude look swapped ({sign}); {settled_by('coordinates')}.")


def _speed_doubt(speeds: np.ndarray, column: UsedColumn, options: Options) -> tuple[str, bool] | None:
    """What is odd, and whether it is odd enough to refuse a guess."""
    speeds = speeds[np.isfinite(speeds) & (speeds >= 0)]
    if len(speeds) < 3:
        return None
    beyond, mend = VARIABLES["speed"].impossible(speeds), settled_by("speed_unit")
    mend = mend if column.assumed else f"check that they are in {column.unit}"
    if beyond.mean() > 0.05 and len(np.unique(speeds[beyond])) > 2:  # a single value would be a missing-value code
        return f"{beyond.mean():.0%} of the speeds lie above any recorded wind; {mend}", True
    if column.assumed and not beyond.all() and (mean := speeds[~beyond].mean()) > _WINDY_NETWORK:
        whole = not (speeds % 1).any() and len(np.unique(speeds)) > 2
        return f"the speeds average {mean:.0f}, which is very high for m/s; {mend}", whole and mean > _NO_NETWORK
    return None


def _direction_doubt(directions: np.ndarray, column: UsedColumn, options: Options) -> tuple[str, bool] | None:
    if (negative := (directions < 0) & (directions >= -180)).mean() > 0.1 and np.unique(directions[negative]).size > 2:
        return "many directions are negative; write them from 0 to 360, clockwise from north", False
    directions = directions[(directions > 0) & (directions <= 360) & (directions != 99)]
    if options.direction_unit or column.unit != "degrees" or len(directions) < 2 or directions.max() > 36:
        return None
    several = len(directions) > 3 and len(np.unique(directions)) > 2
    if not (directions % 1).any() and (directions % 10).any():
        mend = settled_by("direction_unit", "tens if 24 means 240°", "else to degrees")
        return f"the directions never pass 36; {mend}", several
    if directions.max() < 6.3:
        return f"the directions never pass 6.3; {settled_by('direction_unit', 'radians', 'degrees')}", several
    if len(directions) > 50 and several:
        return f"the directions never pass 36; {settled_by('direction_unit')}", False
    return None


def doubts(parts: list[Part], options: Options) -> list[str]:
    """Warnings. Files whose column has the same heading and unit are judged together."""
    warnings = list(dict.fromkeys(each for part in parts for each in part.warnings))[:_WARNINGS]
    for role, judge in (("speed", _speed_doubt), ("direction", _direction_doubt)):
        groups: dict[UsedColumn, list[Part]] = {}
        for part in parts:
            column = part.columns.get(role) or (part.columns.get("u") if role == "speed" else None)
            if column and role in part.table and (column.assumed or not part.provider):
                groups.setdefault(column, []).append(part)
        for column, alike in groups.items():
            step = 1 + sum(len(part.table) for part in alike) // _SAMPLE
            found = np.concatenate([part.table[role].to_numpy(float)[::step] for part in alike])
            if len(found) and (doubt := judge(found, column, options)):
                name = "the table" if alike[0].name == "The table" else alike[0].name
                sentence = f"{column.heading!r} of {name}, {doubt[0]}."
                if doubt[1] and column.assumed:
                    raise WindlibError(f"In {sentence}")
                warnings.append(f"Check the unit: in {sentence}")
    return warnings
