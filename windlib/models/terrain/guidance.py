"""What a background changes in the process: it gives it a mean, and leaves less for the stations to explain."""

from typing import NamedTuple

import numpy as np

from .features import NAMES, Points, strength
from .process import GAIN, LOCAL, NOISE, Gradient, turned_back

FORECAST_NAMES = (*NAMES, "exposure", "forecast_speed")
FORECAST_OUTPUTS = ("share", "veer", "gain", "local", "noise")
"""The mean is exp(share + i · veer) times the background's wind. Gain, local and noise are added to the site's own."""
USUAL = {"constant": (-0.6, 0.0, -0.75, -0.3, 0.1), "exposure": (0.1, 0.0, 0.0, 0.0, 0.0)}
"""Serves a calibration that has met no background, and is where learning starts."""
_SHARE, _VEER, _CHANGES = 0, 1, slice(2, None)
_CHANGED = [GAIN, LOCAL, NOISE]


def usual_weights() -> np.ndarray:
    return np.array([USUAL.get(name, (0.0,) * len(FORECAST_OUTPUTS)) for name in FORECAST_NAMES])


class Guidance(NamedTuple):
    """A background at some points."""

    design: np.ndarray
    """A column for each of ``FORECAST_NAMES``."""
    mean: np.ndarray
    changes: np.ndarray

    @classmethod
    def at(cls, weights: np.ndarray, points: Points, design: np.ndarray, exposure: np.ndarray) -> "Guidance":
        assert points.forecast is not None
        wind = points.forecast.astype(np.complex64)
        design = np.column_stack([design, 3 * exposure, strength(abs(wind))])
        use = (design @ weights.astype(np.float32)).clip(-4, 2)
        veer = use[:, _VEER] * points.places.hemisphere
        mean = np.exp(use[:, _SHARE]) * (np.cos(veer) + 1j * np.sin(veer)) * wind
        return cls(design, mean, use[:, _CHANGES])

    def changed(self, outputs: np.ndarray, trust: float = 1.0) -> np.ndarray:
        """The sites' outputs. A ``trust`` of 0 changes nothing."""
        changed = outputs.copy()
        changed[:, _CHANGED] += trust * self.changes
        return changed

    def by_weights(self, slope: Gradient, outputs: np.ndarray, hemisphere: np.ndarray) -> np.ndarray:
        """The chain rule, for a target of the wind less the mean, turned back, at a trust of 1."""
        mean, pull = turned_back(self.mean, outputs), -slope.by_target
        by_use = np.column_stack(
            [
                (pull * mean).sum(axis=1),
                (pull[:, 1] * mean[:, 0] - pull[:, 0] * mean[:, 1]) * hemisphere,
                slope.by_outputs[:, _CHANGED],
            ]
        )
        return self.design.T @ by_use
