"""Grid searches over a model's settings, and least-squares weights for a blend."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..models import Model, make_model
from ..models.base import as_background
from ..models.settings import Choice, Number
from ..models.tuned import remember
from . import wording
from .evaluation import Evaluation
from .study import TunedOnTheseHours, evaluate

Grid = Mapping[str, Iterable[Any]]
_MAX_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Tuning:
    """What ``tune`` returns."""

    model: Model
    """Unfitted, with the best settings."""
    tables: list[pd.DataFrame]
    """One for each search: the settings tried, then ``E``, and ``delta_E`` from the best with its bound."""
    hours: list[str]
    """The hours that the choice rests on, which a fair score must leave out."""
    notes: tuple[str, ...] = ()
    """What must stand beside the scores, such as hours that were left out."""

    def __repr__(self) -> str:
        return f"<Tuning: {self.model!r}, the best of {sum(map(len, self.tables))} tries on {len(self.hours)} hours>"


def default_grids(model: Model) -> list[Grid]:
    """The main settings in pairs, each around its present value: for rff, (λ, η) and then (γ, σ)."""
    axes: list[tuple[str, list[Any]]] = []
    for name, setting in model.declared().items():
        if isinstance(setting, Choice) and not setting.advanced:
            axes.append((name, list(setting.choices)))
        elif isinstance(setting, Number) and setting.slider and not setting.advanced:
            factors = (0.1, 0.3, 1, 3, 10) if setting.logarithmic else (0.5, 0.75, 1, 1.5, 2)
            values = np.clip(np.multiply(factors, model.settings[name] or setting.default), *setting.limits)
            axes.append((name, sorted({round(v) if setting.whole else float(f"{v:.3g}") for v in values})))
    if not axes:
        raise WindlibError(f"{model.name} has no main settings to tune; name a grid of its other settings.")
    return [dict(axes[start : start + 2]) for start in range(0, len(axes), 2)]


def _compare(observations: xr.Dataset, candidates: dict[str, Model], study: dict[str, Any]) -> Evaluation:
    with warnings.catch_warnings(action="ignore", category=TunedOnTheseHours):  # tuning twice on them is no fault
        return evaluate(observations, candidates, **study)


def _outcome(model: Model, tables: list[pd.DataFrame], evaluation: Evaluation) -> Tuning:
    hours = list(evaluation.hourly.index.strftime("%Y-%m-%dT%H:%M"))
    remember(model, hours)
    return Tuning(model, tables, hours, tuple(wording.data_warnings(evaluation)))


def _weigh(observations: xr.Dataset, blend: Model, study: dict[str, Any]) -> Tuning:
    evaluation = _compare(observations, {str(n): each for n, each in enumerate(blend.members)}, study)
    data = evaluation.predictions
    observed = np.stack([data["u"].values, data["v"].values]).astype(float)
    predicted = np.stack([data["u_predicted"].values, data["v_predicted"].values], axis=1)
    known = np.isfinite(observed)
    # Each hour counts alike in Q, however many stations it has.
    scale = np.broadcast_to(known.sum(axis=(0, 2))[:, None] ** -0.5, known.shape)[known]
    design, target = (predicted[:, known] * scale).T, observed[known] * scale
    weights = np.linalg.lstsq(design, target)[0].round(4)
    tried = np.array([weights, blend.shares])
    fraction = ((design @ tried.T - target[:, None]) ** 2).sum(axis=0) / (target**2).sum()
    table = pd.DataFrame(tried, columns=[member.name for member in blend.members]).assign(E=fraction)
    return _outcome(blend.clone(weights=weights.tolist()), [table], evaluation)


def tune(
    observations: xr.Dataset, model: str | Model, grid: Grid | None = None, *, background: Any = None, **study: Any
) -> Tuning:
    """Search for a model's best settings by cross-validation.

    Parameters
    ----------
    observations : xarray.Dataset
        As ``read_observations`` gives them.
    model : str or Model
        The model, with the settings to start from.
    grid : mapping, optional
        Values to try for each setting, in every combination. Without it, the main settings are searched two at a
        time, and a blend gets least-squares weights.
    background : Background, optional
        A forecast for the model to start from. The tuned model keeps it.
    **study
        The other options of ``evaluate``, such as ``hours``, ``start`` and ``end``.

    Returns
    -------
    Tuning
        ``model`` is unfitted and has the best settings, ``tables`` hold E for all that was tried, and ``hours`` are
        those that the choice rests on. ``evaluate`` warns if it scores the model on any of them.

    Examples
    --------
    >>> import windlib
    >>> tuning = windlib.tune(windlib.sample_observations(), "idw", {"power": [0, 2.5]}, hours=2, workers=1)
    >>> tuning.model
    make_model('idw', power=2.5)
    """
    best = model if isinstance(model, Model) else make_model(model)
    if background is not None and best.background is None:
        best = best.clone(background=as_background(background))
    study = {"region": best.region} | study
    if best.members and not grid:
        return _weigh(observations, best, study)
    tables = []
    for axes in [grid] if grid else default_grids(best):
        values = {name: [best.clone(**{name: each}).settings[name] for each in given] for name, given in axes.items()}
        if not 0 < np.prod([len(each) for each in values.values()], dtype=float) <= _MAX_POINTS:
            raise WindlibError(f"A grid must have from 1 to {_MAX_POINTS:,} combinations.")
        points = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
        candidates = {str(number): best.clone(**point) for number, point in enumerate(points)}
        evaluation = _compare(observations, candidates, study)
        scores = evaluation.scores().loc[list(candidates), ["E", "delta_E", "delta_E_bound"]]
        best = candidates[evaluation.reference()]
        tables.append(pd.DataFrame(points).join(scores.reset_index(drop=True)))
    return _outcome(best, tables, evaluation)
