"""The NetCDF file of an evaluation. It may come from a stranger, so every field is checked as it is read.

Version 2 added gusts, the expected speed and the spreads, and fields about thresholds and the background. A file of
version 1 merely lacks them.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..files import check_version
from ..observations.hours import parse_time
from ..observations.netcdf import NETCDF_LOCK, opened_netcdf
from ..observations.options import Limits

OBSERVED = ("u", "v", "gust")
PREDICTED = ("u_predicted", "v_predicted", "sigma", "expected_speed", "gust_predicted", "speed_spread", "gust_spread")
_KIND, _VERSION = "evaluation", 2
_REQUIRED = ("u", "v", "u_predicted", "v_predicted", "sigma")
_LONGEST_NAME, _LONGEST_TEXT, _MOST_MODELS = 1000, 20_000, 2000
_FASTEST = 1e12
"""In m/s. A model may be absurdly wrong, but squares must not overflow."""

Check = Callable[[Any], bool]


def _text(value: Any, longest: int = _LONGEST_TEXT) -> bool:
    return isinstance(value, str) and len(value) <= longest


def _name(value: Any) -> bool:
    return _text(value, _LONGEST_NAME)


def _flag(value: Any) -> bool:
    return isinstance(value, bool)


def _whole(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**128


def _amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 1e12


def _list_of(check: Check, least: int = 0, most: int = 50) -> Check:
    return lambda value: isinstance(value, list) and least <= len(value) <= most and all(map(check, value))


def _by_model(check: Check) -> Check:
    return lambda value: (
        isinstance(value, dict)
        and len(value) <= _MOST_MODELS + 1
        and all(_name(model) and check(each) for model, each in value.items())
    )


def _failure(value: Any) -> bool:
    if not (isinstance(value, dict) and _name(value.get("model")) and _name(value.get("time"))):
        return False
    try:
        parse_time(value["time"])
    except WindlibError:
        return False
    return _text(value.get("reason"))


_FIELDS: dict[str, Check] = {
    "settings": _by_model(lambda value: isinstance(value, dict)),
    "region": _name,
    "folds": _whole,
    "block_size": lambda value: value is None or _amount(value),
    "seed": _whole,
    "altitude": lambda value: value in ("station", "grid"),
    "calibrated_by_fold": _flag,
    "consecutive": _flag,
    "failures": lambda value: _list_of(_failure, most=10**6)(value) and len({each["model"] for each in value}) <= 50,
    "caveats": _by_model(_text),
    "credit": _text,
    "simulated": _flag,
}
_LATER_FIELDS: dict[str, Check] = {
    "thresholds": _list_of(_amount, least=1),
    "backgrounds": _list_of(_text),
    "background_caveats": _list_of(_text),
    "hours_without_background": _whole,
    "reports_beyond_background": _whole,
}


def _unsound_part(data: xr.Dataset) -> str | None:
    """The name of a variable that is missing, or that no run of ``evaluate`` could have given."""
    shapes: dict[str, tuple[str, ...]] = {name: (name,) for name in ("model", "time", "station")}
    shapes |= dict.fromkeys(("name", "longitude", "latitude", "altitude"), ("station",))
    shapes |= dict.fromkeys(OBSERVED, ("time", "station")) | dict.fromkeys(PREDICTED, ("model", "time", "station"))
    for name, dimensions in shapes.items():
        if name not in data.variables:
            if name in _REQUIRED or len(dimensions) == 1:
                return name
            continue
        values = data[name].values
        if data[name].dims != dimensions or not values.size:
            return name
        if name in ("model", "station", "name"):
            sound = all(_name(str(each)) for each in values) and (name == "name" or data.indexes[name].is_unique)
            sound &= name != "model" or (len(values) <= _MOST_MODELS and all(map(_name, values)))
        elif name == "time":
            sound = values.dtype.kind == "M" and not np.isnat(values).any() and bool((values[1:] > values[:-1]).all())
        elif values.dtype.kind not in "fiu":
            sound = False
        elif len(dimensions) == 1:
            sound = bool((abs(values) <= {"longitude": 360, "latitude": 90, "altitude": 1e4}[name]).all())
        else:
            sound = not (abs(values) > _FASTEST).any()
        if not sound:
            return name
    reported = np.isfinite(data["u"].values)
    if not reported.any(axis=1).all():
        return "u"
    winds = ("v", "u_predicted", "v_predicted")
    return next((name for name in winds if not np.isfinite(data[name].values[..., reported]).all()), None)


def encode(predictions: xr.Dataset, about: dict[str, Any]) -> bytes:
    attrs = {"format": _KIND, "version": _VERSION, "about": json.dumps(about)}
    packed = {name: {"zlib": True} for name in predictions.data_vars}
    with NETCDF_LOCK:
        return bytes(predictions.assign_attrs(attrs).to_netcdf(engine="netcdf4", encoding=packed))


def decode(name: str, content: bytes, limits: Limits) -> tuple[xr.Dataset, dict[str, Any]]:
    """The predictions, and the fields that say how they were made."""
    with opened_netcdf(name, content, limits, "a windlib evaluation") as dataset:
        check_version(name, dataset.attrs, _KIND, _VERSION)
        predictions, about = dataset.load().drop_attrs(), json.loads(dataset.attrs["about"])
    about = about if isinstance(about, dict) else {}
    checks = _FIELDS | {field: check for field, check in _LATER_FIELDS.items() if field in about}
    wrong = [field for field, check in checks.items() if field not in about or not check(about[field])]
    if part := next(iter(wrong), None) or _unsound_part(predictions):
        raise WindlibError(f"{name} is not a sound windlib evaluation: its {part!r} is missing or impossible.")
    return predictions, {field: about[field] for field in checks}
