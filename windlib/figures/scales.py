"""Colours, and the scales that tie them to numbers."""

from dataclasses import dataclass
from functools import cache

import numpy as np

BEAUFORT = (0, 0.3, 1.6, 3.4, 5.5, 8.0, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7)
"""The lower limit of each force, 0 to 12, in m/s."""

INK = {
    "sea": "#dde6ed",
    "land": "#f1efea",
    "coast": "#37434d",
    "border": "#5f5468",
    "graticule": "#00000024",
    "place": "#27313a",
    "station": "#000000",
    "degree": "#38434d",
    "lake": "#3a6a90",
    "field": "#33414d",
    "observed": "#000000",
    "residual": "#d81b60",
    "suspect": "#7b1fa2",
    "unscored": "#a4adb5",
}
"""The colour of each layer, on screen and on paper."""

# Lightness, chroma and hue in the OKLCh space, at evenly spaced stops. Lightness changes at a steady rate.
# None starts from a pale blue, which would be taken for the unshaded sea.
_PALETTES = {
    "speed": ((0.98, 0.03, 105), (0.87, 0.11, 135), (0.76, 0.11, 185), (0.65, 0.12, 235), (0.54, 0.16, 285)),
    "uncertainty": ((0.98, 0.01, 330), (0.78, 0.10, 315), (0.58, 0.16, 295)),
    "chance": ((0.98, 0.03, 100), (0.84, 0.08, 10), (0.69, 0.14, -30), (0.53, 0.18, -60)),
    "error": ((1.0, 0.0, 90), (0.82, 0.15, 80), (0.64, 0.20, 35), (0.46, 0.17, 10)),
    "signed": ((0.56, 0.17, 305), (0.98, 0.0, 315), (0.98, 0.0, 65), (0.58, 0.14, 50)),
}
_OKLAB_TO_CONES = np.array([[1, 0.39633778, 0.21580376], [1, -0.10556135, -0.06385417], [1, -0.08948418, -1.29148555]])
_CONES_TO_RGB = np.array(
    [
        [4.07674166, -3.30771159, 0.23096993],
        [-1.268438, 2.6097574, -0.3413194],
        [-0.00419609, -0.70341861, 1.7076147],
    ]
)


@cache
def palette(name: str, count: int = 255) -> tuple[str, ...]:
    """Perceptually even colours as hex strings: ``speed``, ``uncertainty``, ``chance``, ``error`` or ``signed``."""
    stops = np.array(_PALETTES[name])
    where = [0, 0.4999, 0.5001, 1] if name == "signed" else np.linspace(0, 1, len(stops))
    lightness, chroma, hue = (np.interp(np.linspace(0, 1, count), where, column) for column in stops.T)
    lab = np.array([lightness, chroma * np.cos(np.radians(hue)), chroma * np.sin(np.radians(hue))])
    linear = (_CONES_TO_RGB @ (_OKLAB_TO_CONES @ lab) ** 3).clip(0, 1)
    rgb = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return tuple("#" + bytes(colour).hex() for colour in np.rint(255 * rgb.T).astype(np.uint8))


def round_up(value: float, steps: tuple[float, ...] = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)) -> float:
    """The first round number that is not below a positive ``value``."""
    decade = 10.0 ** np.floor(np.log10(value))
    return float(f"{decade * next(step for step in steps if step * decade >= value * (1 - 1e-9)):.3g}")


@dataclass(frozen=True)
class ColourScale:
    """Equal bands of colour from ``low`` to ``high``; values beyond take the end colours."""

    label: str
    low: float
    high: float
    colours: tuple[str, ...]
    ticks: tuple[float, ...] | None = None

    def bands(self, values: np.ndarray) -> np.ndarray:
        """The index of each value's colour, as bytes. NaN is 255."""
        band = (values - self.low) * (len(self.colours) / (self.high - self.low))
        return np.where(np.isnan(band), 255, band.clip(0, len(self.colours) - 1)).astype(np.uint8)

    def rgba(self, values: np.ndarray, opacity: np.ndarray | float = 1.0) -> np.ndarray:
        """Bytes with a last axis of red, green, blue and alpha. NaN is transparent."""
        image = _table(self.colours).take(np.ascontiguousarray(self.bands(values)), mode="clip")
        pixels = image.view(np.uint8).reshape(*values.shape, 4)
        pixels[..., 3] = ~np.isnan(values) * opacity * 255
        return pixels


@cache
def _table(colours: tuple[str, ...]) -> np.ndarray:
    return np.frombuffer(bytes.fromhex("".join(colour[1:] + "ff" for colour in colours)), np.uint32)


def beaufort_force(speed: np.ndarray) -> np.ndarray:
    """The force, 0 to 12, of speeds in m/s. NaN stays NaN."""
    return np.where(np.isnan(speed), np.nan, np.searchsorted(BEAUFORT, speed, side="right") - 1)
