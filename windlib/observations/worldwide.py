"""Which stations of a wide network matter to a region."""

import numpy as np
import pandas as pd

from ..region import Region

REACH = 500e3
"""Metres beyond a region's frame within which a station still informs its map."""


def near(region: Region, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """A position that is missing, or that the region's projection cannot hold, is not near."""
    places = np.empty(len(longitude), complex)
    places.real, places.imag = longitude, latitude
    codes, places = pd.factorize(places)
    easting, northing = region.project(places.real, places.imag)
    west, south, east, north = region.bounds
    beyond = np.hypot(easting - easting.clip(west, east), northing - northing.clip(south, north))
    return np.append(beyond <= REACH, False)[codes]
