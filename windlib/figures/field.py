"""One model's map of one hour, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt

from ..models import Model
from ..models.estimate import Estimate
from ..models.forecast_only import ForecastOnly
from ..observations.reports import Reports
from ..region import Region
from ..region.boxes import Box, holds, overlap, padded
from ..region.sites import Grid, grid_over, kept_grid
from .evidence import Evidence
from .rasters import ramp
from .scales import round_up

DERIVATIVES = ("divergence", "vorticity")
CHANCES = ("speed_chance", "gust_chance")

QUICK_CELLS, FINE_CELLS = 20_000, 60_000
"""The most cells for a view that must follow the hand, and for a still picture."""
_view_grids: WeakValueDictionary[tuple[Region, float, Box], Grid] = WeakValueDictionary()
"""Two maps of one view share a grid, which goes when they do."""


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
class Coverage:
    """The cells that a map is computed for, and how strongly each is shaded."""

    grid: Grid
    evidence: Evidence
    """The stations' own, whatever a forecast adds."""
    opacity: np.ndarray
    whole: Box | None
    """Outside this box the shading fades only because the grid ends. None if the grid holds all the evidence."""

    @classmethod
    def of(cls, model: Model, evidence: Evidence, grid: Grid, box: Box) -> "Coverage":
        """``grid`` reaches a little beyond ``box``."""
        opacity = evidence.on(grid)
        if model.forecast is not None:
            weight = model.forecast.sample(grid.sites).weight.reshape(grid.shape).astype(np.float32)
            if isinstance(model, ForecastOnly):
                covered = model.forecast.covers(grid.sites).reshape(grid.shape)
                opacity = np.minimum(weight, _fading_inward(covered, evidence.reach / 2 / grid.step))
            else:
                opacity = opacity + weight * (1 - opacity)
        elif holds(grid.box, evidence.box):
            return cls(grid, evidence, opacity, None)
        across, up = (
            ramp(axis, axis[0], max(low, axis[1])) * ramp(axis, axis[-1], min(high, axis[-2]))
            for axis, low, high in ((grid.easting, *box[::2]), (grid.northing, *box[1::2]))
        )
        return cls(grid, evidence, opacity * np.outer(up, across).astype(np.float32), box)


def _fading_inward(cells: np.ndarray, width: float) -> np.ndarray:
    """0 outside these cells, and 1 from ``width`` cells inside their edge, or from half way to their middle."""
    if cells.all() or not cells.any():
        return cells.astype(np.float32)
    depth = distance_transform_edt(cells)
    return ramp(depth, 0, min(width, depth.max() / 2)).astype(np.float32)


def _view(box: Box, pixel: float, cells: int) -> tuple[float, Box]:
    """The spacing in km and the edges of a grid for a view."""
    margin = _margin(box)
    outer = west, south, east, north = padded(box, margin)
    step = max(2.5 * pixel, np.sqrt((east - west) * (north - south) / cells))
    return round_up(min(step, margin / 2) / 1e3, (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10)), outer


def _margin(extent: Box) -> float:
    return 0.08 * max(extent[2] - extent[0], extent[3] - extent[1])


def _coverage(model: Model, evidence: Evidence, spacing: float | None, box: Box, pixel: float, cells: int) -> Coverage:
    region = model.reports.sites.region
    step, outer = _view(box, pixel, cells)
    key = region, spacing or step, padded(outer, 2e3 * spacing) if spacing else outer
    if (grid := _view_grids.get(key)) is None:
        grid = _view_grids[key] = grid_over(*key)
    return Coverage.of(model, evidence, grid, box)


def _whole_region(model: Model, evidence: Evidence, spacing: float | None) -> Coverage:
    """On the region's own grid, with a rim in which the shading can fade out."""
    region = model.reports.sites.region
    easting = region.axes(spacing)[0]
    outer = padded(region.bounds, max(_margin(region.bounds) / 2, easting[1] - easting[0]))
    return Coverage.of(model, evidence, kept_grid(region, (easting[1] - easting[0]) / 1e3, outer), region.bounds)


@dataclass(frozen=True, eq=False)
class MapField:
    """One map's data. Arrays have the grid's shape, in SI units along its axes, and NaN where there is no evidence."""

    title: str
    settings: str
    model: Model
    """The fitted model, which is asked again when the view changes."""
    coverage: Coverage
    wind: np.ndarray
    """The wind to draw: the mean vector, stretched to the expected speed if the model has one."""
    layers: dict[str, np.ndarray]
    """``speed``, and those of ``uncertainty``, ``gust``, the spreads and ``DERIVATIVES`` that are known."""
    expected: bool
    """Whether ``wind`` and ``speed`` are at the expected speed."""
    spacing: float | None = None
    """In km, if the user chose it."""
    residuals: pd.DataFrame | None = None
    """As ``cross_validate`` gives them."""
    caveat: str | None = None
    """What must be said beside the scores."""
    operands: "tuple[MapField, MapField] | None" = None
    """The two maps that this one is the difference of."""

    @classmethod
    def of(
        cls,
        model: Model,
        residuals: pd.DataFrame | None = None,
        *,
        derivatives: bool = False,
        spacing: float | None = None,
        extent: Box | None = None,
        like: "MapField | None" = None,
    ) -> "MapField":
        """A fitted model's map, of its region or an ``extent`` in metres.

        ``like`` is a map of the same stations and forecast whose cells are to be used again.
        """
        if like:
            return cls._computed(model, like.coverage, derivatives, like.spacing, residuals, like.caveat)
        evidence = Evidence(model.reports.sites)
        if extent is None:
            coverage = _whole_region(model, evidence, spacing)
        else:
            if spacing is not None:
                model.reports.sites.region.axes(spacing, extent)  # for its checks
            coverage = _coverage(model, evidence, spacing, extent, 0, FINE_CELLS)
        return cls._computed(model, coverage, derivatives, spacing, residuals, model.caveat(model.reports))

    @classmethod
    def _computed(
        cls,
        model: Model,
        coverage: Coverage,
        derivatives: bool,
        spacing: float | None,
        residuals: pd.DataFrame | None,
        caveat: str | None,
    ) -> "MapField":
        shaded = coverage.opacity > 0
        estimate = model.estimate_grid(coverage.grid.covering(shaded), True)
        wind, speed = estimate.wind, abs(estimate.wind)
        layers = {
            "uncertainty": estimate.sigma,
            "gust": estimate.gust,
            "speed_spread": estimate.speed_spread,
            "gust_spread": estimate.gust_spread,
        }
        if derivatives:
            layers |= dict(zip(DERIVATIVES, model.derivatives(coverage.grid, wind), strict=True))
        if estimate.expected_speed is not None:
            wind, speed = wind * (estimate.expected_speed / np.maximum(speed, 1e-9)), estimate.expected_speed
        outside = np.where(shaded, np.float32(0), np.float32(np.nan))
        known = {
            name: each.astype(np.float32) + outside
            for name, each in {"speed": speed, **layers}.items()
            if each is not None
        }
        wind, expected = wind.astype(np.complex64) + outside, estimate.expected_speed is not None
        return cls(
            model.title, describe_settings(model), model, coverage, wind, known, expected, spacing, residuals, caveat
        )

    @property
    def reports(self) -> Reports:
        return self.model.reports

    @property
    def grid(self) -> Grid:
        return self.coverage.grid

    @property
    def opacity(self) -> np.ndarray:
        """1 among the stations and under a forecast, falling to 0 where the evidence ends."""
        return self.coverage.opacity

    @property
    def is_difference(self) -> bool:
        return self.operands is not None

    @cached_property
    def visible_wind(self) -> np.ndarray:
        """``wind``, but NaN where the map has faded too far for symbols."""
        return self.wind + np.where(self.opacity > 0.4, np.float32(0), np.float32(np.nan))

    def layer(self, name: str, threshold: float) -> np.ndarray | None:
        """One of ``layers``, or of ``CHANCES`` for a threshold in m/s. None if the model lacks it."""
        if self.operands:
            first, second = (each.layer(name, threshold) for each in self.operands)
            return None if first is None or second is None else first - second
        if name not in CHANCES:
            return self.layers.get(name)
        known = {key: self.layers.get(key) for key in ("gust", "speed_spread", "gust_spread")}
        estimate = Estimate(self.wind, expected_speed=self.layers["speed"] if self.expected else None, **known)
        return estimate.exceedance(name.removesuffix("_chance"), threshold)

    def _wanted(self, extent: Box) -> Box | None:
        """The part of a view that can have any shading."""
        box = overlap(extent, self.reports.sites.region.limits)
        return box if box is None or self.model.forecast else overlap(box, self.coverage.evidence.box)

    def _most_cells(self, box: Box, cells: int) -> int:
        """Shading that reaches far beyond the region would leave the region itself too few."""
        region = self.reports.sites.region
        wide = (box[2] - box[0]) * (box[3] - box[1]) > 1.25 * region.width * region.height
        return max(cells, 2 * QUICK_CELLS * wide)

    def suits(self, extent: Box, pixel: float, cells: int = QUICK_CELLS) -> bool:
        """Whether the cells cover a view, and are fine enough for pixels of so many metres."""
        box, whole = self._wanted(extent), self.coverage.whole
        if box is None:
            return True
        fine = 1.3e3 * _view(box, pixel, self._most_cells(box, cells))[0]
        return (whole is None or holds(whole, box)) and (
            self.spacing is not None or self.grid.step <= max(fine, 4 * pixel)
        )

    def over(self, extent: Box, pixel: float, cells: int = QUICK_CELLS) -> "MapField":
        """This map for another view: computed again, on about so many ``cells``, unless it ``suits``."""
        if self.suits(extent, pixel, cells) or (box := self._wanted(extent)) is None:
            return self
        if self.operands:
            first, second = self.operands
            return replace(first.over(extent, pixel, cells).minus(second), caveat=self.caveat)
        cells = self._most_cells(box, cells)
        return self._on(_coverage(self.model, self.coverage.evidence, self.spacing, box, pixel, cells))

    def _on(self, coverage: Coverage) -> "MapField":
        derivatives = DERIVATIVES[0] in self.layers
        return self._computed(self.model, coverage, derivatives, self.spacing, self.residuals, self.caveat)

    def minus(self, other: "MapField") -> "MapField":
        """The difference of two maps of the same hour, where both are shaded and the stations can tell them apart."""
        grid, evidence = self.grid, self.coverage.evidence
        if (other.grid.box, other.grid.shape) != (grid.box, grid.shape):
            other = other._on(Coverage.of(other.model, evidence, grid, self.coverage.whole or grid.box))
        opacity = np.minimum(np.minimum(self.opacity, other.opacity), evidence.on(grid))
        return MapField(
            f"{self.title} minus {other.title[0].lower()}{other.title[1:]}",
            other.settings,
            self.model,
            replace(self.coverage, opacity=opacity),
            self.wind - other.wind,
            {name: values - other.layers[name] for name, values in self.layers.items() if name in other.layers},
            self.expected or other.expected,
            self.spacing,
            operands=(self, other),
        )

    def with_residuals(self, residuals: pd.DataFrame | None) -> "MapField":
        return replace(self, residuals=residuals)
