"""A background at one time."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..region import Region
from ..region.sites import Sites
from .geometry import FADE, Weights, Window, digest, smoothstep
from .runs import MIN_LEAD, Choice
from .variables import Step

if TYPE_CHECKING:
    from .background import Background

_GUST_FACTOR = 1.5
"""Stands in for single gusts that are missing from a field of them."""


class Guess(NamedTuple):
    """The first guess at some sites. Every value is finite."""

    wind: np.ndarray
    """Complex, in m/s along the **region's** grid axes; 0 where ``weight`` is."""
    gust: np.ndarray | None
    """In m/s, or None if the background has no gusts at this time."""
    weight: np.ndarray
    """1 well inside the background's coverage, falling smoothly to 0 at its edge."""


class Values(NamedTuple):
    """Like a ``Guess``, but towards true east and north, and with NaN for a missing gust."""

    wind: np.ndarray
    gust: np.ndarray | None
    weight: np.ndarray
    inside: np.ndarray


def _step_values(step: Step, weights: Weights) -> Values:
    patch, wanted, count = step.patch(weights.window), weights.window, step.geometry.shape[1]
    part = Window(wanted.top - patch.window.top, wanted.height, (wanted.left - patch.window.left) % count, wanted.width)

    def interpolated(values: np.ndarray) -> np.ndarray:
        flat = part.cut(values).ravel()
        return (
            weights.matrix @ flat.real + 1j * (weights.matrix @ flat.imag)
            if flat.dtype.kind == "c"
            else weights.matrix @ flat
        )

    wind, weight, inside, gust = interpolated(patch.wind), weights.cover, weights.inside, None
    if patch.missing is not None:
        known = interpolated(~patch.missing)
        inside = inside & (known >= 0.5)
        if patch.gap is None:
            wind, weight = wind / np.maximum(known, 0.25), weight * smoothstep((known - 0.25) / 0.5)
        else:
            weight = weight * smoothstep(1 - interpolated(patch.gap) / FADE)
    if patch.gust is not None and not np.isnan(patch.gust).any():
        gust = interpolated(patch.gust)
    elif patch.gust is not None:
        known = interpolated(np.isfinite(patch.gust))
        gust = interpolated(np.nan_to_num(patch.gust)) / np.where(known >= 0.5, known, np.nan)
    return Values(wind * weights.x_axis if step.along_grid else wind, gust, weight, inside)


def values_at(choice: Choice, longitude: np.ndarray, latitude: np.ndarray, memo: dict[Any, Any]) -> Values:
    """Interpolated in space and time. The places' weights are kept in ``memo``."""
    found = []
    for step in choice.steps:
        key = "background", step.geometry.key
        if (weights := memo.get(key)) is None:
            # A region's grid outlives the backgrounds that it meets, so it keeps the weights of the last few only.
            for old in [each for each in list(memo) if isinstance(each, tuple) and each[:1] == key[:1]][:-2]:
                memo.pop(old, None)
            weights = memo[key] = step.geometry.weights(longitude, latitude)
        if weights.cover.any():
            found.append(_step_values(step, weights))
        else:
            found.append(Values(np.zeros(len(longitude), complex), None, weights.cover, weights.inside))
    first, last, later = found[0], found[-1], choice.shares[-1]
    wind, weight = first.wind + later * (last.wind - first.wind), np.minimum(first.weight, last.weight)
    gusts = [each.gust for each in found if each.gust is not None]
    gust = np.maximum(gusts[0] + later * (gusts[-1] - gusts[0]), abs(wind)) if gusts else None
    return Values(np.where(weight > 0, wind, 0), gust, weight, first.inside & last.inside)


def _hours(span: pd.Timedelta) -> str:
    return f"{round(span / pd.Timedelta(hours=1), 1):+g} h"


def label_of(name: str, choice: Choice) -> str:
    if choice.run is None:
        return name
    run = f"{choice.run:%Y-%m-%d %H:%M}".removesuffix(":00")
    if all(step.run == step.time for step in choice.steps):
        return f"{name}, analysis of {run} UTC" if len(choice.steps) == 1 else f"{name}, between two analyses"
    if choice.run != choice.steps[0].run:
        return f"{name}, between the run of {run} UTC and an earlier one"
    return f"{name}, run {run} UTC, {_hours(choice.time - choice.run)}"


def caveat_of(choice: Choice) -> str | None:
    lead = choice.least_lead
    if lead is not None and lead >= MIN_LEAD:
        return None
    what = (
        "is not known to be a forecast of 3 hours or more"
        if lead is None
        else "has no forecast of 3 hours or more for this time, so its longest lead is used"
    )
    return f"The background {what}; it may already have seen the stations, which flatters its scores."


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """What ``Background.hour`` gives: the chosen run at one time."""

    background: "Background"
    region: Region
    choice: Choice
    has_gust: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return self.background.hour, (self.time, self.region)

    def __repr__(self) -> str:
        return f"<Forecast for {self.time:%Y-%m-%d %H:%M} UTC: {self.label}>"

    @property
    def time(self) -> pd.Timestamp:
        return self.choice.time

    @property
    def run(self) -> pd.Timestamp | None:
        """When the run began, if that is known."""
        return self.choice.run

    @property
    def lead(self) -> float | None:
        """Hours from the run's start, if that is known."""
        return None if self.run is None else (self.time - self.run) / pd.Timedelta(hours=1)

    @property
    def label(self) -> str:
        """The model, run and lead, such as "MEPS, run 2019-02-17 00 UTC, +6 h"."""
        return label_of(self.background.name, self.choice)

    @property
    def caveat(self) -> str | None:
        """A sentence to show beside scores, unless this is known to be a forecast of 3 hours or more."""
        return caveat_of(self.choice)

    @cached_property
    def key(self) -> str:
        """Changes whenever the values may have."""
        fields = [
            (step.time, step.run, step.geometry.key, step.along_grid, variable.role, variable.content(), number)
            for step in self.choice.steps
            for variable, number in step.wind + step.gust
        ]
        return digest(self.time, fields)

    def _values(self, sites: Sites) -> Values:
        return values_at(self.choice, np.nan_to_num(sites.longitude), np.nan_to_num(sites.latitude), sites.memo)

    def sample(self, sites: Sites) -> Guess:
        """The wind and gust at the sites, and how far the background covers them."""
        wind, gust, weight, _ = self._values(sites)
        if self.has_gust:
            usual = _GUST_FACTOR * abs(wind)
            gust = usual if gust is None else np.where(np.isnan(gust) | (weight == 0), usual, gust)
        return Guess(np.nan_to_num(wind * sites.turn), gust if self.has_gust else None, weight)

    def covers(self, sites: Sites) -> np.ndarray:
        """Where the background has values of its own, as opposed to ones carried beyond its last points."""
        return self._values(sites).inside
