"""The models, hours and kind of study that a command's options choose."""

from typing import Any

import xarray as xr

from ..errors import WindlibError
from ..models import MODELS, Model, model_class
from ..models.settings_file import configured, load_settings
from ..wind import UNITS
from .command import flag
from .reading import read_forecast

Given = dict[str, Any]
_PERIOD = ("hours", "start", "end", "exclude_months", "exclude_years", "min_stations")


def make_models(names: str, given: Given) -> list[Model]:
    """The settings file, then the options that name no model, then ``--set``."""
    settings = load_settings(given["settings"]) if given["settings"] else {}
    chosen = [name.strip() for name in names.split(",")]
    flags = {
        key.removeprefix("setting_"): value
        for key, value in given.items()
        if key.startswith("setting_") and value is not None
    }
    for name in MODELS:
        declared = model_class(name).declared()
        settings[name] = settings.get(name, {}) | {key: value for key, value in flags.items() if key in declared}
    assigned = set()
    for assignment in given["assignments"]:
        target, equals, value = assignment.partition("=")
        model, dot, key = target.partition(".")
        if not (equals and dot):
            raise WindlibError(f"--set takes MODEL.SETTING=VALUE, like rff.steps=200, not {assignment!r}.")
        assigned.add(model_class(model).name)
        settings.setdefault(model, {})[key] = value
    background = read_forecast(given)
    models = [configured(name, settings, region=given["region"], background=background) for name in chosen]
    used = [each for model in models for each in (model, *model.members)]
    for key in flags.keys() - {key for model in used for key in model.declared()}:
        raise WindlibError(f"{flag(key)} is not a setting of {' or '.join(chosen)}.")
    for name in assigned - {model.name for model in used}:
        raise WindlibError(f"--set names {name}, which is not among the chosen models.")
    return models


def make_one_model(given: Given) -> Model:
    model, *others = make_models(given["model"], given)
    if others:
        raise WindlibError("This command takes one model; to combine several, use --model blend --models a,b.")
    return model


def thresholds(given: Given) -> list[float] | None:
    """``--thresholds`` in m/s."""
    factor = UNITS[given["units"]].per_metre_per_second
    return given["thresholds"] and [speed / factor for speed in given["thresholds"]]


def period(given: Given) -> Given:
    return {name: given[name] for name in _PERIOD}


def study(observations: xr.Dataset, given: Given) -> Given:
    """The arguments of ``evaluate``."""
    names = ("seed", "folds", "block_size", "altitude", "resume", "workers", "scheduler", "region")
    arguments = period(given) | {name: given[name] for name in names}
    if years := given["calibrate_on"]:
        arguments["history"] = observations.isel(time=observations.indexes["time"].year.isin(years))
    return arguments
