"""Grid searches over a model's settings, and least-squares weights for a blend."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..models import Model, make_model
from ..models.settings import Choice, Number
from .evaluation import Evaluation
from .study import evaluate

Grid = Mapping[str, Iterable[Any]]
_MAX_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Tuning:
    model: Model
    """Unfitted, with the best settings."""
    tables: list[pd.DataFrame]
    """One for each search: the settings tried, then ``E``, and ``delta_E`` from the best with its bound."""
    hours: list[str]
    """The hours that the choice rests on, which a fair score must leave out."""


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


def _hours(evaluation: Evaluation) -> list[str]:
    return list(evaluation.hourly.index.strftime("%Y-%m-%dT%H:%M"))


def _weigh(observations: xr.Dataset, blend: Model, study: dict[str, Any]) -> Tuning:
    evaluation = evaluate(observations, {str(n): each for n, each in enumerate(blend.members)}, **study)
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
    return Tuning(blend.clone(weights=weights.tolist()), [table], _hours(evaluation))


def tune(observations: xr.Dataset, model: str | Model, grid: Grid | None = None, **study: Any) -> Tuning:
    """Try every combination in ``grid``, a mapping from settings to values, with the options of ``evaluate``.

    Without a grid, the main settings are searched two at a time, and a blend gets least-squares weights.
    """
    best = model if isinstance(model, Model) else make_model(model)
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
        evaluation = evaluate(observations, candidates, **study)
        scores = evaluation.scores().loc[list(candidates), ["E", "delta_E", "delta_E_bound"]]
        best = candidates[evaluation.reference()]
        tables.append(pd.DataFrame(points).join(scores.reset_index(drop=True)))
    return Tuning(best, tables, _hours(evaluation))
