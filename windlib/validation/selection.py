"""Which reports and hours a study may score."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..models import Model
from ..observations.hours import select_hours
from ..region import Region


class ChosenHours(NamedTuple):
    indices: np.ndarray
    lacking: int
    """How many hours were passed over because a background lacks them."""
    forecasts: list[str]
    """For each background, its first and last forecast."""
    caveats: list[str]


def without_filled(observations: xr.Dataset) -> xr.Dataset:
    """Only what was observed, should this be the result of ``fill_gaps``."""
    if not isinstance(observations, xr.Dataset) or not {"time", "station"} <= set(observations.dims):
        raise WindlibError("Expected observations over time and station, as read_observations gives them.")
    if "filled" not in observations:
        return observations
    real = ~observations["filled"].astype(bool)
    kept = observations.drop_vars(["filled", "sigma", "expected_speed"], errors="ignore")
    return kept.assign({name: kept[name].where(real) for name in kept.data_vars if kept[name].dims == real.dims})


def choose_hours(
    observations: xr.Dataset, models: Iterable[Model], region: Region, hours: int | None, seed: int, **period: Any
) -> ChosenHours:
    """Like ``select_hours``, but the draw goes on past hours that a model's background lacks."""
    drawn = select_hours(observations, hours, seed, **period)
    backgrounds = {model.background.key: model.background for model in models if model.background is not None}
    if not backgrounds:
        return ChosenHours(drawn, 0, [], [])
    times, reasons = observations["time"].values, []
    labels: dict[int, list[str]] = {}
    caveats: dict[int, str] = {}
    for index in np.random.default_rng(seed).permutation(select_hours(observations, None, seed, **period)):
        try:
            forecasts = [background.hour(times[index], region) for background in backgrounds.values()]
        except WindlibError as error:
            reasons.append(str(error))
            continue
        labels[index] = [forecast.label for forecast in forecasts]
        caveats |= {number: forecast.caveat for number, forecast in enumerate(forecasts) if forecast.caveat}
        if len(labels) == hours:
            break
    if not labels:
        raise WindlibError(reasons[0])
    ends = zip(labels[min(labels)], labels[max(labels)], strict=True)
    spans = [first if first == last else f"from {first} to {last}" for first, last in ends]
    return ChosenHours(np.array(sorted(labels)), len(reasons), spans, list(caveats.values()))
