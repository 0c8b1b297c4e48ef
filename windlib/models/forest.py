"""A random forest on polynomial features of position and altitude."""

import numpy as np

from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Estimate
from .regression import Regression
from .settings import Number, seed_setting


class Forest(Regression):
    """Full-depth trees on all monomials of position and altitude up to the third degree."""

    name = "forest"
    title = "Random forest"

    trees = Number(200, "More trees give a steadier field.", advanced=True, limits=(1, 5000), slider=(10, 400))
    seed = seed_setting()

    def _fit(self, reports: Reports) -> None:
        from sklearn.ensemble import RandomForestRegressor
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import PolynomialFeatures

        # A third of the features at each split is Breiman's rule for regression.
        forest = RandomForestRegressor(self.trees, max_features=1 / 3, random_state=self.seed)
        self._pipeline = make_pipeline(PolynomialFeatures(3), forest)
        self._pipeline.fit(self._standardise(reports), np.column_stack([reports.wind.real, reports.wind.imag]))

    def _estimate(self, sites: Sites) -> Estimate:
        return Estimate(self._pipeline.predict(self._features(sites)) @ np.array([1, 1j]))
