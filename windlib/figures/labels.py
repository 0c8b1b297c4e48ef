"""The lettering on a map, placed so that no two labels touch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..region import Region
from ..region.boxes import Box, holds, overlap, padded, within
from ..region.places import prominent_places
from .basemap import SCALE_BAR
from .graticule import edge_ticks

FONT_SIZE = 10.5
"""In pixels."""
LINE_HEIGHT = 1.2
SCALE_BAR_CORNER = (0, 0, SCALE_BAR + 30, 48)
"""Pixels from the lower left corner that are kept free."""

_PLACE_ROOM, _STATION_ROOM = 93, 105
"""A label has a square of about so many pixels to itself."""
_PLACES_APART = 38
_WIDTHS = dict.fromkeys(" fijlrtIJíìîï.,:'’-/()", 0.38) | dict.fromkeys("mwMWæÆ…%@", 1.0)
"""In ems, on the wide side: as in DejaVu Sans."""
_SIDES = (1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j)


class Label(NamedTuple):
    position: complex
    """What is labelled, in metres."""
    offset: complex
    """From there to the middle of the text, in pixels, with y upward."""
    text: str
    kind: str
    """``place``, ``station`` or ``degree``."""

    @property
    def align(self) -> str:
        """Set ``left``, ``center`` or ``right`` at ``anchor``, the text stays by its place in a narrower font too."""
        return "left" if self.offset.real > 0 else "right" if self.offset.real < 0 else "center"

    @property
    def anchor(self) -> complex:
        """Like ``offset``, but to the middle of the text's side that is nearest to what is labelled."""
        return self.offset - float(np.sign(self.offset.real)) * text_size(self.text)[0] / 2


def text_size(text: str) -> tuple[float, float]:
    """The width and height in pixels."""
    lines = text.split("\n")
    ems = max(
        sum(_WIDTHS.get(letter, 1.0 if letter > "\u2000" else 0.76 if letter.isupper() else 0.63) for letter in line)
        for line in lines
    )
    return FONT_SIZE * ems, FONT_SIZE * LINE_HEIGHT * len(lines)


def room_for_stations(extent: Box, pixel: float) -> int:
    """The most stations in a view that can have their names and readings shown."""
    return max(int((extent[2] - extent[0]) * (extent[3] - extent[1]) / (_STATION_ROOM * pixel) ** 2), 3)


class _Layout:
    """The labels so far. Boxes are in pixels from the view's lower left corner."""

    def __init__(self, extent: Box, pixel: float, ink: np.ndarray) -> None:
        self._origin, self._pixel = complex(*extent[:2]), pixel
        self._frame = padded((0, 0, (extent[2] - extent[0]) / pixel, (extent[3] - extent[1]) / pixel), -1)
        self._ink = (ink[within(extent, ink)] - self._origin) / pixel
        self._taken: list[Box] = []
        self.labels: list[Label] = []

    def keep_free(self, box: Box) -> None:
        self._taken.append(box)

    def _free(self, box: Box) -> bool:
        west, south, east, north = padded(box, 1.5)
        touching = (west < each[2] and each[0] < east and south < each[3] and each[1] < north for each in self._taken)
        return holds(self._frame, box) and not any(touching)

    def add(self, position: complex, text: str, kind: str, gap: float, sides: Sequence[complex] = _SIDES) -> bool:
        """On the free side where it hides the least ink. False if no side is free."""
        (width, height), point = text_size(text), (position - self._origin) / self._pixel
        dot = padded((point.real, point.imag) * 2, 2)
        if kind == "place" and not self._free(dot):
            return False
        choices = []
        for number, side in enumerate(sides):
            clear = gap / abs(side)
            offset = complex(side.real * (width / 2 + clear), side.imag * (height / 2 + clear))
            x, y = (point + offset).real, (point + offset).imag
            if self._free(box := (x - width / 2, y - height / 2, x + width / 2, y + height / 2)):
                cost = within(padded(box, 3), self._ink).sum() + number / 4 + 2 * (abs(side) > 1)
                choices.append((cost, number, offset, box))
        if choices:
            *_, offset, box = min(choices)
            self._taken += [box, dot]
            self.labels.append(Label(position, offset, text, kind))
        return bool(choices)


def map_labels(
    region: Region,
    extent: Box,
    pixel: float,
    stations: Sequence[tuple[complex, str]] = (),
    ink: np.ndarray | None = None,
    degrees: bool = True,
    key: tuple[float, float] = (0, 0),
) -> list[Label]:
    """The labels that fit a view: ``degrees`` along its edges, then the ``stations``' texts, then place names.

    ``ink`` holds points, such as stations and their arrows, that labels should rather not cover.
    ``key`` is the width and height in pixels of a key that covers the lower right corner.
    """
    layout = _Layout(extent, pixel, np.zeros(0, complex) if ink is None else ink)
    if degrees:
        bottom, left = edge_ticks(region, extent, pixel)
        for at, text in zip(*bottom, strict=True):
            layout.add(complex(at, extent[1]), text, "degree", 2, [1j])
    layout.keep_free(SCALE_BAR_CORNER)
    layout.keep_free(((extent[2] - extent[0]) / pixel - key[0], 0, np.inf, key[1]))
    if degrees:
        for at, text in zip(*left, strict=True):
            layout.add(complex(extent[0], at), text, "degree", 3, [1])
    for position, _ in stations:
        point = (position - complex(*extent[:2])) / pixel
        layout.keep_free(padded((point.real, point.imag) * 2, 3))
    for position, text in stations:
        if not layout.add(position, text, "station", 8):
            layout.add(position, text.rpartition("\n")[2], "station", 8)
    if (box := overlap(extent, region.limits)) is None:
        return layout.labels
    places = prominent_places(region.degrees(box), 22 * pixel / 1e3)
    easting, northing = region.project([each.longitude for each in places], [each.latitude for each in places])
    room = max((box[2] - box[0]) * (box[3] - box[1]) / (_PLACE_ROOM * pixel) ** 2 - len(stations) / 2, 4)
    named: list[complex] = []
    for place, position in zip(places, map(complex, easting, northing), strict=True):
        apart = all(abs(position - other) > _PLACES_APART * pixel for other in named)
        if len(named) < room and apart and layout.add(position, place.name, "place", 4):
            named.append(position)
    return layout.labels
