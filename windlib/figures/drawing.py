"""One map, drawn on Matplotlib axes."""

from typing import Any

import numpy as np
import pyproj
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox, IdentityTransform, offset_copy
from PIL import Image

from ..region import Region
from ..region.boxes import Box, within
from .basemap import basemap, land_veil, scale_bar
from .field import MapField
from .labels import FONT_SIZE, LINE_HEIGHT, Label
from .scales import INK
from .scene import Scene
from .symbols import Symbols

PIXELS_PER_INCH = 96
POINT = 72 / PIXELS_PER_INCH
"""Points in a pixel."""

_HALO = [withStroke(linewidth=2, foreground="#ffffffd8")]
_WARPED_CELLS = 700


class _ByteImage(AxesImage):
    """RGBA bytes that Pillow resamples as they are. Matplotlib's own copies in floats take 100 MB for a page."""

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
        whole, pixels = self.get_window_extent(renderer), np.asarray(self.get_array())
        if unsampled or min(whole.size) <= 0 or (seen := Bbox.intersection(whole, self.axes.bbox)) is None:
            return super().make_image(renderer, magnification, unsampled)
        corners, cells = np.rint(seen.get_points() * magnification), pixels.shape[1::-1]
        width, height = np.diff(corners, axis=0)[0].astype(int).tolist()
        if not (width and height):
            return None, 0, 0, None
        part = ((corners / magnification - whole.p0) / whole.size).clip(0, 1) * cells
        resized = Image.fromarray(pixels).resize((width, height), Image.Resampling.BILINEAR, tuple(part.ravel()))
        return np.array(resized), *corners[0] / magnification, IdentityTransform()


class Canvas:
    """Axes to draw on in a region's metres. ``crs`` is the axes' own projection, if that is another."""

    def __init__(self, axes: Axes, region: Region, crs: pyproj.CRS | None = None) -> None:
        self.axes, self.region = axes, region
        self._transformer = None if crs is None else pyproj.Transformer.from_crs(region.crs, crs, always_xy=True)

    @property
    def warped(self) -> bool:
        return self._transformer is not None

    def place(self, points: np.ndarray, direction: str = "FORWARD") -> np.ndarray:
        """Complex points in the axes' coordinates, or back from them if ``INVERSE``. NaN where they have no place."""
        if self._transformer is None:
            return points
        # pyproj takes an array of one element for a scalar, so pad it.
        flat = np.append(points, [0, 0])
        x, y = (values[:-2] for values in self._transformer.transform(flat.real, flat.imag, direction=direction))
        placed = np.isfinite(x) & np.isfinite(y)
        return (np.where(placed, x, np.nan) + 1j * np.where(placed, y, np.nan)).reshape(points.shape)

    def lines(self, path: np.ndarray, ink: str, width: float, order: float, **options: Any) -> None:
        path = self.place(path)
        self.axes.add_artist(Line2D(path.real, path.imag, lw=width, color=INK[ink], zorder=order, gid=ink, **options))

    def fill(self, rings: np.ndarray, ink: str, order: float, alpha: float = 1) -> None:
        drawn, starts = np.isfinite(self.place(rings)), np.roll(np.isnan(rings), 1)
        if alpha and drawn.any():
            points, codes = self.place(rings[drawn]), np.where(starts[drawn], Path.MOVETO, Path.LINETO)
            codes[0] = Path.MOVETO
            shape = Path(np.column_stack([points.real, points.imag]), codes)
            self.axes.add_artist(
                PathPatch(shape, facecolor=INK[ink], alpha=alpha, linewidth=0, zorder=order, snap=False)
            )

    def image(self, pixels: np.ndarray, box: Box, order: float) -> None:
        """RGBA bytes that cover a box, with the southern row first."""
        edges = box[0], box[2], box[1], box[3]
        if self.warped:
            edges = (*self.axes.get_xlim(), *self.axes.get_ylim())
            x, y = (np.linspace(*ends, 2 * _WARPED_CELLS + 1)[1::2] for ends in (edges[:2], edges[2:]))
            source = self.place(x + 1j * y[:, None], "INVERSE")
            covered = within(box, source)
            share = np.where(covered, source - complex(*box[:2]), 0)
            row = (share.imag / (box[3] - box[1]) * len(pixels)).astype(int).clip(max=len(pixels) - 1)
            column = (share.real / (box[2] - box[0]) * pixels.shape[1]).astype(int).clip(max=pixels.shape[1] - 1)
            pixels = pixels[row, column]
            pixels[~covered, 3] = 0
        image = _ByteImage(self.axes, extent=edges, origin="lower", interpolation="bilinear", zorder=order)
        image.set(data=pixels, clip_path=self.axes.patch)
        Axes.add_image(self.axes, image)

    def dots(self, position: np.ndarray, size: float, colours: Any, order: float, **options: Any) -> None:
        """``size`` is a diameter in pixels."""
        position = self.place(position)
        Axes.scatter(
            self.axes, position.real, position.imag, (size * POINT) ** 2, facecolors=colours, zorder=order, **options
        )

    def symbols(self, symbols: Symbols, ink: str, width: float, order: float = 4, **options: Any) -> None:
        self.lines(symbols.path, ink, width, order, **options)
        corners = self.place(symbols.pennants)
        triangles = list(np.stack([corners.real, corners.imag], axis=-1))
        self.axes.add_collection(
            PolyCollection(triangles, color=INK[ink], linewidth=0.3, zorder=order, **options), False
        )

    def labels(self, labels: list[Label]) -> None:
        self.dots(
            np.array([each.position for each in labels if each.kind == "place"], complex),
            3,
            INK["place"],
            6,
            linewidths=0,
        )
        for label in labels:
            point, offset = self.place(np.array([label.position]))[0], label.anchor * POINT
            self.axes.text(
                point.real,
                point.imag,
                label.text,
                transform=offset_copy(
                    self.axes.transData, self.axes.get_figure(root=True), offset.real, offset.imag, "points"
                ),
                size=FONT_SIZE * POINT * 0.97,
                linespacing=LINE_HEIGHT,
                color=INK[label.kind],
                style="italic" if label.kind == "place" else "normal",
                ha=label.align,
                va="center",
                path_effects=_HALO,
                parse_math=False,
                clip_on=True,
                zorder=7,
                gid=label.kind,
            )


def draw_geography(canvas: Canvas, extent: Box, pixel: float) -> None:
    """All but the lines lies under a ``zorder`` of 1, and so under whatever a user adds."""
    shapes = basemap(canvas.region, extent, pixel)
    canvas.axes.set_facecolor(INK["sea"])
    canvas.fill(shapes.land, "land", 0.1)
    canvas.fill(shapes.lakes, "sea", 0.2)
    canvas.fill(shapes.dry_land, "land", 0.6, land_veil(pixel))
    canvas.image(shapes.shadow(), shapes.extent, 0.7)
    canvas.lines(shapes.graticule, "graticule", 0.35, 3)
    canvas.lines(shapes.shores, "lake", 0.3, 3)
    canvas.lines(shapes.coast, "coast", 0.35, 3)
    canvas.lines(shapes.borders, "border", 0.6, 3)


def draw_scale_bar(canvas: Canvas, extent: Box, pixel: float) -> None:
    (metres, text), start = scale_bar(pixel), complex(*extent[:2]) + (12 + 12j) * pixel
    bar = start + np.array([4j * pixel, 0, metres, metres + 4j * pixel])
    card = (start.real - 5 * pixel, start.imag - 4 * pixel), metres + 10 * pixel, 20 * pixel
    canvas.axes.add_artist(Rectangle(*card, facecolor="white", alpha=0.6, linewidth=0, zorder=3.5))
    canvas.axes.add_artist(Line2D(bar.real, bar.imag, lw=0.9, color=INK["place"], zorder=7, gid="scale"))
    middle = start + metres / 2 + 4j * pixel
    canvas.axes.text(
        middle.real, middle.imag, text, size=7, color=INK["place"], ha="center", path_effects=_HALO, zorder=7
    )


def draw_map(
    canvas: Canvas, scene: Scene, field: MapField, extent: Box, pixel: float, key: tuple[float, float] = (0, 0)
) -> None:
    """All that lies within a map's frame, over an extent whose pixels are so many metres wide. See ``map_labels``."""
    style, marks = scene.style, scene.marks(pixel)
    draw_geography(canvas, extent, pixel)
    if (image := scene.image(field, int(np.clip(1.5 * field.grid.step / pixel, 1, 4)))) is not None:
        canvas.image(image, field.grid.box, 0.5)
    canvas.symbols(scene.field_symbols(field, pixel, extent), "field", 0.5, alpha=0.75)
    if style.observed:
        canvas.symbols(scene.observed_symbols(pixel, extent), "observed", 0.8)
    if style.residuals:
        canvas.symbols(scene.residual_symbols(field, pixel, extent), "residual", 0.7)
    canvas.dots(
        scene.position[marks.shown],
        marks.size * 0.85,
        scene.station_colours(field)[marks.shown].tolist(),
        5,
        edgecolors="#222222",
        linewidths=0.35,
        gid="stations",
    )
    ringed = scene.position[np.isin(scene.reports.station, scene.suspects)]
    canvas.dots(ringed, marks.size + 6, "none", 5, edgecolors=INK["suspect"], linewidths=1.1)
    canvas.labels(scene.labels(extent, pixel, degrees=False, key=key))
    if not canvas.warped:  # on another projection, a metre's length changes across the map
        draw_scale_bar(canvas, extent, pixel)
    if scene.simulated:
        badge, axes = {"facecolor": "#fff1c9", "edgecolor": "none"}, canvas.axes
        axes.text(0.03, 0.985, "Simulated", transform=axes.transAxes, va="top", weight="bold", bbox=badge, zorder=9)
