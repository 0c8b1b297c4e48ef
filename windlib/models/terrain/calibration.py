"""The learned coefficients, and the versioned JSON that holds them. Nothing in it belongs to a station."""

import os
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from ...errors import WindlibError
from ...files import PathLike, bundled, check_version, read_json, write_json
from .features import INPUTS, LANDFORM, NAMES, Points
from .guidance import FORECAST_NAMES, FORECAST_OUTPUTS, usual_weights
from .process import GAIN, LOCAL, NOISE, OUTPUTS, SCALES, TURNING
from .readings import READINGS, TERMS, usual_readings

_KIND, _VERSION = "calibration", 2
_STANDARD = ("centre", "spread", "lowest", "highest")
_REACH = 1.3
"""How far the logarithms may stray from a typical site's: a factor of 3.7 either way."""
_MOST_UNITS = 256


class Rules(NamedTuple):
    """How the coefficients are applied. The defaults are those of a version 1 file."""

    siting: float = 0.0
    """The share of their noise that stations close together may have in common."""
    lengthening: float = 0.0
    """How far the mean vector's length is moved towards the expected speed, as an exponent."""
    optimism: float = 1.0
    """How much larger errors are at new sites than at the stations that the coefficients were learned from."""


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What ``calibrate`` learns. Give it, or its file, as the terrain model's ``calibration``.

    Attributes
    ----------
    learned_from : dict
        The data's ``credit``, ``countries`` and ``years``, its numbers of ``hours`` and ``stations``, and whether
        it was ``simulated``.

    Examples
    --------
    >>> import windlib
    >>> calibration = windlib.calibrate(windlib.sample_observations(), steps=5)
    >>> calibration.learned_from["hours"]
    96
    >>> model = windlib.make_model("terrain", calibration=calibration)
    """

    standard: np.ndarray
    """For each of ``INPUTS``, its mean, deviation, least and greatest value at the stations."""
    weights: np.ndarray
    """By feature and output: the linear part."""
    hidden: np.ndarray
    """By feature and unit of the hidden layer beside it."""
    units: np.ndarray
    """By unit and output."""
    scales: np.ndarray
    forecast: np.ndarray
    """By ``FORECAST_NAMES`` and ``FORECAST_OUTPUTS``."""
    readings: np.ndarray
    """By ``TERMS`` and ``READINGS``."""
    rules: Rules
    learned_from: dict[str, Any]

    def __repr__(self) -> str:
        about = self.learned_from
        counts = [f"{about[name]:,} {name}" for name in ("hours", "stations") if isinstance(about.get(name), int)]
        where = f" in {country_list(self.countries)}" if self.countries else ""
        simulated = " (simulated)" * bool(about.get("simulated"))
        return f"<Calibration learned from {' at '.join(counts) or 'unknown data'}{where}{simulated}>"

    @property
    def countries(self) -> list[str]:
        """Those whose stations it has seen.

        Examples
        --------
        >>> import windlib
        >>> "Norway" in windlib.Calibration.of(None).countries
        True
        """
        names = self.learned_from.get("countries")
        return [name for name in names if isinstance(name, str)] if isinstance(names, list) else []

    def save(self, path: PathLike) -> None:
        """Write the coefficients as JSON.

        Parameters
        ----------
        path : str or path
            The file to write. One that is there is replaced.

        Examples
        --------
        >>> import windlib
        >>> windlib.calibrate(windlib.sample_observations(), steps=5).save("own.json")
        >>> model = windlib.make_model("terrain", calibration="own.json")
        """
        write_json(path, _KIND, _VERSION, self.to_dict())

    @classmethod
    def of(cls, given: "Calibration | dict[str, Any] | PathLike | None") -> "Calibration":
        """Open a calibration of any version.

        Parameters
        ----------
        given : str, path, dict, Calibration or None
            A file or its content. None is the calibration that ships with windlib.

        Returns
        -------
        Calibration

        Examples
        --------
        >>> import windlib
        >>> windlib.Calibration.of(None).learned_from["simulated"]
        False
        """
        if given is None or isinstance(given, Calibration):
            return given or _shipped()
        name = given if isinstance(given, str | os.PathLike) else "The calibration"
        document: Any = read_json(given, _KIND, _VERSION) if isinstance(given, str | os.PathLike) else given
        check_version(name, document, _KIND, _VERSION)
        try:
            found = _from_version_1(document) if document["version"] < 2 else _from_version_2(document)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise WindlibError(f"{name} lacks a coefficient, or has one that is no number ({error}).") from None
        if not _is_sane(found):
            raise WindlibError(f"{name} has coefficients that are out of range.")
        return found

    # The rest serves the package itself; it is not promised to stay.

    def to_dict(self) -> dict[str, Any]:
        """The file's content."""
        tables = {name: dict(zip(rows, getattr(self, name).tolist(), strict=True)) for name, rows in _ROWS.items()}
        return {
            "format": _KIND,
            "version": _VERSION,
            "learned_from": dict(self.learned_from),
            "scales": dict(zip(SCALES, self.scales.tolist(), strict=True)),
            "rules": self.rules._asdict(),
            "columns": {name: list(columns) for name, columns in _COLUMNS.items()},
            **tables,
            "units": self.units.tolist(),
        }

    @cached_property
    def _single(self) -> list[np.ndarray]:
        return [each.astype(np.float32) for each in (self.standard.T, self.weights, self.hidden, self.units)]

    @cached_property
    def typical(self) -> np.ndarray:
        """The outputs of a site whose features are all at their mean."""
        return (self.weights[0] + np.tanh(self.hidden[0]) @ self.units).astype(np.float32)

    def standardise(self, points: Points) -> np.ndarray:
        """A site beyond the range of the stations counts as being at its edge."""
        centre, spread, lowest, highest = self._single[0]
        inputs = points.inputs
        np.minimum(np.maximum(inputs, lowest, out=inputs), highest, out=inputs)  # quicker than np.clip
        inputs -= centre
        inputs /= spread
        return inputs

    def outputs(self, design: np.ndarray, hemisphere: np.ndarray) -> np.ndarray:
        """A row of ``OUTPUTS`` for each row of the design."""
        _, weights, hidden, units = self._single
        outputs = design @ weights + np.tanh(design @ hidden) @ units
        for column in (GAIN, LOCAL, NOISE):
            typical = self.typical[column]
            outputs[:, column] = np.minimum(np.maximum(outputs[:, column], typical - _REACH), typical + _REACH)
        outputs[:, TURNING] *= hemisphere
        return outputs


_ROWS = {"standard": INPUTS, "weights": NAMES, "hidden": NAMES, "forecast": FORECAST_NAMES, "readings": TERMS}
_COLUMNS = {
    "standard": _STANDARD,
    "weights": OUTPUTS,
    "units": OUTPUTS,
    "forecast": FORECAST_OUTPUTS,
    "readings": READINGS,
}


def country_list(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{len(names)} countries"


def _from_version_2(document: dict[str, Any]) -> Calibration:
    tables = {name: np.array([document[name][row] for row in rows], float) for name, rows in _ROWS.items()}
    tables["units"] = np.array(document["units"] or np.zeros((0, len(OUTPUTS))), float)
    widths = {name: len(columns) for name, columns in _COLUMNS.items()} | {"hidden": len(tables["units"])}
    for name, table in tables.items():
        if table.shape[1:] != (widths[name],):
            raise ValueError(f"each row of {name} should have {widths[name]} numbers")
    return Calibration(
        **tables,
        scales=np.array([float(document["scales"][name]) for name in SCALES]),
        rules=Rules(*(float(document["rules"][name]) for name in Rules._fields)),
        learned_from=dict(document["learned_from"]),
    )


def _from_version_1(document: dict[str, Any]) -> Calibration:
    """It had fewer features and outputs, no hidden layer, and of the readings only sigma. The wind is unchanged."""
    vectors = ("shore_2", "shore_6", "shore_20", "shore_60", "slope_15", "slope_50")
    names = ["constant", *LANDFORM, *(f"{name}_{way}" for way in ("along", "across") for name in vectors)]
    names += ["speed", "speed_water_2", "speed_water_6", "speed_summit_15", "speed_fell"]
    outputs = ("gain", "turning", "local", "noise", "likeness_1", "likeness_2")
    standard, weights = np.tile([0.0, 1, 0, 0], (len(INPUTS), 1)), np.zeros((len(NAMES), len(OUTPUTS)))
    standard[: len(LANDFORM)] = [[float(document["standard"][row][name]) for row in _STANDARD] for name in LANDFORM]
    for name in names:
        weights[NAMES.index(name), : len(outputs)] = [float(document["weights"][each][name]) for each in outputs]
    terms = ("constant", *LANDFORM, "oddness", "deviation", "hour", "speed")
    return Calibration(
        standard,
        weights,
        np.zeros((len(NAMES), 0)),
        np.zeros((0, len(OUTPUTS))),
        np.array([float(document["scales"][name]) for name in SCALES]),
        usual_weights(),
        usual_readings({name: float(document["sigma"][name]) for name in terms}),
        Rules(),
        dict(document["learned_from"]),
    )


def _is_sane(found: Calibration) -> bool:
    coefficients = found.weights, found.hidden, found.units, found.forecast, found.readings
    siting, lengthening, optimism = found.rules
    return bool(
        all((abs(each) < 11).all() for each in coefficients)
        and len(found.units) <= _MOST_UNITS
        and np.isfinite(found.standard).all()
        and (found.standard[:, 1] > 0).all()
        and (np.isfinite(found.scales) & (found.scales > 0)).all()
        and 0 <= siting <= 0.8
        and 0 <= lengthening <= 1
        and 0 < optimism < 10
    )


@cache
def _shipped() -> Calibration:
    return Calibration.of(bundled("calibration.json"))
