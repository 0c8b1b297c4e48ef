"""The Scoreboard's charts, for ``Chart.draw``."""

import numpy as np
import pandas as pd

from windlib.figures.style import Style
from windlib.validation.statistics import ridges as densities

from ...ui.chart import GREY, Drawing
from ...ui.theme import BLUE, ORANGE

_GUIDE = {"color": GREY, "line_width": 1, "line_dash": "dashed"}


def predicted_against_observed(pairs: pd.DataFrame, what: str, threshold: float, style: Style) -> Drawing:
    """``pairs`` has the columns of ``Evaluation.pairs``, and the stations' ``name``."""
    import holoviews as hv

    speeds = pairs[["observed", "predicted"]].astype(np.float32) * style.factor
    top, unit = 1.04 * max(float(speeds.max().max()), 1), style.unit_label
    dots = hv.Points(pairs.assign(**speeds), ["observed", "predicted"], ["name", "time"], label="pairs").opts(
        color=BLUE,
        size=4,
        alpha=float(np.clip(600 / len(pairs), 0.25, 0.8)),
        line_color=None,
        hover_tooltips=f"@name, @time{{%Y-%m-%d %H:%M}} UTC<br>observed @observed{{0.0}}, "
        f"predicted @predicted{{0.0}} {unit}",
        hover_formatters={"@time": "datetime"},
    )
    lines = [line(threshold * style.factor).opts(color=ORANGE, line_width=1) for line in (hv.VLine, hv.HLine)]
    return hv.Overlay([dots, hv.Slope(1, 0).opts(**_GUIDE), *lines]).opts(
        xlim=(0, top), ylim=(0, top), xlabel=f"observed ({unit})", ylabel=f"{what} ({unit})", show_grid=True
    )


def reliability(tables: dict[str, pd.DataFrame], colours: dict[str, str]) -> Drawing:
    """A line for each model's table from ``Evaluation.reliability``."""
    import holoviews as hv

    layers = []
    for model, table in tables.items():
        percent = table.assign(chance=100 * table["chance"], observed=100 * table["observed"])
        percent["size"] = 2 + 2.5 * np.log10(table["reports"])
        layers.append(hv.Curve(percent, "chance", "observed").opts(color=colours[model], line_width=1.5))
        dots = hv.Scatter(percent, "chance", ["observed", "reports", "size"], label=f"reliability-{model}")
        tooltip = "Given @chance{0} % in @reports{0,0} reports, it happened in @observed{0} %"
        layers.append(dots.opts(color=colours[model], size="size", hover_tooltips=tooltip))
    return hv.Overlay([*layers, hv.Slope(1, 0).opts(**_GUIDE)]).opts(
        xlim=(-3, 103), ylim=(-3, 103), xlabel="chance given (%)", ylabel="how often it happened (%)", show_grid=True
    )


def ridges(hourly: pd.DataFrame) -> Drawing:
    """How each model's Q (a column) is spread over the hours."""
    import holoviews as hv

    q, heights = densities(hourly)
    rows = -np.arange(hourly.shape[1])
    shapes = [
        {"q": np.pad(q, 1, "edge"), "row": row + 1.2 * np.pad(height, 1)}
        for row, height in zip(rows, heights, strict=True)
    ]
    mean = hourly.mean().to_numpy()
    means = hv.Segments((mean, rows, mean, rows + 0.45), ["mean", "row", "end", "top"], label="ridges")
    return (
        hv.Polygons(shapes, ["q", "row"]).opts(fill_color=BLUE, fill_alpha=0.4, line_color=BLUE)
        * means.opts(color=ORANGE, line_width=2)
    ).opts(
        xlabel="mean square error of an hour (m²/s²), with its mean",
        ylabel="",
        xlim=(0, max(q[-1], 1.02 * mean.max())),
        ylim=(rows[-1] - 0.1, 1.25),
        yticks=list(zip(rows.tolist(), hourly.columns, strict=True)),
        show_grid=True,
    )


def by_hour(q: pd.Series, style: Style) -> Drawing:
    import holoviews as hv

    error, margin = q.to_numpy() ** 0.5 * style.factor, max((q.index[-1] - q.index[0]) / 30, pd.Timedelta(hours=1))
    dots = hv.Scatter((q.index.values, error), "time", "error", label="hourly").opts(
        color=BLUE,
        size=9 if len(q) <= 200 else 4,
        fill_alpha=0.6,
        hover_tooltips=f"@time{{%Y-%m-%d %H:%M}} UTC: @error{{0.0}} {style.unit_label}",
        hover_formatters={"@time": "datetime"},
    )
    return hv.Overlay([dots]).opts(
        xlim=(q.index[0] - margin, q.index[-1] + margin),
        ylim=(0, 1.1 * max(error.max(), 0.1)),
        xlabel="UTC",
        ylabel=f"vector RMSE ({style.unit_label})",
        show_grid=True,
    )
