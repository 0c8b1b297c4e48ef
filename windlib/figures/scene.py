"""What a map shows, apart from how it is drawn. The dashboard and the exported figure both draw a Scene."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as default
from functools import cached_property

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..models import Model
from ..models.fields import ESTIMATED_GUST
from ..models.forecast_only import ForecastOnly
from ..observations.reports import Reports
from ..region import Region
from ..region.boxes import Box, padded, within
from ..validation.crossval import cross_validate, summarise
from ..wind import UNITS, to_speed_direction
from . import symbols
from .field import CHANCES, DERIVATIVES, QUICK_CELLS, MapField
from .labels import Label, map_labels, room_for_stations
from .marks import Marks, station_marks
from .rasters import refined
from .scales import BEAUFORT, INK, ColourScale, beaufort_force, palette, round_up
from .search import station_names, window
from .style import DEFAULT_THRESHOLDS, Style, suitable_top_speed
from .symbols import Symbols

_MOST = 0.75
"""If fewer of the stations than this share report gusts, a map of gusts says so."""


@dataclass(frozen=True, eq=False)
class Scene:
    """One hour's maps, side by side on the same scales."""

    fields: tuple[MapField, ...]
    style: Style = default(default_factory=Style)
    suspects: tuple[str, ...] = ()
    """Stations to ring because their reports disagree with their neighbours'."""
    left_out: tuple[str, ...] = ()
    """Names of the stations that the user has left out, for the caption."""
    names: Mapping[str, str] = default(default_factory=dict)
    """The stations' names, by identifier."""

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
        fitted = [model.clone(region=models[0].region).fit(hour) for model in models]
        extent = None if style.extent is None else window(style.extent, fitted[0].reports.sites.region, hour)
        fields: list[MapField] = []
        for model in fitted:
            field = MapField.of(model, derivatives=style.shading in DERIVATIVES, spacing=spacing, extent=extent)
            try:
                wanted = scored and not (difference and fields)
                fields.append(field.with_residuals(cross_validate(model, hour) if wanted else None))
            except WindlibError as error:
                fields.append(replace(field, caveat=str(error)))
        shown = (fields[0], fields[0].minus(fields[1])) if difference else tuple(fields)
        return cls(shown, replace(style, extent=extent), names=station_names(hour))

    def over(self, extent: Box, pixel: float, cells: int = QUICK_CELLS) -> "Scene":
        """With fields that suit a view, whose pixels are so many metres wide."""
        return replace(self, fields=tuple(field.over(extent, pixel, cells) for field in self.fields))

    @property
    def reports(self) -> Reports:
        return self.fields[0].reports

    @property
    def region(self) -> Region:
        return self.reports.sites.region

    @property
    def extent(self) -> Box:
        """The view, in metres."""
        extent = self.style.extent
        return self.region.window(extent) if isinstance(extent, str) else extent or self.region.bounds

    @property
    def simulated(self) -> bool:
        return bool(dict(self.reports.source).get("simulated"))

    @property
    def credit(self) -> str:
        return str(dict(self.reports.source).get("credit", ""))

    @cached_property
    def top_speed(self) -> float:
        """The top of the speed scale, in the style's units."""
        speed, framed = abs(self.reports.wind), within(self.region.bounds, self.position)
        top = self.style.top_speed or suitable_top_speed(speed[framed] if framed.sum() >= 5 else speed)
        return round_up(top * self.style.factor)

    @property
    def key_speed(self) -> float:
        """The speed of the key's arrow, in the style's units."""
        return round_up(0.5 * self.top_speed, (1, 2, 3, 4, 5, 6, 8, 10))

    @property
    def error_scale(self) -> ColourScale:
        """For the length of the stations' residuals, in the style's units."""
        top = round_up(0.6 * self.top_speed)
        return ColourScale(f"Station error ({self.style.unit_label})", 0, top, palette("error"))

    @property
    def threshold(self) -> float:
        """The speed whose chance of being exceeded is shaded, in m/s."""
        return self.style.threshold or DEFAULT_THRESHOLDS.get(self.style.shading, DEFAULT_THRESHOLDS["speed_chance"])

    def _has_shading(self, field: MapField) -> bool:
        return self.style.shading.replace("_chance", "_spread") in field.layers

    def scale(self, field: MapField) -> ColourScale | None:
        """The scale of a map's shading; None if there is no shading or the model lacks the layer."""
        style, name, unit = self.style, self.style.shading, self.style.unit_label
        if not self._has_shading(field):
            return None
        if name in DERIVATIVES:
            # The closer the stations and the cells, the steeper the changes that they can show.
            top = 0.6 * self.top_speed / style.factor * max(1, 60e3 / field.coverage.evidence.reach)
            close = [abs(each.layers[name]) for each in self.fields if name in each.layers and each.grid.step < 2e3]
            top = round_up(max([top, *(1e5 * np.quantile(np.nan_to_num(values), 0.95) for values in close)]))
            label = f"{name.capitalize()}{' difference' * field.is_difference} (10⁻⁵ s⁻¹)"
            return ColourScale(label, -top, top, palette("signed"))
        if name in CHANCES:
            event = (
                f"{'gusts' if name == 'gust_chance' else 'mean wind'} above {self.threshold * style.factor:.3g} {unit}"
            )
            if field.is_difference:
                return ColourScale(f"Difference in chance of {event} (%)", -100, 100, palette("signed"))
            return ColourScale(f"Chance of {event} (%)", 0, 100, palette("chance", 10), tuple(range(0, 101, 20)))
        if field.is_difference:
            top = round_up(0.4 * self.top_speed)
            return ColourScale(f"{name.capitalize()} difference ({unit})", -top, top, palette("signed"))
        if name == "uncertainty":
            return ColourScale(f"Uncertainty ({unit})", 0, self.error_scale.high, palette("uncertainty"))
        # Two maps share one bar, which claims only what holds for both; their notes say the rest.
        sharing = [each for each in self.fields if not each.is_difference and self._has_shading(each)] or [field]
        if name == "gust":
            label = "Estimated gust" if all(each.model.gust_is_estimated for each in sharing) else "Gust"
            return ColourScale(f"{label} ({unit})", 0, round_up(1.5 * self.top_speed), palette("speed"))
        expected = all(each.expected for each in sharing)
        if style.beaufort:
            forces = min(int(np.searchsorted(BEAUFORT, self.top_speed / style.factor)) + 1, len(BEAUFORT))
            label = "Expected " * expected + "Beaufort force"
            return ColourScale(label, -0.5, forces - 0.5, palette("speed", forces), tuple(range(forces)))
        return ColourScale(
            f"{'Expected wind' if expected else 'Wind'} speed ({unit})", 0, self.top_speed, palette("speed")
        )

    def shading(self, field: MapField, refine: int = 1) -> tuple[np.ndarray, ColourScale] | None:
        """A map's shaded values in the units of their scale, on cells ``refine`` times smaller than the grid's."""
        name, scale = self.style.shading, self.scale(field)
        if scale is None or (values := field.layer(name, self.threshold)) is None:
            return None
        values = refined(values, refine)
        if name == "speed" and self.style.beaufort and not field.is_difference:
            return beaufort_force(values), scale
        return values * (1e5 if name in DERIVATIVES else 100 if name in CHANCES else self.style.factor), scale

    def opacity(self, field: MapField) -> np.ndarray:
        """Of each cell's shading, from 0 to 1."""
        return field.opacity if self.style.fade else np.minimum(8 * field.opacity, 1)

    def image(self, field: MapField, refine: int = 1) -> np.ndarray | None:
        """The shading as RGBA bytes, the southern row first, covering ``field.grid.box``."""
        shading = self.shading(field, refine)
        return shading and shading[1].rgba(shading[0], refined(self.opacity(field), refine))

    @property
    def scales(self) -> list[ColourScale]:
        """The different colour bars that the maps need."""
        shaded = [scale for field in self.fields if (scale := self.scale(field))]
        return list(dict.fromkeys(shaded + [self.error_scale] * self.style.residuals))

    def notes(self, field: MapField) -> list[str]:
        """What a reader must know of a map besides its title, settings and scores, a sentence each."""
        name, gusts, notes = self.style.shading, np.isfinite(self.reports.gust).sum(), []
        models = [each.model for each in field.operands or (field,)]
        if not field.opacity.any():
            notes.append("This view lies beyond the reach of the evidence, so no wind is shown.")
        if name != "none" and not self._has_shading(field):
            lacking = "chances" if name in CHANCES else "gusts" if name == "gust" else name
            notes.append(f"{'One of the models' if field.is_difference else 'This model'} gives no {lacking}.")
        elif name.startswith("gust") and any(model.gust_is_estimated for model in models):
            notes.append(ESTIMATED_GUST)
        elif name.startswith("gust") and "gust_spread" in field.layers and gusts < _MOST * len(self.reports):
            notes.append(
                f"{gusts:,} of the {len(self.reports):,} stations reported a gust; far from them it is an estimate."
            )
        if field.expected and name == "speed":
            shown = "The difference uses the" if field.is_difference else "Speed is the"
            notes.append(f"{shown} expected speed: what an anemometer there would read.")
        elif field.expected and self.style.symbols in ("arrows", "barbs"):
            notes.append(f"The {self.style.symbols} use the expected speed of the mean wind.")
        for model in models:
            if forecast := model.forecast:
                start = (
                    "Forecast:" if field.is_difference or isinstance(model, ForecastOnly) else "Starts from a forecast:"
                )
                notes.append(f"{start} {forecast.label}.")
                if not (covered := forecast.covers(self.reports.sites)).all():
                    notes.append(f"It covers {covered.sum():,} of the {len(covered):,} stations.")
                notes += model.forecast_notes
        return list(dict.fromkeys(notes))

    def key_entries(self) -> list[tuple[Symbols, str, str]]:
        """Each entry of the key: its symbol in pixels about the origin, its ink and its label."""
        style, middle = self.style, np.zeros(1, complex)
        arrow, keys = symbols.arrows(middle, middle + 1, 1, 1, centred=True), []
        barbs = style.symbols == "barbs"
        foot = middle + 9 + (4j if self._southern else -4j)
        for knots in (5, 10, 50) if barbs else ():
            wind = middle + knots / UNITS["knots"].per_metre_per_second
            keys.append((self.wind_symbols(foot, wind, 1, station=False), "field", f"{knots} kn"))
        arrows = [("field", "model")] * (style.symbols == "arrows") + [("observed", "observed")] * (
            style.observed and not barbs
        )
        for number, (ink, label) in enumerate(arrows + [("residual", "residual")] * style.residuals):
            keys.append((arrow, ink, label if number else f"{label} {self.key_speed:g} {style.unit_label}"))
        keys.append((symbols.arrows(middle, middle, 1, 1, calm=3), "field", "calm"))
        return keys + [(symbols.arrows(middle, middle, 1, 1, calm=6.5), "suspect", "suspect")] * bool(self.suspects)

    @property
    def _southern(self) -> bool:
        return bool(self.reports.sites.latitude.mean() < 0)

    def wind_symbols(self, position: np.ndarray, wind: np.ndarray, pixel: float, station: bool) -> Symbols:
        """Winds as barbs if the style says so, else as arrows. Also draws the keys."""
        if self.style.symbols == "barbs":
            return symbols.barbs(position, wind, pixel, self._southern, calm=5 if station else 3)
        key = self.key_speed / self.style.factor
        return symbols.arrows(position, wind, key, pixel, centred=not station, calm=5 if station else 2)

    def field_symbols(self, field: MapField, pixel: float, extent: Box | None = None) -> Symbols:
        """The field's symbols over the visible extent, at a density that suits the zoom."""
        extent = extent or self.extent
        if self.style.symbols == "none":
            return Symbols(np.zeros(0, complex))
        if self.style.symbols in ("streamlines", "particles"):
            return symbols.streamlines(field.grid, field.visible_wind, extent, pixel)
        position = symbols.lattice(extent, symbols.SPACING * pixel)
        wind = symbols.sample(field.grid, field.visible_wind, position)
        whole = within(extent, position)
        if self.style.symbols == "barbs":  # one whose feathers the frame cut off would read as a lighter wind
            tip = position - symbols.BARB_LENGTH * pixel * np.exp(1j * np.angle(wind))
            whole &= within(padded(extent, -8 * pixel), tip)
        return self.wind_symbols(position[whole], wind[whole], pixel, station=False)

    @cached_property
    def position(self) -> np.ndarray:
        """Of the stations, as easting + i northing."""
        return self.reports.sites.easting + 1j * self.reports.sites.northing

    def marks(self, pixel: float) -> Marks:
        """Which stations get a dot and arrows at this zoom. Suspects are kept before others."""
        return station_marks(self.position, pixel, np.isin(self.reports.station, self.suspects))

    def _with_arrows(self, pixel: float, extent: Box | None) -> np.ndarray:
        arrows = self.marks(pixel).arrows
        return arrows if extent is None else arrows & within(extent, self.position)

    def observed_symbols(self, pixel: float, extent: Box | None = None) -> Symbols:
        """The reports. Given an ``extent``, stations outside it leave no stray marks along its edges."""
        kept = self._with_arrows(pixel, extent)
        return self.wind_symbols(self.position[kept], self.reports.wind[kept], pixel, station=True)

    def residual_symbols(self, field: MapField, pixel: float, extent: Box | None = None) -> Symbols:
        """Predicted minus observed, as arrows from the stations on the scale of the key."""
        true = self.at_stations(field, "u_residual") + 1j * self.at_stations(field, "v_residual")
        kept, key = self._with_arrows(pixel, extent), self.key_speed / self.style.factor
        return symbols.arrows(self.position[kept], (true * self.reports.sites.turn)[kept], key, pixel, calm=0)

    def unscored(self, field: MapField) -> np.ndarray:
        """The stations that a scored map has no residual for, such as those abroad."""
        return np.isnan(self.at_stations(field, "error")) & (field.residuals is not None)

    def station_colours(self, field: MapField) -> np.ndarray:
        """Hex strings on the ``error_scale``. An unscored station is grey, for white would mean no error."""
        if not self.style.residuals:
            return np.full(len(self.reports), "#ffffff")
        scale, error = self.error_scale, np.nan_to_num(self.at_stations(field, "error")) * self.style.factor
        return np.where(self.unscored(field), INK["unscored"], np.take(scale.colours, scale.bands(error)))

    def reading(self, number: int) -> str:
        """A station's report, such as ``230° 5.0 m/s, gust 9.1``."""
        reports, style = self.reports, self.style
        true = reports.wind[number] / reports.sites.turn[number]
        speed, direction = map(float, to_speed_direction(true.real, true.imag))
        wind = f"{round(direction) or 360:03}° {speed * style.factor:.1f} {style.unit_label}" if speed else "calm"
        gust = reports.gust[number] * style.factor
        return f"{wind}, gust {gust:.1f}" if np.isfinite(gust) else wind

    def labels(self, extent: Box, pixel: float, degrees: bool = True, key: tuple[float, float] = (0, 0)) -> list[Label]:
        """Place names, and the stations' names and readings once few enough are in view. See ``map_labels``."""
        marks, in_view, stations = self.marks(pixel), within(extent, self.position), []
        if in_view.sum() <= room_for_stations(extent, pixel):
            for number in np.flatnonzero(in_view & marks.shown).tolist():
                name = " ".join(str(self.names.get(self.reports.station[number], self.reports.station[number])).split())
                stations.append((self.position[number], f"{name[:26]}{'…' * (len(name) > 26)}\n{self.reading(number)}"))
        ink = self.observed_symbols(pixel).path if self.style.observed else np.zeros(0, complex)
        ink = np.concatenate([ink, (ink[1:] + ink[:-1]) / 2, np.repeat(self.position[marks.shown], 4)])
        return map_labels(self.region, extent, pixel, stations, ink, degrees, key)

    def at_stations(self, field: MapField, column: str) -> np.ndarray:
        """A column of the map's residuals in the order of ``reports``; NaN where a station is not scored."""
        if field.residuals is None or column not in field.residuals:
            return np.full(len(self.reports), np.nan)
        by_station = dict(zip(field.residuals["station"].tolist(), field.residuals[column].tolist(), strict=True))
        return np.array([by_station.get(station, np.nan) for station in self.reports.station], float)

    def scores(self, field: MapField) -> str:
        """``E 0.312 · RMSE 2.10 m/s · bias −0.30 m/s``, or nothing without residuals."""
        if field.residuals is None:
            return ""
        score, factor, unit = summarise(field.residuals), self.style.factor, self.style.unit_label
        fraction = "undefined (calm)" if np.isnan(score["E"]) else f"{score['E']:.3f}"
        line = f"E {fraction} · RMSE {score['RMSE'] * factor:.2f} {unit} · bias {score['bias'] * factor:+.2f} {unit}"
        return line.replace("-", "−")
