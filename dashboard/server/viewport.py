"""The part of a region that a visitor sees."""

from typing import NamedTuple

from windlib.region.boxes import Box, holds, padded


class Viewport(NamedTuple):
    extent: Box
    pixel: float
    """Metres to a pixel."""

    @classmethod
    def guess(cls, extent: Box) -> "Viewport":
        """As a common screen would show an extent. It serves until the browser has told."""
        return cls(extent, max((extent[2] - extent[0]) / 540, (extent[3] - extent[1]) / 660))

    def padded(self, share: float) -> "Viewport":
        """With a rim, as a share of the longer side."""
        west, south, east, north = self.extent
        return Viewport(padded(self.extent, share * max(east - west, north - south)), self.pixel)

    def serves(self, other: "Viewport") -> bool:
        """Whether what was drawn for this one looks right in the other."""
        return holds(self.extent, other.extent) and 1 / 1.7 < self.pixel / other.pixel < 1.4
