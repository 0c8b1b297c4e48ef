"""Numbers and visitors' text as they appear on the page."""

import re
from html import escape

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import Div

from windlib.errors import WindlibError
from windlib.figures.style import Style
from windlib.figures.symbols import CALM_SPEED

from .theme import asset


def wind_text(speed: float, direction: float, style: Style, unit: bool = True) -> str:
    """``240° 7.5 m/s``, ``calm``, or a dash if it is unknown."""
    if np.isnan(speed):
        return "–"
    if speed < CALM_SPEED:
        return "calm"
    return f"{round(direction) or 360:03}° {speed * style.factor:.1f}{' ' + style.unit_label if unit else ''}"


def speed_text(speed: float, style: Style) -> str:
    return "–" if np.isnan(speed) else f"{speed * style.factor:.1f} {style.unit_label}"


def place_text(longitude: float, latitude: float) -> str:
    return (
        f"{abs(latitude):.2f}° {'N' if latitude >= 0 else 'S'}, {abs(longitude):.2f}° {'E' if longitude >= 0 else 'W'}"
    )


def parse_place(text: str) -> tuple[float, float]:
    """Longitude and latitude from ``59.33, 18.07`` or ``59,33 N 18,07 E``, latitude first."""
    number = r"([-−]?\d+(?:[.,]\d+)?)\s*°?\s*"
    found = re.fullmatch(rf"\s*{number}([NS]?)(?:\s*[,;]\s*|\s+){number}([EW]?)\s*", text[:80], re.IGNORECASE)
    if found:
        latitude, longitude = (
            float(value.replace(",", ".").replace("−", "-")) * (-1 if side.upper() in ("S", "W") else 1)
            for value, side in (found.group(1, 2), found.group(3, 4))
        )
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return longitude, latitude
    raise WindlibError(f"{text[:40]!r} is not a position; write latitude and longitude in degrees, like 59.33, 18.07.")


def safe(text: object) -> str:
    """Any text as HTML that shows it letter for letter."""
    return escape(str(text))


class Text(pn.viewable.Viewer):
    """HTML in the page's style. Pass anything that a visitor or a file wrote through ``safe``.

    Unlike Panel's HTML pane, changing its ``markup`` does not make Bokeh walk the whole document.
    """

    def __init__(self, markup: str = "", **options: object) -> None:
        super().__init__()
        self._layout = {"margin": 0, "sizing_mode": "stretch_width"} | options
        self.div = Div(text=markup, stylesheets=[asset("text.css")], disable_math=True, **self._layout)

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.pane.Bokeh(self.div, **self._layout)

    @property
    def markup(self) -> str:
        return self.div.text

    @markup.setter
    def markup(self, markup: str) -> None:
        self.div.text = markup


def table_html(table: pd.DataFrame) -> str:
    return table.to_html(index=False, border=0, escape=True, na_rep="–", justify="left")
