"""The charts of a station's card, for ``Chart.draw``."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlib.figures.scales import palette, round_up
from windlib.figures.style import Style
from windlib.figures.symbols import CALM_SPEED
from windlib.wind import wind_rose

from ...ui.chart import GREY, Drawing, aligned, key
from ...ui.report import counted
from ...ui.text import speed_text, wind_text
from ...ui.theme import BLUE, ORANGE, PINK

LINES = {"observed": GREY, "A": ORANGE, "B": BLUE}
_CLASSES = palette("speed", 6)[1:5]
_NOW = {"color": PINK, "line_dash": "dotted", "line_width": 1}


def _span(times: pd.DatetimeIndex) -> tuple[pd.Timestamp, pd.Timestamp]:
    margin = max((times[-1] - times[0]) / 40, pd.Timedelta(minutes=20))
    return times[0] - margin, times[-1] + margin


def series(winds: dict[str, pd.DataFrame], now: pd.Timestamp, style: Style) -> Drawing:
    """For each of ``LINES``, a table by time with ``speed``, ``direction`` and ``gust``."""
    import holoviews as hv

    layers, top = [], 1.0
    for name, wind in winds.items():
        text = [
            f"{name}, {time:%d %b %H:%M}: {wind_text(speed, direction, style)}"
            + f", gust {speed_text(gust, style)}" * bool(np.isfinite(gust))
            for time, speed, direction, gust in wind[["speed", "direction", "gust"]].itertuples()
        ]
        table = (wind[["speed", "gust"]] * style.factor).assign(text=text).rename_axis("time").reset_index()
        top = np.nanmax([top, *table["speed"], *table["gust"]])
        for column, marker, line in (
            ("speed", "circle", {"line_width": 2.5 if name == "observed" else 1.5}),
            ("gust", "triangle", {"line_width": 1, "line_dash": "dashed"}),
        ):
            if table[column].notna().any():
                label = f"{'series' if column == 'speed' else 'gusts'}-{name}"
                dots = hv.Scatter(table, "time", [column, "text"], label=label)
                layers.append(hv.Curve(table, "time", column).opts(color=LINES[name], **line))
                layers.append(dots.opts(color=LINES[name], marker=marker, size=5, hover_tooltips="@text"))
    return hv.Overlay([*layers, hv.VLine(now).opts(**_NOW)]).opts(
        xlim=_span(winds["observed"].index), ylim=(0, 1.08 * top), xlabel="UTC", ylabel=style.unit_label, show_grid=True
    )


@dataclass(frozen=True, eq=False)
class Rose:
    shares: np.ndarray
    """In % of the reports, by sector and class of speed."""
    ring: float
    caption: str

    @classmethod
    def of(cls, speed: np.ndarray, direction: np.ndarray, style: Style) -> "Rose":
        step = round_up(max(float(np.quantile(speed, 0.9)) * style.factor / 3.5, 1), (1, 2, 3, 4, 5, 10))
        shares = 100 * wind_rose(speed, direction, [CALM_SPEED, *(step * np.arange(1, 4) / style.factor)])
        ring = round_up(max(shares.sum(axis=1).max(), 1))
        labels = [f"{step * i:g}–{step * (i + 1):g}" for i in range(3)] + [f"≥{step * 3:g} {style.unit_label}"]
        classes = key({label: ("■", colour) for label, colour in zip(labels, _CLASSES, strict=True)})
        caption = (
            f"{classes}<br>Where the wind came from in {counted(len(speed), 'hour')}. "
            f"Outer ring {ring:g}&nbsp;%, calm {abs(100 - shares.sum()):.0f}&nbsp;%."
        )
        return cls(shares, ring, caption)

    def chart(self) -> Drawing:
        import holoviews as hv

        outer, petals = self.shares.cumsum(axis=1) / self.ring, []
        for sector, kind in zip(*np.nonzero(self.shares), strict=True):
            arc = np.exp(1j * (np.pi / 2 - 2 * np.pi * sector / len(outer) + np.linspace(-0.17, 0.17, 4)))
            radius = outer[sector, kind]
            edge = np.append(radius * arc, (radius - self.shares[sector, kind] / self.ring) * arc[::-1])
            about = {"from": 360 * sector / len(outer), "share": self.shares[sector].sum()}
            petals.append({"x": edge.real, "y": edge.imag, "outer": radius, "colour": _CLASSES[kind], **about})
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 61))
        rings = hv.Path([(size * circle.real, size * circle.imag) for size in (0.5, 1)])
        letters = hv.Labels(([0, 1.13, 0, -1.13], [1.13, 0, -1.13, 0], list("NESW")), vdims="letter")
        layers = [rings.opts(color=GREY, line_width=0.6), letters.opts(text_color=GREY, text_font_size="11px")]
        if petals:
            shapes = hv.Polygons(petals, vdims=["outer", "colour", "from", "share"], label="rose")
            tooltip = "From @from{0}° in @share{0.0} % of the hours"
            layers.append(shapes.opts(color="colour", line_color=GREY, line_width=0.3, hover_tooltips=tooltip))
        return hv.Overlay(layers).opts(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), xaxis=None, yaxis=None)


def record(compared: pd.DataFrame, findings: pd.DataFrame, now: pd.Timestamp, style: Style, turn: bool) -> Drawing:
    """The speeds, or else the turn, of ``Audit.series``, with the periods of the station's findings shaded."""
    import holoviews as hv

    table = compared.assign(**{name: compared[name] * style.factor for name in ("speed", "expected_speed")})
    table = table.reset_index()
    hover = {"hover_formatters": {"@time": "datetime"}}
    if turn:
        dots = hv.Scatter(table, "time", "turn", label="record-turn")
        tooltip = "@time{%Y-%m-%d}: @turn{+0}° from the expected direction"
        layers = [dots.opts(color=ORANGE, size=3, hover_tooltips=tooltip, **hover)]
        axes: dict[str, object] = {
            "ylim": (-195, 195),
            "yticks": [-180, -90, 0, 90, 180],
            "ylabel": "turn (°)",
            "xlabel": "",
        }
    else:
        observed = hv.Curve(table, "time", ["speed", "expected_speed"], label="record-observed")
        tooltip = f"@time{{%Y-%m-%d}}: observed @speed{{0.0}}, expected @expected_speed{{0.0}} {style.unit_label}"
        layers = [
            observed.opts(color=GREY, line_width=2, hover_tooltips=tooltip, hover_mode="vline", **hover),
            hv.Curve(table, "time", "expected_speed", label="record-expected").opts(color=BLUE, line_width=1.2),
        ]
        top = 1.08 * max(table["speed"].max(), table["expected_speed"].max(), 1)
        axes = {"ylim": (0, top), "ylabel": style.unit_label, "xaxis": None}
    layers += [hv.VSpan(row.start, row.end).opts(color=PINK, alpha=0.13, line_width=0) for row in findings.itertuples()]
    return hv.Overlay([*layers, hv.VLine(now).opts(**_NOW)]).opts(
        xlim=_span(compared.index), show_grid=True, **aligned(48), **axes
    )
