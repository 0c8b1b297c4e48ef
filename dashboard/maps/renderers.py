"""The cheapest way to put a glyph on a map."""

from bokeh.models import ColumnDataSource, Glyph, GlyphRenderer


def renderer(glyph: Glyph, source: ColumnDataSource, overlay: bool = False) -> GlyphRenderer:
    """A figure's own methods also build glyphs for selection and muting, which triples the time of a page.

    An ``overlay`` lies above all else, and is not painted again with each frame of an animation.
    """
    spare = {"selection_glyph": None, "nonselection_glyph": None, "muted_glyph": None}
    return GlyphRenderer(glyph=glyph, data_source=source, level="overlay" if overlay else "glyph", **spare)
