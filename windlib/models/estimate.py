"""A model's answer at some sites, as plain arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays of one shape, in m/s. What a model does not know is None."""

    wind: np.ndarray
    """Complex, along the grid's axes."""
    sigma: np.ndarray | None = None
    expected_speed: np.ndarray | None = None
    gust: np.ndarray | None = None
    speed_spread: np.ndarray | None = None
    """With ``expected_speed``, it fixes the distribution of ``chances.exceedance``."""
    gust_spread: np.ndarray | None = None

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """Those that are known, by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> "Estimate":
        """With each array changed alike."""
        return Estimate(**{name: change(values) for name, values in self.arrays.items()})

    @classmethod
    def concatenate(cls, parts: Sequence["Estimate"]) -> "Estimate":
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0].arrays})

    def exceedance(self, kind: str, thresholds: ArrayLike) -> np.ndarray | None:
        """The chance that the mean wind (``"speed"``) or the ``"gust"`` exceeds each threshold.

        The thresholds' axis, if they have one, comes first. None if the model gives no chances.
        """
        expected, spread = {
            "speed": (self.expected_speed, self.speed_spread),
            "gust": (self.gust, self.gust_spread),
        }[kind]
        if expected is None or spread is None:
            return None
        from .chances import exceedance

        limits = np.asarray(thresholds, float)
        limits = limits.reshape(limits.shape + (1,) * expected.ndim)
        chance = exceedance(expected, spread, limits)
        if kind == "gust" and self.expected_speed is not None and self.speed_spread is not None:
            # Whenever the mean wind exceeds a value, so does the gust.
            chance = np.maximum(chance, exceedance(self.expected_speed, self.speed_spread, limits))
        return chance
