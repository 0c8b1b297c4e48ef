"""One model's map of one hour, as arrays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt

from ..models import Model
from ..observations.reports import Reports
from ..region.sites import Grid, region_grid

DERIVATIVES = ("divergence", "vorticity")


def describe_settings(model: Model) -> str:
    """The main settings, and any others that were changed, in a line: ``λ 0.01, η 0.001, …``."""
    parts, changed = [], model.changed_settings
    for name, setting in model.declared().items():
        value, symbol = model.settings[name], setting.label.split()[0]
        main = not setting.advanced or len(symbol) == 1 or name == "seed"
        if name in changed or (main and getattr(setting, "slider", None)):
            parts.append(f"{symbol if len(symbol) == 1 else name} {_brief(value)}")
    return ", ".join(parts)


def _brief(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 48 else "custom"


@dataclass(frozen=True, eq=False)
class Panel:
    """One map's data. Arrays have the grid's shape, in SI units along its axes, and NaN outside the region."""

    title: str
    settings: str
    reports: Reports
    grid: Grid
    wind: np.ndarray
    layers: dict[str, np.ndarray]
    """``speed``, and those of ``uncertainty``, ``divergence`` and ``vorticity`` that are known."""
    nearness: np.ndarray
    """1 among the stations, falling towards 0.15 far from all of them."""
    residuals: pd.DataFrame | None = None
    """As ``cross_validate`` gives them."""
    caveat: str | None = None
    is_difference: bool = False

    @classmethod
    def of(
        cls,
        model: Model,
        residuals: pd.DataFrame | None = None,
        *,
        derivatives: bool = False,
        spacing: float | None = None,
        like: "Panel | None" = None,
    ) -> "Panel":
        """A fitted model's map. ``like`` is a panel of the same stations and grid, which saves work."""
        reports = model.reports
        grid = like.grid if like else region_grid(reports.sites.region, spacing)
        wind, sigma = model.estimate_grid(grid, not derivatives)
        layers = {"speed": abs(wind)} | ({} if sigma is None else {"uncertainty": sigma})
        if derivatives:
            layers |= dict(zip(DERIVATIVES, model.derivatives(grid, wind), strict=True))
        outside = np.where(grid.inside, np.float32(0), np.float32(np.nan))
        return cls(
            title=model.title,
            settings=describe_settings(model),
            reports=reports,
            grid=grid,
            wind=wind.astype(np.complex64) + outside,
            layers={name: values.astype(np.float32) + outside for name, values in layers.items()},
            nearness=like.nearness if like else _nearness(grid, reports),
            residuals=residuals,
            caveat=like.caveat if like else model.caveat(reports),
        )

    def minus(self, other: "Panel") -> "Panel":
        """The difference of two maps of the same hour: of the vectors, and of each layer that both have."""
        layers = {name: values - other.layers[name] for name, values in self.layers.items() if name in other.layers}
        title = f"{self.title} minus {other.title[0].lower()}{other.title[1:]}"
        wind = self.wind - other.wind
        return Panel(title, other.settings, self.reports, self.grid, wind, layers, self.nearness, is_difference=True)

    def with_residuals(self, residuals: pd.DataFrame | None) -> "Panel":
        return replace(self, residuals=residuals)


def _nearness(grid: Grid, reports: Reports) -> np.ndarray:
    """Fading starts at 60 km from a station, or sooner on a small map, and is complete at three times that."""
    region = reports.sites.region
    start = min(60.0, max(region.width, region.height) / 8e3)
    # To the nearest cell, which is ten times quicker than the exact distance.
    step = grid.easting[1] - grid.easting[0]
    pad = int(3e3 * start / step) + 1
    column, row = np.rint((reports.sites.position - [grid.easting[0], grid.northing[0]]) / step).astype(int).T + pad
    empty: np.ndarray = np.ones(np.add(grid.shape, 2 * pad), bool)
    empty[row.clip(0, len(empty) - 1), column.clip(0, empty.shape[1] - 1)] = False
    distance = distance_transform_edt(empty)[pad:-pad, pad:-pad] * step / 1e3
    return np.interp(distance, [start, 3 * start], [1, 0.15]).astype(np.float32)
