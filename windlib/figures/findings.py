"""The plot of one finding of an audit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ..history import Audit

_BLUE, _ORANGE, _GREY = "#2f80c9", "#e07b1a", "#5a6772"


def finding_plot(audit: Audit, finding: pd.Series) -> Figure:
    """What shows the fault best, over the station's record, with the fault's time shaded."""
    figure = Figure((9, 2.7), layout="constrained")
    axes, fault, start, end = figure.subplots(), finding["fault"], finding["start"], finding["end"]
    margin = max(2 * (end - start), pd.Timedelta(days=10))
    series = audit.series(finding["station"], 150, start - margin, end + margin)
    dots: dict[str, Any] = {"marker": "o", "markersize": 3, "linestyle": "", "color": _BLUE, "zorder": 3}
    if fault == "turned vane":
        # Centred between sound and faulty, so that a turn near 180° is not split between top and bottom.
        low = finding["size"] / 2 - 180
        turns = (series["turn"] - low) % 360 + low
        axes.plot(series.index, turns, label="observed", **dots)
        axes.set(ylabel="Clockwise of expected (°)", yticks=np.arange(-270, 271, 45))
        reach = max(abs(finding["size"]) / 2 + 60, 90, abs(turns - low - 180).quantile(0.98) + 5)
        axes.set_ylim(low + 180 - reach, low + 180 + reach)
        usual = 0
    elif fault == "speed scale":
        axes.plot(series.index, series["ratio"], label="observed", **dots)
        axes.set(ylabel="Speed ÷ expected", ylim=(0, 1.7 * max(finding["size"], 1)))
        usual = 1
    elif fault == "clock offset":
        lags = audit.lags(finding["station"]).loc[start - margin : end + margin]
        axes.plot(lags.index, lags, label="best fit of each week", **dots)
        axes.set(ylabel="Stamped too late (hours)")
        usual = 0
    else:
        name, unit = ("direction", "°") if fault == "stuck direction" else ("speed", "m/s")
        style = dots if name == "direction" else {"linewidth": 1.2}
        axes.plot(series.index, series[f"expected_{name}"], label="expected", **style | {"color": _GREY})
        axes.plot(series.index, series[name], label="observed", **style | {"color": _BLUE})
        axes.set(ylabel=f"{name.capitalize()} ({unit})", ylim=(0, None))
        if name == "direction":
            axes.set(ylim=(-10, 370), yticks=np.arange(0, 361, 90))
        usual = None
    if usual is not None:
        axes.axhline(usual, color=_GREY, linewidth=1, label="expected")
        axes.plot([start, end], [finding["size"]] * 2, color=_ORANGE, linewidth=2.5, label="size of the fault")
    axes.axvspan(start, end, color=_ORANGE, alpha=0.12, linewidth=0)
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return figure
