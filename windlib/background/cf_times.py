"""The valid time and the run of each of a variable's fields."""

import re
from collections.abc import Hashable
from datetime import datetime

import numpy as np
import pandas as pd
import xarray as xr

from .cf_names import attribute

RUN = r"(forecast_?)?(ref(erence)?|init(ial)?|analysis|base|run|issue)(_?(time|date))?\d*(_hours)?"
LEAD = r"(step|lead(_?time)?|prediction_timedelta|forecast_(period|hour|time)|time_?offset)\d*"
_VALID = r"valid_?time|x?times?\d*|time_counter|\w+_time|date(time)?|t"
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "n": 1e-9}


def _from_cftime(stamps: np.ndarray) -> np.ndarray:
    fields = [(s.year, s.month, s.day, s.hour, s.minute, s.second) for s in stamps.ravel()]
    return np.array([datetime(*each) for each in fields], "M8[s]").reshape(stamps.shape)


def _dates(variable: xr.Variable) -> np.ndarray:
    units, values = attribute(variable, "units"), variable.values
    if values.dtype.kind in "fiu" and " since " in units:
        plain = xr.Variable(
            variable.dims, values, {"units": units, "calendar": attribute(variable, "calendar") or "standard"}
        )
        # Only cftime knows the Julian days before 1582, from which GrADS and NCEP's reanalysis count.
        early = not re.search(r"since +(1[7-9]|2[01])\d\d", units)
        values = xr.coders.CFDatetimeCoder(use_cftime=True if early else None).decode(plain).values
    elif values.dtype.kind in "fiu" and units.startswith("day as"):  # ICON and CDO: 20240131.25
        days = pd.to_datetime(values.ravel().astype(int).astype(str), format="%Y%m%d")
        values = (days + pd.to_timedelta(values.ravel() % 1, "D")).to_numpy().reshape(values.shape)
    elif values.dtype.kind not in "MOSUT":
        raise ValueError
    if values.dtype.kind == "O" and hasattr(values.flat[0], "calendar"):
        values = _from_cftime(values)
    flat = values.ravel() if values.dtype.kind == "M" else [s.replace("_", " ") for s in values.ravel().astype(str)]
    stamps = pd.to_datetime(flat, utc=True, format=None if values.dtype.kind == "M" else "ISO8601")
    return stamps.tz_convert(None).round("min").as_unit("s").to_numpy().reshape(values.shape)


def _spans(variable: xr.Variable) -> np.ndarray:
    if variable.dtype.kind == "m":
        return variable.values.astype("m8[s]")
    unit = attribute(variable, "units").lower() or "hours"
    if variable.dtype.kind not in "fiu" or " since " in unit or unit.startswith(("mil", "mic", "mo")):
        raise ValueError
    return (variable.values.astype(float) * _SECONDS[unit[0]]).round().astype("m8[s]")


class _Clock:
    """The Dataset's variables that could date a variable with these dimensions, those that it names first."""

    def __init__(self, dataset: xr.Dataset, variable: xr.Variable, dimensions: set[Hashable]) -> None:
        own, found = attribute(variable, "coordinates").split(), {}
        for name, each in dataset.variables.items():
            if all(size == 1 or dimension in dimensions for dimension, size in each.sizes.items()):
                found[str(name)] = each
        order = sorted(found, key=lambda n: (n != "valid_time", n not in dimensions, n not in own))
        self._found, self._dimensions = {name: found[name] for name in order}, dimensions

    def take(self, standard: str, pattern: str, spans: bool = False) -> tuple[str, xr.Variable] | None:
        for name, each in self._found.items():
            if attribute(each, "standard_name") == standard or re.fullmatch(pattern, name.lower()):
                try:
                    values = _spans(each) if spans else _dates(each)
                except (ValueError, TypeError, OverflowError, KeyError):
                    continue
                del self._found[name]
                strays = [dimension for dimension in each.dims if dimension not in self._dimensions]
                return name, xr.Variable(each.dims, values).squeeze(strays)
        return None


def times_of(dataset: xr.Dataset, name: str, dimensions: set[Hashable]) -> tuple[xr.Variable, xr.Variable] | None:
    """Valid times and runs (NaT if unknown) over the same of these dimensions, or None if there is no time."""
    clock = _Clock(dataset, dataset.variables[name], dimensions)
    run, lead = clock.take("forecast_reference_time", RUN), clock.take("forecast_period", LEAD, spans=True)
    time = clock.take("time", _VALID)
    if time and not run and time[0] == "valid_time":
        run = None if lead else clock.take("forecast_reference_time", "time")
    elif time and lead and not run:
        # Beside a lead, "time" is the run's start, unless CF's name or a shared dimension makes it the valid time.
        beside = bool(set(lead[1].dims) - set(time[1].dims))
        if beside or not (lead[1].dims or attribute(dataset.variables[time[0]], "standard_name") == "time"):
            run, time = time, None
    if time:
        valid = time[1]
        start = run[1] if run else valid - lead[1] if lead else xr.Variable((), np.datetime64("NaT", "s"))
    elif run and (lead or run[0] in dimensions or run[0] == "time"):
        valid, start = run[1] + lead[1] if lead else run[1], run[1]
    else:
        return None
    sizes = {**valid.sizes, **start.sizes}
    return valid.set_dims(sizes), start.set_dims(sizes)
