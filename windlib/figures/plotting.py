"""``plot_map``: the paper map as a Matplotlib figure, or on a user's own axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D, ScaledTranslation

from ..errors import WindlibError
from ..region.boxes import Box, overlap
from .captions import credit_line, heading, small_print, wrapped
from .compose import Models, make_scene
from .drawing import PIXELS_PER_INCH, Canvas, draw_map
from .field import FINE_CELLS, MapField
from .paper_map import MUTED, colour_bar, map_figure, mark_degrees
from .scene import Scene
from .symbols import Symbols


def plot_map(
    models: Models,
    hour: xr.Dataset,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    figsize: tuple[float, float] | None = None,
    background: Any = None,
    difference: bool = False,
    suspects: bool = True,
    spacing: float | None = None,
    **style: Any,
) -> Figure:
    """Fit one or two models to an hour and draw their maps with Matplotlib.

    Parameters
    ----------
    models : str or Model, or a list of two
        Two are drawn side by side, on the same scales.
    hour : xarray.Dataset
        One hour, from `select_hour`.
    ax : matplotlib.axes.Axes, or a list with one for each map, optional
        Axes to draw on. Plain ones get the region's projection, in metres. Cartopy's keep their own, and their
        extent if it has been set; where they stretch the ground, they stretch the arrows with it.
    figsize : (float, float), optional
        A new figure's width and height in inches. By default it suits the region.
    background : Background, optional
        A weather model's forecast for the models to start from; see `read_background`.
    difference : bool, default False
        Make the second map show the first model minus the second.
    suspects : bool, default True
        Ring the stations that `flag_suspects` doubts.
    spacing : float, optional
        The distance between grid points, in km. By default it suits the view.
    **style
        As for `save_map`: ``symbols``, ``shading``, ``threshold`` (m/s), ``units``, ``beaufort``, ``observed``,
        ``residuals``, ``fade``, ``top_speed`` (m/s) and ``extent``, which is west, south, east and north in degrees
        or in the region's metres, or the name of a town or a station.

    Returns
    -------
    matplotlib.figure.Figure
        Jupyter shows it as it is. In a new figure, the first ``axes`` are the maps, as cartopy's axes.

    Examples
    --------
    >>> import windlib
    >>> hour = windlib.select_hour(windlib.sample_observations(), "2024-10-08T18:00")
    >>> figure = windlib.plot_map("idw", hour, symbols="barbs", extent="Stockholm")
    >>> figure.savefig("stockholm.png", dpi=60)
    """
    scene = make_scene(
        models, hour, background=background, difference=difference, suspects=suspects, spacing=spacing, **style
    )
    if ax is None:
        if figsize is not None and not (np.shape(figsize) == (2,) and figsize[0] >= 4 and figsize[1] >= 5):
            raise WindlibError(f"figsize must be at least 4 by 5 inches, not {figsize!r}; for a smaller map, give ax.")
        return map_figure(scene, figsize)
    given = np.ravel(np.array(ax, object)).tolist()
    if len(given) != len(scene.fields) or not all(isinstance(each, Axes) for each in given):
        raise WindlibError(f"ax must be {len(scene.fields)} Matplotlib axes, one for each map, not {ax!r}.")
    for axes, field in zip(given, scene.fields, strict=True):
        _draw_on(axes, scene, field)
    return given[0].get_figure(root=True)


def _bounds(canvas: Canvas, box: Box, direction: str) -> Box:
    """What a box becomes on the axes, or in the region if ``INVERSE``."""
    x, y = np.linspace(box[0], box[2], 60), np.linspace(box[1], box[3], 60)
    points = canvas.place(x + 1j * y[:, None], direction)
    points = points[np.isfinite(points)]
    if not len(points):
        raise WindlibError(f"{canvas.region.name} cannot be shown in the projection and extent of these axes.")
    return points.real.min(), points.imag.min(), points.real.max(), points.imag.max()


def _framed(axes: Axes, scene: Scene) -> tuple[Canvas, Box]:
    """Set the axes' limits, and give what they show in the region's metres."""
    canvas = Canvas(axes, scene.region, getattr(axes, "projection", None))
    if not canvas.warped or axes.get_autoscale_on() or scene.style.extent:
        limits = _bounds(canvas, scene.extent, "FORWARD")
        axes.set(xlim=limits[::2], ylim=limits[1::2], aspect="equal")
    axes.set_autoscale_on(False)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    return canvas, overlap(_bounds(canvas, (left, bottom, right, top), "INVERSE"), scene.region.limits) or scene.extent


def _key(axes: Axes, scene: Scene) -> tuple[float, float]:
    """In the lower right corner, in pixels, so that its arrow is true to the map's. Gives its width and height."""
    entries, figure = scene.key_entries(), axes.get_figure(root=True)
    assert figure is not None
    shift = ScaledTranslation(1, 0, axes.transAxes)  # type: ignore[arg-type]
    corner = Affine2D().scale(1 / PIXELS_PER_INCH) + figure.dpi_scale_trans + shift
    left = -34 - 5.2 * max(len(label) for *_, label in entries)
    card = Rectangle((left, 0), -left, 15 * len(entries) + 4, facecolor="white", alpha=0.85, linewidth=0)
    axes.add_artist(card).set(transform=corner, zorder=8)
    for number, (symbols, ink, label) in enumerate(reversed(entries)):
        at = complex(left + 15, 15 * number + 9)
        Canvas(axes, scene.region).symbols(
            Symbols(symbols.path + at, symbols.pennants + at), ink, 0.8, 9, transform=corner
        )
        axes.text(at.real + 14, at.imag, label, size=6.5, va="center", transform=corner, zorder=9)
    return card.get_width(), card.get_height()


def _draw_on(axes: Axes, scene: Scene, field: MapField) -> None:
    figure = axes.get_figure(root=True)
    assert figure is not None
    canvas, extent = _framed(axes, scene)
    errors = [scene.error_scale] * (scene.style.residuals and field.residuals is not None)
    for scale in filter(None, [*errors, scene.scale(field)]):
        bar = colour_bar(axes.figure, scale, ax=axes, fraction=0.1, pad=0.03, shrink=0.7, aspect=30)
        bar.set_ylabel(scale.label, size=8)
    axes.set_title(f"{field.title}\n{heading(scene)}", size=9, parse_math=False)
    if figure.get_layout_engine() is not None:
        figure.draw_without_rendering()  # so that the axes have their size
    axes.apply_aspect()
    inches = np.array(axes.bbox.size) / figure.dpi
    pixel = float(max((extent[2] - extent[0], extent[3] - extent[1]) / inches)) / PIXELS_PER_INCH
    draw_map(canvas, scene, field.over(extent, pixel, FINE_CELLS), extent, pixel, _key(axes, scene))
    if not canvas.warped:
        mark_degrees(axes, scene.region, extent, pixel)
    words, room = f"{small_print(scene, field)} {credit_line(scene)}".strip(), max(inches[0], 2.8)
    text = "\n".join(filter(None, [scene.scores(field), wrapped(words, 6, room, 12)]))
    below = axes.transAxes + ScaledTranslation(0, -0.2, figure.dpi_scale_trans)
    axes.text(0.5, 0, text, size=6, color=MUTED, ha="center", va="top", transform=below, parse_math=False)
