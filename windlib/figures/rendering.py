"""Turning a Matplotlib figure into a file's bytes."""

import io
import threading
import warnings
from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text

DRAWING = threading.RLock()
"""Matplotlib's fonts and caches must not be used by two threads at once."""


def render(figure: Figure, kind: str = "png", dpi: float = 150, **options: Any) -> bytes:
    """Text is drawn letter for letter: a ``$`` in a station's name starts no formula."""
    # A letter that the font lacks is drawn as a box, which says as much as the warning does.
    warnings.filterwarnings("ignore", "Glyph .* missing from font")
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    with DRAWING:
        figure.savefig(stream := io.BytesIO(), format=kind, dpi=dpi, **options)
    return stream.getvalue()
