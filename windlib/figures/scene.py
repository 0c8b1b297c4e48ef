"""What a map shows, apart from how it is drawn. The dashboard and the exported figure both draw a Scene."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..models import Model
from ..models.fields import station_distance
from ..observations.hours import Reports
from ..region import Region
from ..region.countries import Box
from ..region.sites import Grid, region_grid
from ..validation.crossval import cross_validate, summarise
from ..wind import UNITS
from . import symbols
from .scales import BEAUFORT, ColourScale, beaufort_force, palette, round_up
from .symbols import Symbols

SYMBOLS = ("arrows", "barbs", "streamlines", "particles", "none")
SHADINGS = ("speed", "uncertainty", "divergence", "vorticity", "none")
_CROWDED = 250
DERIVATIVES = ("divergence", "vorticity")


@dataclass(frozen=True)
class Style:
    """The choices that change the picture but not the wind. On paper, particles become streamlines."""

    symbols: str = "arrows"
    shading: str = "speed"
    units: str = "m/s"
    beaufort: bool = False
    observed: bool = True
    residuals: bool = True
    fade: bool = True
    """Whether the shading pales far from every station."""
    extent: Box | None = None
    """The zoomed view in the region's projection; None is the whole region."""
    top_speed: float | None = None
    """The top of the speed scale in m/s, from which all other scales follow; None suits it to the hour."""

    def __post_init__(self) -> None:
        for name, choices in (("symbols", SYMBOLS), ("shading", SHADINGS), ("units", tuple(UNITS))):
            if getattr(self, name) not in choices:
                raise unknown(f"choice of {name}", getattr(self, name), choices)
        if self.top_speed is not None and not 0.1 <= self.top_speed <= 150:
            raise WindlibError(f"top_speed must be from 0.1 to 150 m/s, not {self.top_speed!r}.")
        box = self.extent
        if box is not None and not (len(box) == 4 and np.isfinite(box).all() and box[0] < box[2] and box[1] < box[3]):
            raise WindlibError(f"An extent is west, south, east and north in metres, not {box!r}.")

    @property
    def factor(self) -> float:
        """What turns m/s into the chosen units."""
        return UNITS[self.units].per_metre_per_second

    @property
    def unit_label(self) -> str:
        return UNITS[self.units].label


def suitable_top_speed(speed: np.ndarray) -> float:
    """A top for the speed scale, in m/s, that leaves out only the most exposed of these observations."""
    return max(float(np.nanquantile(speed, 0.97)), 2.0)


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
    return np.interp(station_distance(grid, reports), [start, 3 * start], [1, 0.15]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Scene:
    """One hour's maps, side by side on the same scales."""

    panels: tuple[Panel, ...]
    style: Style = field(default_factory=Style)
    suspects: tuple[str, ...] = ()
    """Stations to ring because their reports disagree with their neighbours'."""
    left_out: tuple[str, ...] = ()
    """Names of the stations that the user has left out, for the caption."""

    @classmethod
    def of(
        cls,
        models: Sequence[Model],
        hour: xr.Dataset,
        style: Style,
        difference: bool = False,
        spacing: float | None = None,
        scored: bool = True,
    ) -> "Scene":
        """Fit one or two models to an hour. With too few stations to cross-validate, the map says so."""
        if not 1 + difference <= len(models) <= 2:
            raise WindlibError(f"A map shows one or two models, and a difference needs two; there are {len(models)}.")
        panels = []
        for model in models:
            fitted = model.clone(region=models[0].region).fit(hour)
            panel = Panel.of(fitted, derivatives=style.shading in DERIVATIVES, spacing=spacing)
            try:
                panels.append(panel.with_residuals(cross_validate(fitted, hour) if scored else None))
            except WindlibError as error:
                panels.append(replace(panel, caveat=str(error)))
        return cls((panels[0], panels[0].minus(panels[1])) if difference else tuple(panels), style)

    @property
    def reports(self) -> Reports:
        return self.panels[0].reports

    @property
    def region(self) -> Region:
        return self.reports.sites.region

    @property
    def extent(self) -> Box:
        return self.style.extent or self.region.bounds

    @property
    def simulated(self) -> bool:
        return bool(dict(self.reports.source).get("simulated"))

    @property
    def credit(self) -> str:
        return str(dict(self.reports.source).get("credit", ""))

    @cached_property
    def top_speed(self) -> float:
        """The top of the speed scale, in the style's units."""
        return round_up((self.style.top_speed or suitable_top_speed(abs(self.reports.wind))) * self.style.factor)

    @property
    def key_speed(self) -> float:
        """The speed of the key's arrow, in the style's units."""
        return round_up(0.4 * self.top_speed, (1, 2, 3, 4, 5, 6, 8, 10))

    @property
    def error_scale(self) -> ColourScale:
        """For the length of the stations' residuals, in the style's units."""
        top = round_up(0.6 * self.top_speed)
        return ColourScale(f"Station error ({self.style.unit_label})", 0, top, palette("error"))

    def shading(self, panel: Panel) -> tuple[np.ndarray, ColourScale] | None:
        """A panel's shaded values and their scale; None if there is no shading or the model lacks the layer."""
        name, style = self.style.shading, self.style
        if name not in panel.layers:
            return None
        values, label = panel.layers[name], name.capitalize() + (" difference" if panel.is_difference else "")
        if name in DERIVATIVES:
            top = round_up(0.6 * self.top_speed / style.factor)
            return values * 1e5, ColourScale(f"{label} (10⁻⁵ s⁻¹)", -top, top, palette("signed"))
        values, label = values * style.factor, f"{label} ({style.unit_label})"
        if panel.is_difference:
            top = round_up(0.4 * self.top_speed)
            return values, ColourScale(label, -top, top, palette("signed"))
        if name == "uncertainty":
            return values, ColourScale(label, 0, self.error_scale.high, palette("uncertainty"))
        if style.beaufort:
            forces = min(int(np.searchsorted(BEAUFORT, self.top_speed / style.factor)) + 1, len(BEAUFORT))
            colours, ticks = palette("speed", forces), tuple(range(forces))
            return beaufort_force(panel.layers[name]), ColourScale("Beaufort force", -0.5, forces - 0.5, colours, ticks)
        return values, ColourScale(f"Wind speed ({style.unit_label})", 0, self.top_speed, palette("speed"))

    @property
    def scales(self) -> list[ColourScale]:
        """The different colour bars that the maps need."""
        shaded = [shading[1] for panel in self.panels if (shading := self.shading(panel))]
        return list(dict.fromkeys(shaded + [self.error_scale] * self.style.residuals))

    def key_entries(self) -> list[tuple[Symbols, str, str]]:
        """Each entry of the key: its symbol in pixels about the origin, its ink and its label."""
        style, middle = self.style, np.zeros(1, complex)
        arrow, keys = symbols.arrows(middle, middle + 1, 1, 1, centred=True), []
        barbs = style.symbols == "barbs"
        for knots in (5, 10, 50) if barbs else ():
            wind = middle + knots / UNITS["knots"].per_metre_per_second
            keys.append((self.wind_symbols(middle + 9 - 4j, wind, 1, station=False), "field", f"{knots} kn"))
        arrows = [("field", "model")] * (style.symbols == "arrows") + [("observed", "observed")] * (
            style.observed and not barbs
        )
        for number, (ink, label) in enumerate(arrows + [("residual", "residual")] * style.residuals):
            keys.append((arrow, ink, label if number else f"{label} {self.key_speed:g} {style.unit_label}"))
        keys.append((symbols.arrows(middle, middle, 1, 1, calm=3), "field", "calm"))
        return keys + [(symbols.arrows(middle, middle, 1, 1, calm=6.5), "suspect", "suspect")] * bool(self.suspects)

    def image(self, panel: Panel) -> np.ndarray | None:
        """The shading as RGBA bytes, the southern row first, covering the grid's cells."""
        shading = self.shading(panel)
        return shading and shading[1].rgba(shading[0], panel.nearness if self.style.fade else 1.0)

    def wind_symbols(self, position: np.ndarray, wind: np.ndarray, pixel: float, station: bool) -> Symbols:
        """Winds as barbs if the style says so, else as arrows. Also draws the keys."""
        if self.style.symbols == "barbs":
            southern = bool(self.reports.sites.latitude.mean() < 0)
            return symbols.barbs(position, wind, pixel, southern, calm=6 if station else 3)
        key = self.key_speed / self.style.factor
        return symbols.arrows(position, wind, key, pixel, centred=not station, calm=6 if station else 2)

    def field_symbols(self, panel: Panel, pixel: float, extent: Box | None = None) -> Symbols:
        """The field's symbols over the visible extent, at a density that suits the zoom."""
        extent = extent or self.extent
        if self.style.symbols == "none":
            return Symbols(np.zeros(0, complex))
        if self.style.symbols in ("streamlines", "particles"):
            return symbols.streamlines(panel.grid, panel.wind, extent, pixel)
        position = symbols.lattice(extent, symbols.SPACING * pixel)
        return self.wind_symbols(position, symbols.sample(panel.grid, panel.wind, position), pixel, station=False)

    def _thinned(self, wind: np.ndarray, pixel: float) -> np.ndarray:
        """In a large network, one station to a square of the field's spacing keeps its arrow; zooming shows more."""
        if len(wind) <= _CROWDED:
            return wind
        squares = np.floor(self.reports.sites.position / (symbols.SPACING * pixel))
        return np.where(np.isin(np.arange(len(wind)), np.unique(squares, axis=0, return_index=True)[1]), wind, np.nan)

    def observed_symbols(self, pixel: float) -> Symbols:
        sites = self.reports.sites
        return self.wind_symbols(
            sites.easting + 1j * sites.northing, self._thinned(self.reports.wind, pixel), pixel, station=True
        )

    def residual_symbols(self, panel: Panel, pixel: float) -> Symbols:
        """Predicted minus observed, as arrows from the stations on the scale of the key."""
        sites = self.reports.sites
        residual = (self.at_stations(panel, "u_residual") + 1j * self.at_stations(panel, "v_residual")) * sites.turn
        key = self.key_speed / self.style.factor
        return symbols.arrows(sites.easting + 1j * sites.northing, self._thinned(residual, pixel), key, pixel, calm=0)

    def at_stations(self, panel: Panel, column: str) -> np.ndarray:
        """A column of the panel's residuals in the order of ``reports``; NaN where a station is not scored."""
        if panel.residuals is None or column not in panel.residuals:
            return np.full(len(self.reports), np.nan)
        by_station = dict(zip(panel.residuals["station"].tolist(), panel.residuals[column].tolist(), strict=True))
        return np.array([by_station.get(station, np.nan) for station in self.reports.station], float)

    def scores(self, panel: Panel) -> str:
        """``E 0.312 · RMSE 2.10 m/s · bias −0.30 m/s``, or nothing without residuals."""
        if panel.residuals is None:
            return ""
        score, factor, unit = summarise(panel.residuals), self.style.factor, self.style.unit_label
        fraction = "undefined (calm)" if np.isnan(score["E"]) else f"{score['E']:.3f}"
        line = f"E {fraction} · RMSE {score['RMSE'] * factor:.2f} {unit} · bias {score['bias'] * factor:+.2f} {unit}"
        return line.replace("-", "−")
