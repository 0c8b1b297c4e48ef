"""What changes on a map, as Bokeh sources that are updated in place."""

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTransform, GlyphRenderer, ImageRGBA, Line, Patches, Scatter, Text
from bokeh.transform import transform

from windlib.figures.field import CHANCES, MapField
from windlib.figures.labels import FONT_SIZE, LINE_HEIGHT, Label, text_size
from windlib.figures.rasters import refined
from windlib.figures.scales import INK
from windlib.figures.scene import Scene
from windlib.figures.symbols import Symbols

from ..server.viewport import Viewport
from .basemap import IMAGE_BOX, placement
from .renderers import renderer

_NOTHING = Symbols(np.zeros(0, complex))
_BUTTONS = (42, 112)
"""The pixels that the zoom buttons take in the lower right corner."""
_HALO = "#ffffffb8"


class SymbolLayer:
    """Lines and filled pennants."""

    def __init__(self, name: str) -> None:
        self._lines = ColumnDataSource({"x": [], "y": []}, name=name)
        self._pennants = ColumnDataSource({"xs": [], "ys": []})

    def renderers(self, colour: str, width: float, overlay: bool = True) -> list[GlyphRenderer]:
        lines = Line(x="x", y="y", line_color=colour, line_width=width)
        pennants = Patches(xs="xs", ys="ys", line_color=colour, fill_color=colour)
        return [renderer(lines, self._lines, overlay), renderer(pennants, self._pennants, overlay)]

    def show(self, symbols: Symbols = _NOTHING) -> None:
        if len(symbols.path) or len(self._lines.data["x"]):
            self._lines.data = {
                "x": symbols.path.real.astype(np.float32),
                "y": symbols.path.imag.astype(np.float32),
            }
        if len(symbols.pennants) or len(self._pennants.data["xs"]):
            corners = np.pad(symbols.pennants, ((0, 0), (0, 1)), constant_values=complex(np.nan, np.nan)).ravel()
            parts = {"xs": corners.real, "ys": corners.imag}
            self._pennants.data = {axis: [values.copy()] if len(corners) else [] for axis, values in parts.items()}


class ShadingLayer:
    """A byte a cell, the index of its colour. page.js adds the colours and the opacity, which seldom change.

    A frame of an animation is thus a quarter the size of an RGBA image.
    """

    def __init__(self, name: str) -> None:
        columns = ("image", "opacity", "colours", "x", "y", "dw", "dh")
        self._source = ColumnDataSource({key: [] for key in columns}, name=name)
        coloured = CustomJSTransform(args={"source": self._source}, v_func="return windlib.shade(source.data)")
        self.renderer = renderer(ImageRGBA(image=transform("image", coloured), **IMAGE_BOX), self._source)
        self._opacity: np.ndarray = np.zeros(0, np.uint8)
        self._look: object = None

    def show(self, scene: Scene, field: MapField, pixel: float) -> None:
        # The browser smooths colours, which would leave the edges between a chance's few classes as stairs.
        refine = int(np.clip(field.grid.step / pixel / 2, 1, 3)) if scene.style.shading in CHANCES else 1
        if (shading := scene.shading(field, refine)) is None:
            self.clear()
            return
        values, scale = shading
        opacity = np.rint(255 * refined(scene.opacity(field), refine)).astype(np.uint8)
        look = scale.colours, field.grid.box
        if look == self._look and np.array_equal(opacity, self._opacity):
            self._source.data.update(image=[scale.bands(values)])
            return
        self._opacity, self._look = opacity, look
        colours = np.frombuffer(bytes.fromhex("".join(f"{colour[1:]}00" for colour in scale.colours)), "<u4").copy()
        data = {"image": [scale.bands(values)], "opacity": [opacity], "colours": [colours]}
        self._source.data = data | placement(field.grid.box)

    def clear(self) -> None:
        if self._look is not None:
            self._look = None
            self._source.data = {key: [] for key in self._source.data}


def clear_of_buttons(label: Label, viewport: Viewport) -> bool:
    _, south, east, _ = viewport.extent
    middle, (width, height) = (
        (label.position - complex(east, south)) / viewport.pixel + label.offset,
        text_size(label.text),
    )
    return middle.real + width / 2 < -_BUTTONS[0] or middle.imag - height / 2 > _BUTTONS[1]


class LabelLayer:
    """Names of places and stations, and degrees along the edges. Any number of maps can share one."""

    def __init__(self) -> None:
        columns = ("x", "y", "right", "down", "align", "text", "colour", "dot")
        self._source = ColumnDataSource({key: [] for key in columns}, name="labels")
        self._shown: list[Label] = []

    def renderers(self) -> list[GlyphRenderer]:
        text = {
            "x": "x",
            "y": "y",
            "text": "text",
            "x_offset": "right",
            "y_offset": "down",
            "text_align": "align",
            "text_baseline": "middle",
            "text_font": {"value": "system-ui, sans-serif"},
            "text_font_size": f"{FONT_SIZE}px",
            "text_line_height": LINE_HEIGHT,
        }
        glyphs = (
            Scatter(x="x", y="y", size="dot", fill_color=INK["place"], line_color=_HALO, line_width=0.8),
            Text(text_color=_HALO, text_outline_color=_HALO, text_outline_width=2.6, **text),
            Text(text_color="colour", **text),
        )
        return [renderer(glyph, self._source, overlay=True) for glyph in glyphs]

    def show(self, labels: list[Label]) -> None:
        if labels == self._shown:  # as from one hour to the next; they are slow to paint
            return
        self._shown = labels
        self._source.data = {
            "x": [float(label.position.real) for label in labels],
            "y": [float(label.position.imag) for label in labels],
            "right": [float(label.anchor.real) for label in labels],
            "down": [-float(label.anchor.imag) for label in labels],
            "align": [label.align for label in labels],
            "text": [label.text for label in labels],
            "colour": [INK[label.kind] for label in labels],
            "dot": np.array([4 if label.kind == "place" else np.nan for label in labels]),
        }
