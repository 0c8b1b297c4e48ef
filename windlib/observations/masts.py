"""Winds measured at another height than the standard 10 m above ground."""

import numpy as np
import pandas as pd

from ..region import terrain
from .options import Options, settled_by

STANDARD_HEIGHT = 10.0
_ROUGHNESS_LAND, _ROUGHNESS_SEA = 0.03, 0.0002
"""In metres: the usual roughness lengths of open flat land and of open sea."""


def _factors(height: np.ndarray, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """The wind at 10 m over the wind at ``height``, in the logarithmic profile of neutral air."""
    codes, places = pd.factorize(longitude + 1j * latitude)
    at_sea = np.array([terrain.surface_fraction(terrain.SEA, z.real, z.imag)[0] > 0.99 for z in places])[codes]
    roughness = np.where(at_sea, _ROUGHNESS_SEA, _ROUGHNESS_LAND)
    return np.log(STANDARD_HEIGHT / roughness) / np.log(height / roughness)


def settle_heights(reports: dict[str, np.ndarray], station: np.ndarray, options: Options, notes: list[str]) -> None:
    """Reduce the reports to 10 m in place if that was asked for, and else say that it can be done."""
    other = np.flatnonzero(abs(reports["height"] - STANDARD_HEIGHT) > 0.25)
    if not len(other):
        if options.wind_height == "10m" and np.isnan(reports["height"]).all():
            notes.append("No wind was reduced to 10 m, since no sensor's height is given; add a column sensor_height.")
        return
    height, count = reports["height"][other], len(pd.unique(station[other]))
    span = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (height.min(), height.max())))
    where = f"{count:,} station{'s' * (count > 1)} measure{'s' * (count == 1)} the wind {span} m above ground"
    if options.wind_height != "10m":
        notes.append(f"{where}, not 10 m; to reduce such winds, {settled_by('wind_height', '10m')}.")
        return
    speed = reports["speed"][other]
    change = speed * (_factors(height, reports["longitude"][other], reports["latitude"][other]) - 1)
    reports["speed"][other] += change
    reports["gust"][other] += change  # in that profile a gust exceeds the mean by the same amount at every height
    reports["height"][other] = STANDARD_HEIGHT
    notes.append(f"{where}; those winds were reduced to 10 m with a logarithmic profile.")
