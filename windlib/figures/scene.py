"""What a map shows, apart from how it is drawn. The dashboard and the exported figure both draw a Scene."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..models import Model
from ..observations.reports import Reports
from ..region import Region
from ..region.countries import Box
from ..validation.crossval import cross_validate, summarise
from ..wind import UNITS
from . import symbols
from .panel import DERIVATIVES, Panel
from .scales import BEAUFORT, ColourScale, beaufort_force, palette, round_up
from .style import Style, suitable_top_speed
from .symbols import Symbols

_CROWDED = 250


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
