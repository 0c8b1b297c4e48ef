"""The learned coefficients, and the versioned JSON that holds them. Nothing in it belongs to a station."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...errors import WindlibError
from ...files import PathLike, bundled, check_version, read_json, write_json
from .features import NAMES, SITE, Places
from .process import GAIN, LOCAL, NOISE, OUTPUTS, SCALES, TURNING

SIGMA_TERMS = ("constant", *SITE, "oddness", "deviation", "hour", "speed")
_KIND, _VERSION = "calibration", 1
_STANDARD = ("centre", "spread", "lowest", "highest")
_REACH = 1.3
"""How far the logarithms may stray from a typical site's: a factor of 3.7 either way."""


def _named(names: tuple[str, ...], values: np.ndarray) -> dict[str, float]:
    return {name: float(f"{value:.5g}") for name, value in zip(names, values, strict=True)}


@dataclass(frozen=True, eq=False)
class Calibration:
    """What ``calibrate`` learns. Give it, or its file, as the terrain model's ``calibration``."""

    standard: np.ndarray
    """For each site feature, rows of its mean, deviation, least and greatest value at the stations."""
    weights: np.ndarray
    """By feature and output."""
    scales: np.ndarray
    sigma: np.ndarray
    learned_from: dict[str, Any]

    def standardise(self, places: Places) -> np.ndarray:
        """A site beyond the range of the stations counts as being at its edge."""
        centre, spread, lowest, highest = self.standard.astype(np.float32)
        return (places.site.clip(lowest, highest) - centre) / spread

    def outputs(self, design: np.ndarray, places: Places) -> np.ndarray:
        outputs = design @ self.weights.astype(design.dtype)
        for column in (GAIN, LOCAL, NOISE):
            typical = float(self.weights[0, column])
            outputs[:, column] = outputs[:, column].clip(typical - _REACH, typical + _REACH)
        outputs[:, TURNING] *= places.hemisphere
        return outputs

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": _KIND,
            "version": _VERSION,
            "learned_from": self.learned_from,
            "scales": _named(SCALES, self.scales),
            "standard": {name: _named(SITE, row) for name, row in zip(_STANDARD, self.standard, strict=True)},
            "weights": {name: _named(NAMES, column) for name, column in zip(OUTPUTS, self.weights.T, strict=True)},
            "sigma": _named(SIGMA_TERMS, self.sigma),
        }

    def save(self, path: PathLike) -> None:
        write_json(path, _KIND, _VERSION, self.to_dict())

    @classmethod
    def of(cls, given: "Calibration | dict[str, Any] | PathLike | None") -> "Calibration":
        """From a file or its content; None is the shipped one."""
        if given is None or isinstance(given, Calibration):
            return given or _shipped()
        name = given if isinstance(given, str | os.PathLike) else "The calibration"
        document: Any = read_json(given, _KIND, _VERSION) if isinstance(given, str | os.PathLike) else given
        check_version(name, document, _KIND, _VERSION)
        try:
            arrays = (
                np.array([[document["standard"][row][each] for each in SITE] for row in _STANDARD], float),
                np.array([[document["weights"][output][each] for output in OUTPUTS] for each in NAMES], float),
                np.array([document["scales"][each] for each in SCALES], float),
                np.array([document["sigma"][each] for each in SIGMA_TERMS], float),
            )
            about = dict(document["learned_from"])
        except (KeyError, TypeError, ValueError) as error:
            raise WindlibError(f"{name} lacks a coefficient, or has one that is no number ({error}).") from None
        sane = all(np.isfinite(each).all() for each in arrays) and max(abs(arrays[1]).max(), abs(arrays[3]).max()) < 10
        if not (sane and (arrays[0][1] > 0).all() and (arrays[2] > 0).all()):
            raise WindlibError(f"{name} has coefficients that are out of range.")
        return cls(*arrays, about)


@cache
def _shipped() -> Calibration:
    return Calibration.of(bundled("calibration.json"))
