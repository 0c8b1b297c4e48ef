"""The nearest station's wind."""

from scipy.spatial import KDTree

from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Estimate, Model


class Nearest(Model):
    """Each point takes the wind of the nearest station."""

    name = "nearest"
    title = "Nearest station"

    def _fit(self, reports: Reports) -> None:
        self._tree = KDTree(reports.sites.position)

    def _estimate(self, sites: Sites) -> Estimate:
        return Estimate(self.reports.wind[self._tree.query(sites.position)[1]])
