"""A small feed-forward neural network."""

import numpy as np

from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Estimate
from .regression import Regression
from .settings import Number, seed_setting


class Network(Regression):
    """Three hidden ReLU layers, trained by Adam on the L2-regularised square error."""

    name = "network"
    title = "Neural network"

    nodes = Number(64, "The width of each hidden layer.", limits=(1, 1024), slider=(4, 128))
    penalty = Number(
        1.0,
        "Higher gives a smoother field.",
        "L2 penalty",
        limits=(0, 1e4),
        slider=(0.01, 30),
        logarithmic=True,
    )
    epochs = Number(75, "Passes over the stations.", advanced=True, limits=(1, 20_000), slider=(10, 1000))
    seed = seed_setting()

    def _fit(self, reports: Reports) -> None:
        import warnings

        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        # The number of epochs is a setting, not a failure. A context would not be safe among threads.
        warnings.filterwarnings("ignore", category=ConvergenceWarning, module="sklearn.neural_network")
        self._mean = reports.wind.mean()
        self._scale = float(np.std(reports.wind))
        target = (reports.wind - self._mean) / max(self._scale, 1e-9)
        self._network = MLPRegressor(
            hidden_layer_sizes=(self.nodes,) * 3,
            alpha=self.penalty,
            batch_size=len(reports),
            learning_rate_init=0.01,
            max_iter=self.epochs,
            n_iter_no_change=self.epochs,
            shuffle=False,
            random_state=self.seed,
        ).fit(self._standardise(reports), np.column_stack([target.real, target.imag]))

    def _estimate(self, sites: Sites) -> Estimate:
        # ReLU layers extrapolate without bound, so a summit is taken as no stranger than four deviations.
        scaled = self._network.predict(self._features(sites).clip(-4, 4)) @ np.array([1, 1j])
        return Estimate(self._mean + self._scale * scaled)
