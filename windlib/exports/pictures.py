"""Scenes as the bytes of pictures and animations."""

import io
from collections.abc import Iterable

from PIL import Image

from ..errors import WindlibError
from ..figures.paper_map import MIN_SIZE, map_figure, natural_size
from ..figures.rendering import DRAWING, render
from ..figures.scene import Scene

Size = tuple[int, int]
MAX_PIXELS = 60_000_000
MAX_FRAMES = 240


def picture(
    scene: Scene, kind: str = "png", size: Size | None = None, dpi: float = 200, most: int = MAX_PIXELS
) -> bytes:
    """A PNG, SVG or PDF. ``size`` is in pixels, so that it is ``size / dpi`` inches on paper."""
    if not 30 <= dpi <= 1200:
        raise WindlibError(f"The resolution must be from 30 to 1,200 dpi, not {dpi:g}.")
    width, height = size or (round(dpi * side) for side in natural_size(scene))
    if min(width, height) < 200 or width * height > most or not 0.2 <= width / height <= 5:
        raise WindlibError(
            f"A picture needs at least 200 pixels a side, at most {most / 1e6:g} million in all, "
            f"and sides within five times each other; {width} × {height} will not do."
        )
    # On a sheet too small for the lettering, everything shrinks alike.
    density = min(dpi, width / (MIN_SIZE[0] + 2 * (len(scene.fields) - 1)), height / MIN_SIZE[1])
    options = {"pil_kwargs": {"dpi": (dpi, dpi)}} if kind == "png" else {}
    metadata = {"Title": f"{'Simulated wind' if scene.simulated else 'Wind'} over {scene.region.name}"}
    metadata[{"png": "Copyright", "svg": "Rights", "pdf": "Subject"}[kind]] = scene.credit
    with DRAWING:
        figure = map_figure(scene, ((width + 1e-3) / density, (height + 1e-3) / density))
        return render(figure, kind, density, metadata=metadata, **options)


def animation(scenes: Iterable[Scene], size: Size | None = None, dpi: float = 80) -> bytes:
    """A looping GIF of two frames a second."""
    frames = [
        Image.open(io.BytesIO(picture(scene, "png", size, dpi, 4_000_000))).convert("RGB").quantize()
        for scene in scenes
    ]
    frames[0].save(stream := io.BytesIO(), "GIF", save_all=True, append_images=frames[1:], duration=500, loop=0)
    return stream.getvalue()
