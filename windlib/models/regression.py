"""What the forest and the network share."""

import numpy as np

from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Model


class Regression(Model):
    """A scikit-learn regressor of both components on standardised easting, northing and altitude."""

    min_stations = 2

    def _standardise(self, reports: Reports) -> np.ndarray:
        raw = np.column_stack([reports.sites.position, reports.sites.altitude])
        self._centre, self._spread = raw.mean(axis=0), np.maximum(raw.std(axis=0), [1e3, 1e3, 10])
        return self._features(reports.sites)

    def _features(self, sites: Sites) -> np.ndarray:
        return (np.column_stack([sites.position, sites.altitude]) - self._centre) / self._spread
