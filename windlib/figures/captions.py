"""The words around a map."""

import textwrap

from ..observations.hours import format_hour
from ..region.boxes import holds
from .field import MapField
from .scene import Scene


def credit_line(scene: Scene) -> str:
    return f"{scene.credit.rstrip('.')}. " * bool(scene.credit) + "Geography: GSHHG, Natural Earth, GeoNames, Mapzen."


def heading(scene: Scene) -> str:
    what = "Simulated wind" if scene.simulated else "Wind"
    return what if scene.reports.time is None else f"{what}, {format_hour(scene.reports.time)}"


def subheading(scene: Scene) -> str:
    count, unscored = len(scene.reports), scene.unscored(scene.fields[0]).sum()
    scored = f" ({count - unscored:,} scored)" if unscored else ""
    left_out = f"; left out: {', '.join(scene.left_out)}" if scene.left_out else ""
    return f"{scene.region.name}, {count:,} station{'s' * (count > 1)}{scored}{left_out}"


def footnote(scene: Scene) -> str:
    """What holds for all of a scene's maps, and the credit."""
    sentences = []
    if any(field.residuals is not None for field in scene.fields):
        zoomed = not holds(scene.extent, scene.region.bounds)
        sentences.append(
            "Scores and residuals (predicted − observed) are of the mean wind, from five-fold cross-validation by "
            f"station{' over the whole region' * zoomed}."
        )
    if scene.style.residuals and any(scene.unscored(field).any() for field in scene.fields):
        sentences.append("Grey stations are not scored.")
    if any(scene.scale(field) for field in scene.fields):
        sentences.append("The colours fade out where the evidence ends; close up, they are paler on land.")
    return " ".join([*sentences, credit_line(scene)])


def small_print(scene: Scene, field: MapField) -> str:
    return " ".join([*scene.notes(field), *filter(None, [field.caveat])])


def wrapped(words: str, size: float, room: float, lines: int, bold: bool = False) -> str:
    """At most so many lines that fit ``room`` inches in letters of ``size`` points."""
    letters = int(room * 72 / size / (0.62 if bold else 0.54))
    return textwrap.fill(words, max(letters, 8), max_lines=lines, placeholder=" …")
