"""Finding a station or a town by name."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..region import Region
from ..region.boxes import Box
from ..region.countries import search_key
from ..region.region import Extent


class Match(NamedTuple):
    label: str
    extent: Box
    """A view of its surroundings, in metres."""
    longitude: float
    latitude: float
    station: str | None = None


def station_names(hour: xr.Dataset) -> dict[str, str]:
    """By identifier."""
    stations = hour["station"].values.tolist()
    return dict(
        zip(stations, map(str, hour["name"].values.ravel() if "name" in hour.variables else stations), strict=True)
    )


def _stations(key: str, region: Region, hour: xr.Dataset) -> list[tuple[bool, Match]]:
    """Those with a word that starts with the key, each with whether the key is its whole name or identifier."""
    longitude, latitude = (hour[name].values.ravel() for name in ("longitude", "latitude"))
    found, names = [], list(station_names(hour).items())
    for number in np.flatnonzero(region.near(longitude, latitude)):
        station, name = names[number]
        keys = search_key(name), search_key(str(station))
        if any(f" {key}" in f" {each}" for each in keys):
            position = float(longitude[number]), float(latitude[number])
            found.append((key in keys, Match(f"{name} (station)", region.surroundings(*position), *position, station)))
    return sorted(found, key=lambda each: (not each[0], each[1].label))


def search(text: str, region: Region, hour: xr.Dataset | None = None, limit: int = 8) -> list[Match]:
    """What answers to the start of a name: an hour's stations, and then towns. Case and accents do not matter."""
    key = search_key(text[:100])
    stations = [match for _, match in _stations(key, region, hour)] if key and hour is not None else []
    towns = [
        Match(f"{town.name}, {town.country}", region.surroundings(*town[2:4]), town.longitude, town.latitude)
        for town in region.find(key, limit)
    ]
    return (stations[: max(limit - len(towns), limit // 2, 1)] + towns)[:limit]


def window(extent: Extent, region: Region, hour: xr.Dataset) -> Box:
    """As ``Region.window``, but a name may also be a station's."""
    if isinstance(extent, str) and (stations := _stations(search_key(extent), region, hour)):
        whole, match = stations[0]
        if whole or (extent.strip() and not region.find(extent, 1)):
            return match.extent
    return region.window(extent)
