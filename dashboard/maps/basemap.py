"""The geography under and over a map's field."""

import numpy as np
from bokeh.models import ColumnDataSource, GlyphRenderer, Image, Line, LinearColorMapper, Patch
from bokeh.plotting import figure

from windlib.figures.basemap import RELIEF_OPACITY, land_veil
from windlib.figures.basemap import Basemap as Geography
from windlib.figures.scales import INK
from windlib.region import Region
from windlib.region.boxes import Box

from ..server.outlines import outlines
from .renderers import renderer

_SURFACES = {
    "light": {"sea": INK["sea"], "land": INK["land"]},
    "dark": {"sea": "#56636f", "land": "#7b848c"},  # light enough for black arrows
}
_LINES = {
    "graticule": (INK["graticule"], 0.7),
    "shores": (INK["lake"], 0.6),
    "coast": (INK["coast"], 0.8),
    "borders": (INK["border"], 0.8),
}
IMAGE_BOX = {name: name for name in ("x", "y", "dw", "dh")}
"""An image glyph's place, from the columns of ``placement``."""
_SHADOWS = [f"#000000{round(alpha):02x}" for alpha in np.linspace(0, 255 * RELIEF_OPACITY, 32)]


def placement(box: Box) -> dict[str, list[float]]:
    """The columns that lay an image over a box."""
    west, south, east, north = map(float, box)
    return {"x": [west], "y": [south], "dw": [east - west], "dh": [north - south]}


class Basemap:
    """One visitor's copy of the geography, which any number of maps can share."""

    def __init__(self) -> None:
        self._sources = {name: ColumnDataSource({"x": [], "y": []}, name=f"geography-{name}") for name in _LINES}
        self._sources |= {name: ColumnDataSource({"x": [], "y": []}) for name in ("land", "lakes", "dry_land")}
        self._land, self._lakes, self._veil = (Patch(x="x", y="y", line_color=None) for _ in range(3))
        self._veil.update(fill_color=INK["land"], fill_alpha=0)
        self._relief = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name="relief")
        self._plots: list[figure] = []
        self._shown: Geography | None = None

    def surfaces(self, plot: figure) -> list[GlyphRenderer]:
        """Land and lakes. The sea is the plot's background."""
        self._plots.append(plot)
        self.set_theme("light")
        surfaces = [renderer(self._land, self._sources["land"]), renderer(self._lakes, self._sources["lakes"])]
        for surface in surfaces:
            surface.name = "surface"  # for painting.js
        return surfaces

    def lines(self, *names: str, overlay: bool = True) -> list[GlyphRenderer]:
        glyphs = (Line(x="x", y="y", line_color=_LINES[name][0], line_width=_LINES[name][1]) for name in names)
        return [renderer(glyph, self._sources[name], overlay) for glyph, name in zip(glyphs, names, strict=True)]

    def relief(self) -> list[GlyphRenderer]:
        """With the veil that tells land from water close up."""
        shadows = Image(image="image", **IMAGE_BOX, color_mapper=LinearColorMapper(_SHADOWS, low=0, high=255))
        return [renderer(self._veil, self._sources["dry_land"], True), renderer(shadows, self._relief, True)]

    def draw(self, plot: figure) -> None:
        """For a still map."""
        plot.renderers += [*self.surfaces(plot), *self.lines(*_LINES, overlay=False)]

    def show(self, region: Region) -> None:
        """For a still map of the whole region."""
        self.show_geography(outlines(region))

    def show_geography(self, geography: Geography, pixel: float | None = None) -> None:
        """Given the metres to a pixel that it was made for, with the relief and the veil."""
        if geography is self._shown:
            return
        self._shown = geography
        veil = land_veil(pixel) if pixel else 0
        for name, source in self._sources.items():
            path = getattr(geography, name) if veil or name != "dry_land" else np.zeros(0, complex)
            source.data = {"x": path.real.astype(np.float32), "y": path.imag.astype(np.float32)}
        self._veil.fill_alpha = veil
        if pixel:
            self._relief.data = {"image": [geography.relief], **placement(geography.extent)}

    def set_theme(self, theme: str) -> None:
        self._land.fill_color, self._lakes.fill_color = _SURFACES[theme]["land"], _SURFACES[theme]["sea"]
        for plot in self._plots:
            plot.background_fill_color = _SURFACES[theme]["sea"]
