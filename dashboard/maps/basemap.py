"""The geography under and over a map's field."""

from dataclasses import dataclass

from bokeh.models import ColumnDataSource, GlyphRenderer
from bokeh.plotting import figure

from windlib.figures.scales import INK
from windlib.region import Region

from ..server.outlines import outlines

_SURFACES = {
    "light": {"sea": INK["sea"], "land": INK["land"]},
    "dark": {"sea": "#4c5965", "land": "#6b757e"},  # light enough for black arrows
}


@dataclass
class _Painted:
    sea: GlyphRenderer
    land: GlyphRenderer


class Basemap:
    """One visitor's copy of the geography, which any number of maps can share."""

    def __init__(self) -> None:
        names = ("unmapped", "abroad", "coast", "lake", "border")
        self._sources = {name: ColumnDataSource({"xs": [], "ys": []}, name=f"geography-{name}") for name in names}
        self._painted: list[_Painted] = []
        self._region: Region | None = None

    def draw(self, plot: figure, level: str = "glyph") -> None:
        """Add the layers to a plot. They hide whatever was drawn before them outside the region.

        Lines at the level ``overlay`` are not painted again with each frame of an animation.
        """
        sources = self._sources
        plot.background_fill_color = INK["land"]
        sea = plot.patches("xs", "ys", source=sources["unmapped"], line_color=None, fill_color=INK["sea"])
        land = plot.patches("xs", "ys", source=sources["abroad"], line_color=None, fill_color=INK["land"])
        for name, width in (("lake", 0.6), ("coast", 0.8), ("border", 0.8)):
            plot.multi_line("xs", "ys", source=sources[name], line_color=INK[name], line_width=width, level=level)
        self._painted.append(_Painted(sea, land))

    def show(self, region: Region) -> None:
        if region != self._region:
            self._region = region
            for name, outline in outlines(region).items():
                self._sources[name].data = dict(outline)

    def set_theme(self, theme: str) -> None:
        for painted in self._painted:
            painted.sea.glyph.fill_color = _SURFACES[theme]["sea"]
            painted.land.glyph.fill_color = _SURFACES[theme]["land"]
