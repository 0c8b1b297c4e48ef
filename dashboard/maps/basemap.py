"""The geography under and over a map's field."""

import numpy as np
from bokeh.models import ColumnDataSource, GlyphRenderer, LinearColorMapper
from bokeh.plotting import figure

from windlib.figures.basemap import RELIEF_OPACITY, land_veil
from windlib.figures.basemap import Basemap as Geography
from windlib.figures.scales import INK
from windlib.region import Region
from windlib.region.boxes import Box

from ..server.outlines import outlines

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
        self._veils: list[GlyphRenderer] = []
        self._relief = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name="relief")
        self._surfaces: list[tuple[figure, GlyphRenderer, GlyphRenderer]] = []
        self._shown: Geography | None = None

    def draw_surfaces(self, plot: figure) -> None:
        land, lakes = (plot.patch("x", "y", source=self._sources[name], line_color=None) for name in ("land", "lakes"))
        self._surfaces.append((plot, land, lakes))
        self.set_theme("light")

    def draw_lines(self, plot: figure, level: str = "glyph") -> None:
        """With the relief, and a veil that tells land from water close up.

        At the level ``overlay`` they are not painted again with each frame of an animation.
        """
        veil = {"fill_color": INK["land"], "fill_alpha": 0, "line_color": None, "level": level}
        self._veils.append(plot.patch("x", "y", source=self._sources["dry_land"], **veil))
        shadows = LinearColorMapper(_SHADOWS, low=0, high=255)
        plot.image("image", "x", "y", "dw", "dh", source=self._relief, color_mapper=shadows, level=level)
        for name, (colour, width) in _LINES.items():
            plot.line("x", "y", source=self._sources[name], line_color=colour, line_width=width, level=level)

    def draw(self, plot: figure) -> None:
        self.draw_surfaces(plot)
        self.draw_lines(plot)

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
        for renderer in self._veils:
            renderer.glyph.fill_alpha = veil
        if pixel:
            self._relief.data = {"image": [geography.relief], **placement(geography.extent)}

    def set_theme(self, theme: str) -> None:
        for plot, land, lakes in self._surfaces:
            plot.background_fill_color = lakes.glyph.fill_color = _SURFACES[theme]["sea"]
            land.glyph.fill_color = _SURFACES[theme]["land"]
