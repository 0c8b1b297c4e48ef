"""A Scene on paper, drawn with Matplotlib and cartopy."""

from typing import Any

import numpy as np
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..region import Region
from ..region.boxes import Box, widened
from .captions import footnote, heading, small_print, subheading, wrapped
from .drawing import PIXELS_PER_INCH, Canvas, draw_geography, draw_map, draw_scale_bar
from .field import FINE_CELLS
from .graticule import edge_ticks
from .labels import map_labels
from .projection import cartopy_projection
from .rendering import render
from .scales import ColourScale
from .scene import Scene
from .symbols import Symbols

MIN_SIZE = (5.6, 6.0)
"""Inches for one map; a second needs 2 more across."""
MUTED = "#5a6772"
_SIDE, _GAP, _TITLES, _LEGEND = 0.6, 0.2, 0.9, 0.89
_SCORES, _NOTE_SIZE, _NOTE_LINE, _NOTE_LINES = 0.42, 6.5, 0.11, 8


class MapFigure(Figure):
    """A Figure that Jupyter shows without pyplot's help."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png", 2 * PIXELS_PER_INCH), {"width": round(self.get_figwidth() * PIXELS_PER_INCH)}


def mark_degrees(axes: Axes, region: Region, extent: Box, pixel: float, left: bool = True) -> None:
    """Longitudes under axes that are in the region's metres, and latitudes to their ``left``."""
    longitudes, latitudes = edge_ticks(region, extent, pixel)
    for axis, ticks, visible in ((axes.xaxis, longitudes, True), (axes.yaxis, latitudes, left)):
        axis.set_ticks(*ticks)
        axis.set_visible(visible)
    axes.tick_params(labelsize=7, colors=MUTED, length=2, width=0.4, pad=2)


def _map_axes(figure: Figure, box: Box, region: Region, extent: Box, pixel: float, left: bool) -> GeoAxes:
    axes: GeoAxes = figure.add_axes(box, projection=cartopy_projection(region, extent))
    axes.set(xlim=extent[::2], ylim=extent[1::2], autoscale_on=False)
    axes.spines["geo"].set(edgecolor="#b8c0c7", linewidth=0.6, zorder=8)
    mark_degrees(axes, region, extent, pixel, left)
    return axes


def add_map(figure: Figure, box: Box, region: Region, extent: Box) -> GeoAxes:
    """Axes in the region's metres with the geography alone. ``box`` is as for ``Figure.add_axes``."""
    inches = np.multiply(box[2:], figure.get_size_inches())
    pixel = float(max((extent[2] - extent[0], extent[3] - extent[1]) / inches)) / PIXELS_PER_INCH
    canvas = Canvas(_map_axes(figure, box, region, extent, pixel, True), region)
    draw_geography(canvas, extent, pixel)
    canvas.labels(map_labels(region, extent, pixel, degrees=False))
    draw_scale_bar(canvas, extent, pixel)
    return canvas.axes


def colour_bar(figure: Any, scale: ColourScale, **where: Any) -> Axes:
    """``where`` is for ``Figure.colorbar``."""
    colours = ScalarMappable(Normalize(scale.low, scale.high), ListedColormap(list(scale.colours)))
    beyond = "neither" if scale.label.endswith("(%)") else "both" if scale.low < -0.5 else "max"
    bar = figure.colorbar(colours, extend=beyond, ticks=scale.ticks or MaxNLocator(5, steps=[1, 2, 5]), **where)
    bar.outline.set(linewidth=0.4)
    bar.ax.tick_params(labelsize=7.5, length=2, width=0.4)
    return bar.ax


def _above(scene: Scene, width: float) -> float:
    """Inches over maps of this width."""
    return _TITLES + 0.125 * max(len(wrapped(field.settings, 7.5, width, 2).splitlines()) for field in scene.fields)


def _note_height(words: str, room: float) -> float:
    return _NOTE_LINE * (1 + wrapped(words, _NOTE_SIZE, room, _NOTE_LINES).count("\n"))


def _foot(scene: Scene, width: float) -> float:
    """Inches under the key of maps of this width."""
    return 0.12 + _note_height(footnote(scene), len(scene.fields) * (width + _GAP) - _GAP)


def _below(scene: Scene, width: float) -> float:
    """Inches under maps of this width."""
    notes = max(_note_height(small_print(scene, field), width) for field in scene.fields)
    return _foot(scene, width) + _LEGEND + _SCORES + max(notes, 2 * _NOTE_LINE)


def _map_width(scene: Scene, page: float) -> float:
    count = len(scene.fields)
    return (page - 2 * _SIDE - (count - 1) * _GAP) / count


def natural_size(scene: Scene) -> tuple[float, float]:
    """Inches that suit the shape of the view."""
    west, south, east, north = scene.extent
    count, aspect = len(scene.fields), (east - west) / (north - south)
    height = float(np.clip((7.4 if count == 1 else 5.8) / aspect, 3, 7.6))
    width = max(MIN_SIZE[0], count * max(min(height * aspect, 8), 3.5) + (count - 1) * _GAP + 2 * _SIDE)
    return width, height + sum(part(scene, _map_width(scene, width)) for part in (_above, _below))


class _Page:
    """A figure that is laid out in inches from its lower left corner."""

    def __init__(self, size: tuple[float, float]) -> None:
        self.figure, (self.width, self.height) = MapFigure(size, facecolor="white"), size

    def box(self, left: float, bottom: float, width: float, height: float) -> tuple[float, float, float, float]:
        return left / self.width, bottom / self.height, width / self.width, height / self.height

    def write(
        self, left: float, top: float, words: str, size: float, room: float, lines: int = 1, **options: Any
    ) -> None:
        text = wrapped(words, size, room, lines, "weight" in options)
        self.figure.text(left / self.width, top / self.height, text, size=size, va="top", parse_math=False, **options)


def _legend(page: _Page, scene: Scene, bottom: float) -> None:
    room, scales = page.width - 2 * _SIDE, scene.scales
    for number, scale in enumerate(scales):
        share = (room + 0.35) / len(scales)
        axes = page.figure.add_axes(page.box(_SIDE + number * share, bottom + 0.56, share - 0.35, 0.11))
        colour_bar(page.figure, scale, cax=axes, orientation="horizontal")
        axes.set_title(scale.label, loc="left", size=min(8, 130 * (share - 0.2) / len(scale.label)), pad=3)
    # In these axes a unit is a pixel of the maps, so the key's arrow is true to scale.
    axes = page.figure.add_axes(page.box(_SIDE, bottom + 0.04, room, 0.25), gid="key")
    axes.set(xlim=(0, PIXELS_PER_INCH * room), ylim=(-12, 12), autoscale_on=False)
    axes.set_axis_off()
    left = 12.0
    for symbols, ink, label in scene.key_entries():
        Canvas(axes, scene.region).symbols(Symbols(symbols.path + left, symbols.pennants + left), ink, 0.9)
        axes.text(left + 14, 0, label, size=8, va="center")
        left += 36 + 5.8 * len(label)


def map_figure(scene: Scene, size: tuple[float, float] | None = None) -> Figure:
    """The maps with their hour, settings, scores, scales, key and credit. ``size`` is in inches."""
    page = _Page(size or natural_size(scene))
    room, width = page.width - 2 * _SIDE, _map_width(scene, page.width)
    below = _below(scene, width)
    height = page.height - _above(scene, width) - below
    west, south, east, north = scene.extent
    inch = max((east - west) / width, (north - south) / height)
    extent, pixel = widened(scene.extent, inch * width, inch * height), inch / PIXELS_PER_INCH
    scene = scene.over(extent, pixel, FINE_CELLS)

    page.write(_SIDE, page.height - 0.15, heading(scene), 13, room, weight="bold")
    page.write(_SIDE, page.height - 0.4, subheading(scene), 9, room, color=MUTED)
    for number, field in enumerate(scene.fields):
        left = _SIDE + number * (width + _GAP)
        axes = _map_axes(page.figure, page.box(left, below, width, height), scene.region, extent, pixel, not number)
        draw_map(Canvas(axes, scene.region), scene, field, extent, pixel)
        page.write(
            left, page.height - 0.67, field.title, 10 if len(field.title) < 11 * width else 8, width, weight="bold"
        )
        page.write(left, page.height - 0.86, field.settings, 7.5, width, 2, color=MUTED)
        page.write(left, below - 0.23, scene.scores(field), min(8.5, 2.4 * width), 2 * width, weight="bold")
        page.write(left, below - 0.4, small_print(scene, field), _NOTE_SIZE, width, _NOTE_LINES, color=MUTED)
    _legend(page, scene, foot := _foot(scene, width))
    page.write(_SIDE, foot, footnote(scene), _NOTE_SIZE, room, _NOTE_LINES, color=MUTED)
    return page.figure
