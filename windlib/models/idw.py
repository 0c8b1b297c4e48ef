"""Inverse distance weighting."""

import numpy as np
from scipy.spatial.distance import cdist

from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Estimate, Model
from .settings import Number


class InverseDistance(Model):
    """The mean of all stations, weighted by horizontal distance to the power ``-power``."""

    name = "idw"
    title = "Inverse distance"

    power = Number(2.0, "Higher lets the nearest stations dominate.", "p power", limits=(0, 50), slider=(0, 8))

    def _fit(self, reports: Reports) -> None:
        self._values = np.column_stack([reports.wind.real, reports.wind.imag, np.ones(len(reports))])

    def _estimate(self, sites: Sites) -> Estimate:
        blocks = np.array_split(sites.position, 1 + len(sites) * len(self._values) // 1_000_000)
        u, v, total = np.concatenate([self._weights(block) @ self._values for block in blocks]).T
        return Estimate((u + 1j * v) / total)

    def _weights(self, position: np.ndarray) -> np.ndarray:
        squared = cdist(position, self.reports.sites.position, "sqeuclidean") + 1e-12
        return (squared.min(axis=1, keepdims=True) / squared) ** (self.power / 2)
