"""A Scene on paper, drawn with Matplotlib and cartopy."""

import textwrap
from typing import Any

import numpy as np
import shapely
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from shapely.plotting import patch_from_polygon

from ..observations.hours import format_hour
from ..region import Region
from ..region.countries import Box
from ..region.geography import geography
from .panel import Panel
from .projection import cartopy_projection
from .scales import INK
from .scene import Scene
from .symbols import Symbols

MIN_SIZE = (5.6, 6.0)
"""Inches for one map; a second needs 2 more across."""
_SIDE, _GAP, _ABOVE, _BELOW = 0.5, 0.2, 1.15, 2.05
_MUTED = "#5a6772"


def _draw_lines(axes: Axes, shape: shapely.Geometry, colour: str, width: float) -> None:
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = [np.vstack([shapely.get_coordinates(line), [np.nan, np.nan]]) for line in parts]
    if lines:
        axes.plot(*np.vstack(lines).T, color=colour, linewidth=width, zorder=3, scalex=False, scaley=False)


def _fill(axes: Axes, shape: shapely.Geometry, colour: str, order: float) -> None:
    parts = shapely.get_parts(shapely.get_parts(shape))
    if len(polygons := parts[shapely.area(parts) > 0]):
        whole = shapely.MultiPolygon(list(shapely.orient_polygons(polygons)))
        axes.add_artist(patch_from_polygon(whole, facecolor=colour, linewidth=0, zorder=order))


def add_map(
    figure: Figure, box: tuple[float, float, float, float], region: Region, extent: Box, labels: bool = True
) -> GeoAxes:
    """Axes with the geography, in the region's metres. It hides images outside the region."""
    axes: GeoAxes = figure.add_axes(box, projection=cartopy_projection(region, extent))
    axes.set(xlim=extent[::2], ylim=extent[1::2], facecolor=INK["land"], autoscale_on=False)
    shapes = geography(region)
    mapped, world = shapely.make_valid(shapes.mapped), shapely.box(*extent).buffer(1e4)
    _fill(axes, world - mapped, INK["sea"], 2)
    _fill(axes, (shapely.make_valid(shapes.land) & world) - mapped, INK["land"], 2.1)
    _draw_lines(axes, shapes.land.boundary & mapped.buffer(1), INK["coast"], 0.5)
    _draw_lines(axes, shapes.lakes.boundary & mapped, INK["lake"], 0.4)
    _draw_lines(axes, shapes.borders, INK["border"], 0.5)
    style = {"size": 7, "color": _MUTED}
    sides = {"bottom": "x", **({"left": "y"} if labels else {})}
    axes.gridlines(
        draw_labels=sides,
        x_inline=False,
        y_inline=False,
        rotate_labels=False,
        xlabel_style=style,
        ylabel_style=style,
        linewidth=0.3,
        color="#00000030",
        zorder=3,
        xpadding=3,
        ypadding=3,
    )
    axes.spines["geo"].set(edgecolor="#b8c0c7", linewidth=0.6)
    return axes


def _draw(axes: Axes, symbols: Symbols, ink: str, width: float) -> None:
    axes.plot(
        symbols.path.real,
        symbols.path.imag,
        color=INK[ink],
        linewidth=width,
        zorder=4,
        gid=ink,
        scalex=False,
        scaley=False,
    )
    corners = np.stack([symbols.pennants.real, symbols.pennants.imag], axis=-1)
    axes.add_collection(PolyCollection(list(corners), color=INK[ink], linewidth=0.3, zorder=4), autolim=False)


def _draw_panel(axes: GeoAxes, scene: Scene, panel: Panel, pixel: float, extent: Box) -> None:
    style, sites = scene.style, scene.reports.sites
    if (image := scene.image(panel)) is not None:
        easting, northing = panel.grid.easting, panel.grid.northing
        half = (easting[1] - easting[0]) / 2
        edges = (easting[0] - half, easting[-1] + half, northing[0] - half, northing[-1] + half)
        Axes.imshow(axes, image, extent=edges, origin="lower", interpolation="bilinear", zorder=1)
    _draw(axes, scene.field_symbols(panel, pixel, extent), "field", 0.55)
    if style.observed:
        _draw(axes, scene.observed_symbols(pixel), "observed", 0.9)
    error = scene.at_stations(panel, "error") * (style.factor if style.residuals else np.nan)
    if style.residuals:
        _draw(axes, scene.residual_symbols(panel, pixel), "residual", 0.8)
    colours = np.where(np.isnan(error)[:, None], 1.0, scene.error_scale.rgba(error) / 255)
    axes.scatter(sites.easting, sites.northing, 15, colours, edgecolors="black", linewidths=0.4, zorder=5)
    ringed = sites.position[np.isin(scene.reports.station, scene.suspects)]
    axes.scatter(*ringed.T, 110, "none", edgecolors=INK["suspect"], linewidths=1.3, zorder=5)
    if scene.simulated:
        badge = {"facecolor": "#fff1c9", "edgecolor": "none"}
        axes.text(0.03, 0.985, "Simulated", transform=axes.transAxes, va="top", weight="bold", bbox=badge, zorder=9)


def natural_size(scene: Scene) -> tuple[float, float]:
    """Inches that suit the shape of the view."""
    west, south, east, north = scene.extent
    count, aspect = len(scene.panels), (east - west) / (north - south)
    height = float(np.clip(5.6 / aspect, 3, 7.6))
    width = max(min(height * aspect, 8), 3.5)
    return max(MIN_SIZE[0], count * width + (count - 1) * _GAP + 2 * _SIDE), height + _ABOVE + _BELOW


class _Page:
    """A figure that is laid out in inches from its lower left corner."""

    def __init__(self, size: tuple[float, float]) -> None:
        self.figure, (self.width, self.height) = Figure(size, facecolor="white"), size

    def box(self, left: float, bottom: float, width: float, height: float) -> tuple[float, float, float, float]:
        return left / self.width, bottom / self.height, width / self.width, height / self.height

    def write(
        self, left: float, top: float, words: str, size: float, room: float, lines: int = 1, **options: Any
    ) -> None:
        letters = int(room * 72 / size / (0.62 if "weight" in options else 0.54))
        text = textwrap.fill(words, max(letters, 8), max_lines=lines, placeholder=" …")
        self.figure.text(left / self.width, top / self.height, text, size=size, va="top", **options)


def _legend(page: _Page, scene: Scene) -> None:
    room, scales = page.width - 2 * _SIDE, scene.scales
    for number, scale in enumerate(scales):
        share = (room + 0.35) / len(scales)
        axes = page.figure.add_axes(page.box(_SIDE + number * share, 1.0, share - 0.35, 0.11))
        colours = ScalarMappable(Normalize(scale.low, scale.high), ListedColormap(list(scale.colours)))
        bar = page.figure.colorbar(
            colours,
            axes,
            orientation="horizontal",
            extend="both" if scale.low < -0.5 else "max",
            ticks=scale.ticks or MaxNLocator(5, steps=[1, 2, 5]),
        )
        bar.outline.set(linewidth=0.4)
        axes.tick_params(labelsize=7.5, length=2, width=0.4)
        axes.set_title(scale.label, loc="left", size=8, pad=3)
    # In these axes a unit is a pixel of the maps, so the key's arrow is true to scale.
    axes = page.figure.add_axes(page.box(_SIDE, 0.48, room, 0.25), xlim=(0, 96 * room), ylim=(-12, 12), gid="key")
    axes.set_axis_off()
    left = 12.0
    for symbols, ink, label in scene.key_entries():
        _draw(axes, Symbols(symbols.path + left, symbols.pennants + left), ink, 0.9)
        axes.text(left + 14, 0, label, size=8, va="center")
        left += 36 + 5.8 * len(label)


def map_figure(scene: Scene, size: tuple[float, float] | None = None) -> Figure:
    """The maps with their hour, settings, scores, scales, key and credit. ``size`` is in inches."""
    page, count = _Page(size or natural_size(scene)), len(scene.panels)
    room = page.width - 2 * _SIDE
    width, height = (room - (count - 1) * _GAP) / count, page.height - _ABOVE - _BELOW
    west, south, east, north = scene.extent
    inch = max((east - west) / width, (north - south) / height)
    x, y = (west + east) / 2, (south + north) / 2
    extent = (x - inch * width / 2, y - inch * height / 2, x + inch * width / 2, y + inch * height / 2)

    time = "" if scene.reports.time is None else format_hour(scene.reports.time)
    page.write(
        _SIDE,
        page.height - 0.15,
        f"{'Simulated wind' if scene.simulated else 'Wind'}, {time}",
        13,
        room,
        weight="bold",
    )
    left_out = f"; left out: {', '.join(scene.left_out)}" if scene.left_out else ""
    page.write(
        _SIDE,
        page.height - 0.4,
        f"{scene.region.name}, {len(scene.reports)} stations{left_out}",
        9,
        room,
        color=_MUTED,
    )
    for number, panel in enumerate(scene.panels):
        left = _SIDE + number * (width + _GAP)
        axes = add_map(page.figure, page.box(left, _BELOW, width, height), scene.region, extent, labels=not number)
        _draw_panel(axes, scene, panel, inch / 96, extent)
        page.write(left, page.height - 0.67, panel.title, 10 if len(panel.title) < 36 else 8, width, weight="bold")
        lacking = scene.style.shading != "none" and scene.shading(panel) is None
        settings = f"No {scene.style.shading} from this model. " * lacking + panel.settings
        page.write(left, page.height - 0.86, settings, 7.5, width, 2, color=_MUTED)
        page.write(left, _BELOW - 0.22, scene.scores(panel), min(8.5, 2.4 * width), 2 * width, weight="bold")
        page.write(left, _BELOW - 0.39, panel.caveat or "", 6.5, width, 3, color=_MUTED)
    _legend(page, scene)
    scored = any(panel.residuals is not None for panel in scene.panels)
    method = "Scores and residuals (predicted − observed) are from five-fold cross-validation by station. " * scored
    page.write(
        _SIDE,
        0.44,
        f"{scene.credit}. {method}Geography: Natural Earth, GSHHG.".lstrip(". "),
        6.5,
        room,
        3,
        color=_MUTED,
    )
    return page.figure
