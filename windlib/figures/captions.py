"""The words around a map."""

import textwrap

from ..observations.hours import format_hour
from .field import MapField
from .scene import Scene


def credit_line(scene: Scene) -> str:
    return f"{scene.credit.rstrip('.')}. " * bool(scene.credit) + "Geography: GSHHG, Natural Earth, GeoNames."


def heading(scene: Scene) -> str:
    what = "Simulated wind" if scene.simulated else "Wind"
    return what if scene.reports.time is None else f"{what}, {format_hour(scene.reports.time)}"


def small_print(scene: Scene, field: MapField) -> str:
    return " ".join([*scene.notes(field), *filter(None, [field.caveat])])


def wrapped(words: str, size: float, room: float, lines: int, bold: bool = False) -> str:
    """At most so many lines that fit ``room`` inches in letters of ``size`` points."""
    letters = int(room * 72 / size / (0.62 if bold else 0.54))
    return textwrap.fill(words, max(letters, 8), max_lines=lines, placeholder=" …")
