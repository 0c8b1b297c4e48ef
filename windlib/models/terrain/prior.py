"""What a calibration and a background say of some points, before the process is conditioned on the stations."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .calibration import Calibration
from .features import LANDFORM, FirstPass, Points, breeze_paths, design
from .guidance import Guidance
from .process import GAIN, breeze, turned, turned_back
from .readings import TERMS

_REMOTE = 0.2
"""Where the first pass counts this many stations, they and a trusted background have an equal say."""


@dataclass(eq=False)
class Prior:
    points: Points
    inputs: np.ndarray
    """Standardised."""
    first: FirstPass
    design: np.ndarray
    exposure: np.ndarray
    """The logarithm of the gain, against a typical site's."""
    outputs: np.ndarray
    paths: np.ndarray
    mean: np.ndarray
    trust: float = 0.0

    @classmethod
    def of(cls, calibration: Calibration, points: Points, first: FirstPass) -> "Prior":
        """Without the background."""
        places, inputs = points.places, calibration.standardise(points)
        features = design(places, inputs, first)
        outputs = calibration.outputs(features, places.hemisphere)
        exposure, mean = outputs[:, GAIN] - calibration.typical[GAIN], np.zeros(len(outputs), np.complex64)
        return cls(points, inputs, first, features, exposure, outputs, breeze_paths(places, first), mean)

    def guidance(self, weights: np.ndarray) -> Guidance:
        return Guidance.at(weights, self.points, self.design, self.exposure)

    def guided(self, guidance: Guidance, trust: float) -> "Prior":
        """With the background, which has its own breezes. A ``trust`` of 0 changes nothing."""
        outputs, paths = guidance.changed(self.outputs, trust), (1 - trust) * self.paths
        return replace(self, outputs=outputs, paths=paths, mean=trust * guidance.mean, trust=trust)

    def departure(self, wind: np.ndarray) -> np.ndarray:
        """What is left of observed winds for the process to explain: two components, turned back, and the speed."""
        departure = turned_back(wind, self.outputs) - self._breeze
        return departure - turned_back(self.mean, self.outputs) if self.trust else departure

    def restored(self, departure: np.ndarray, apart: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The wind and the scalar speed that a predicted departure stands for."""
        wind = self.mean + turned(departure + self._breeze, self.outputs)
        speed = abs(self.mean) + departure[:, 2]
        if (forecast := self.points.forecast) is None:
            return wind, speed
        # Far from every station, as on the open sea, the background is all there is to go by.
        say = self.trust**2 * apart / (1 + self.first.stations / _REMOTE)
        return wind + say * (forecast - wind), speed + say * (abs(forecast) - speed)

    def terms(self, **predicted: np.ndarray | float) -> np.ndarray:
        """A column for each of ``TERMS``, given those that rest on the stations."""
        return _filled(self._own_terms.copy(), predicted)

    @cached_property
    def _breeze(self) -> np.ndarray:
        return breeze(self.outputs, self.paths)

    @cached_property
    def _own_terms(self) -> np.ndarray:
        landform, (_, _, forecast, gust) = self.inputs[:, : len(LANDFORM)], self.points
        known: dict[str, np.ndarray | float] = {
            "constant": 1.0,
            "oddness": np.log1p(np.einsum("ij,ij->i", landform, landform) / len(LANDFORM)),
            "nearby_speed": np.log1p(self.first.speed),
            "exposure": self.exposure,
            "trust": self.trust,
        }
        if forecast is not None and gust is not None:
            against_usual = (1 + (gust - abs(forecast)).clip(0)) / (1 + 0.7 * abs(forecast))
            known["forecast_excess"] = self.trust * np.log(against_usual).clip(-1, 1)
        terms = np.zeros((len(landform), len(TERMS)), np.float32)
        terms[:, 1 : 1 + self.inputs.shape[1]] = self.inputs
        return _filled(terms, known)


def _filled(terms: np.ndarray, columns: dict[str, np.ndarray | float]) -> np.ndarray:
    for name, values in columns.items():
        terms[:, TERMS.index(name)] = values
    return terms
