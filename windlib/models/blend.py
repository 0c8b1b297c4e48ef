"""A weighted sum of other models."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import WindlibError
from ..observations.reports import Reports
from ..region.sites import Grid, Sites
from .base import Estimate, Model
from .registry import ALL_MODELS, make_model, model_class
from .settings import Setting


def _listed(value: Any, name: str) -> list[Any]:
    items = value.split(",") if isinstance(value, str) else value
    if not isinstance(items, Iterable) or isinstance(items, Mapping) or not (items := list(items)):
        raise WindlibError(f"{name} must be a list with at least one item, not {value!r}.")
    return items


def _member(given: Any) -> Model:
    if isinstance(given, Mapping):
        return make_model(given.get("model"), **{key: value for key, value in given.items() if key != "model"})  # type: ignore[arg-type]
    return given.clone() if isinstance(given, Model) else make_model(str(given).strip())


def _plain(member: Model) -> Any:
    """Its name, or a mapping of ``model`` and its changed settings; or the model itself, if those would not give it."""
    if member.name not in ALL_MODELS or type(member) is not model_class(member.name) or member.background is not None:
        return member
    return {"model": member.name, **changed} if (changed := member.changed_settings) else member.name


class _Members(Setting[list[Any]]):
    def check(self, value: Any) -> list[Any]:
        return [_plain(_member(each)) for each in _listed(value, self.name)]


class _Weights(Setting[list[float] | None]):
    def check(self, value: Any) -> list[float] | None:
        if value is None:
            return None
        try:
            weights = [float(weight) for weight in _listed(value, self.name)]
        except (TypeError, ValueError):
            weights = [np.nan]
        if not np.isfinite(weights).all():
            raise WindlibError(f"weights must be a list of numbers, not {value!r}.")
        return weights


class Blend(Model):
    """Members are names, models, or mappings like ``{"model": "rff", "steps": 100}``."""

    name = "blend"
    title = "Blend"
    uses_forecast = True

    models = _Members(["rff", "forest"], "The models to blend, with commas between. Default: rff,forest.")
    weights = _Weights(None, "One for each model, used as they are. Equal by default.")

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if self.weights is not None and len(self.weights) != len(self.models):
            raise WindlibError(f"A blend of {len(self.models)} models needs as many weights, not {len(self.weights)}.")

    @property
    def members(self) -> list[Model]:
        members = map(_member, self.models)
        return [each if each.background else each.clone(background=self.background) for each in members]

    @property
    def shares(self) -> list[float]:
        return self.weights or [1 / len(self.models)] * len(self.models)

    def caveat(self, reports: Reports) -> str | None:
        return next(filter(None, (member.caveat(reports) for member in self.members)), None)

    def _fit(self, reports: Reports) -> None:
        self._fitted = [member.fit_reports(reports) for member in self.members]

    def _estimate(self, sites: Sites) -> Estimate:
        return self._mix([member.estimate(sites) for member in self._fitted])

    def _estimate_grid(self, grid: Grid, clip: bool) -> Estimate:
        return self._mix([member.estimate_grid(grid, clip) for member in self._fitted])

    def _mix(self, estimates: list[Estimate]) -> Estimate:
        return Estimate(np.tensordot(self.shares, [estimate.wind for estimate in estimates], 1))
