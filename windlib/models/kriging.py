"""Universal kriging, by PyKrige."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Estimate, Model
from .settings import Choice

_SAME_SPOT = 0.2
"""Kilometres within which stations are averaged into one; apart, they make the system singular."""


class Kriging(Model):
    """Each component with a linear drift and its own fitted variogram."""

    name = "kriging"
    title = "Universal kriging"
    min_stations = 4

    variogram = Choice("linear", "How differences grow with distance.", choices=("linear", "spherical", "exponential"))

    def _fit(self, reports: Reports) -> None:
        from pykrige.uk import UniversalKriging

        self._origin = reports.sites.position.mean(axis=0)
        position = (reports.sites.position - self._origin) / 1e3
        spot = connected_components(cdist(position, position) < _SAME_SPOT)[1]
        east, north, u, v = (
            np.bincount(spot, values) / np.bincount(spot)
            for values in (*position.T, reports.wind.real, reports.wind.imag)
        )
        # Stations along a line say nothing about the drift across it.
        spread = np.linalg.svd(position, compute_uv=False)
        drift = ["regional_linear"] if len(east) > 3 and spread[1] > 0.02 * spread[0] else []
        self._parts: list[Any] = []
        for values in (u, v):
            if np.ptp(values) < 1e-6 or len(values) < 4:
                self._parts.append((values.mean(), values.var()))
            else:
                self._parts.append(UniversalKriging(east, north, values, self.variogram, drift_terms=drift))

    def _estimate(self, sites: Sites) -> Estimate:
        blocks = np.array_split((sites.position - self._origin) / 1e3, 1 + len(sites) * len(self.reports) // 2_000_000)
        (u, u_variance), (v, v_variance) = (
            np.hstack([_krige(part, block) for block in blocks]) for part in self._parts
        )
        return Estimate(u + 1j * v, np.sqrt((u_variance + v_variance).clip(0)))


def _krige(part: Any, position: np.ndarray) -> np.ndarray:
    """Values and variances, as two rows."""
    if isinstance(part, tuple):
        return np.outer(part, np.ones(len(position)))
    # PyKrige returns a station's own value on the very spot. A step aside keeps the nugget, and the field smooth.
    return np.array(part.execute("points", position[:, 0] + 1e-6, position[:, 1]))
