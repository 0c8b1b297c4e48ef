"""The figures of an evaluation: the paper's, and a forecaster's."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.stats import norm

from ..models.fourier import FourierSeries
from ..models.rff import RandomFourierFeatures
from ..region import Region
from ..validation import Evaluation
from ..validation.events import FEW_REPORTS, VARIABLES
from ..validation.statistics import autocorrelation, ridges
from .paper_map import add_map

_BLUE, _ORANGE = "#2f80c9", "#e07b1a"
_REACH = 20


def _figure(width: float = 7, height: float = 4) -> Figure:
    return Figure((width, height), layout="constrained")


def sign(figure: Figure, credit: str) -> Figure:
    """Put the data's credit under a figure."""
    figure.supxlabel(credit[:150], size=7, color="#5a6772")
    return figure


def station_map(evaluation: Evaluation, region: Region) -> Figure:
    data = evaluation.predictions
    figure = Figure((float(np.clip(6 * region.width / region.height, 2.5, 8)) + 2, 7))
    axes = add_map(figure, (0.12, 0.08, 0.66, 0.85), region, region.bounds)
    altitude = data["altitude"].values
    position = region.project(data["longitude"].values, data["latitude"].values)
    dots = axes.scatter(*position, 8 + altitude.clip(0) / 12, altitude, edgecolors="black", linewidths=0.3, zorder=5)
    figure.colorbar(dots, figure.add_axes((0.81, 0.3, 0.03, 0.4)), label="Altitude (m)")
    figure.suptitle(f"{len(altitude)} scored stations")
    return figure


def ridge_plot(evaluation: Evaluation) -> Figure:
    names = evaluation.scores().index
    q, densities = ridges(evaluation.hourly[names])
    figure = _figure(7, 1.6 + 0.5 * len(densities))
    axes = figure.subplots()
    for row, (name, density) in enumerate(zip(names, densities, strict=True)):
        axes.fill_between(q, -row, 1.3 * density - row, facecolor="#bcd8f0", edgecolor=_BLUE, alpha=0.9)
        axes.plot([evaluation.hourly[name].mean()] * 2, [-row, 0.45 - row], color=_ORANGE, linewidth=2)
    axes.set_yticks(-np.arange(len(densities)), list(names))
    axes.set(
        xlabel="An hour's mean square error Q (m²/s²)",
        xlim=(0, q[-1]),
        title="Hourly errors, with their means",
    )
    axes.spines[["top", "right", "left"]].set_visible(False)
    return figure


def predicted_against_observed(evaluation: Evaluation) -> Figure:
    """A panel for each model's speed, the best first, and for its gust if it has one."""
    scores = evaluation.scores()
    panels = [(model, variable) for variable in VARIABLES for model in scores.index[:9]]
    pairs = {panel: table for panel in panels if len(table := evaluation.pairs(*panel))}
    columns = 2 if len(pairs) == 4 else min(len(pairs), 3)
    rows, most = -(-len(pairs) // columns), max(max(map(len, pairs.values())) / 10, 10)
    figure = _figure(3.1 * columns + 1, 3.1 * rows + 0.3)
    for number, ((model, variable), table) in enumerate(pairs.items(), 1):
        axes, highest = figure.add_subplot(rows, columns, number), max(table["observed"].max(), 1)
        top = 1.05 * np.clip(table["predicted"].max(), highest, 2 * highest)  # wilder predictions lie on the edge
        # Hexagons wider than 1 m/s, or reports in whole metres per second would make stripes.
        size = int(np.clip(top, 12, 30))
        image = axes.hexbin(
            table["observed"],
            table["predicted"].clip(0, top),
            gridsize=size,
            extent=(0, top, 0, top),
            cmap="Blues",
            norm=LogNorm(0.3, most),
            mincnt=1,
            linewidths=0.2,
        )
        axes.axline((0, 0), slope=1, color=_ORANGE, linewidth=1)
        expected = variable == "speed" and np.isfinite(scores.loc[model, "expected_speed_bias"])
        axes.set(title=f"{model}: {'expected ' * bool(expected)}{variable}", xlim=(0, top), ylim=(0, top), aspect=1)
        axes.set(xlabel="Observed (m/s)", ylabel="" if (number - 1) % columns else "Predicted (m/s)")
    figure.colorbar(image, ax=figure.axes, label="Reports", shrink=0.8 / rows, format="%g")
    return figure


def reliability_diagram(evaluation: Evaluation) -> Figure | None:
    """How often thresholds were exceeded against the chance given, or None if no model gives chances."""
    tables = {each: {model: evaluation.reliability(model, each) for model in evaluation.models} for each in VARIABLES}
    shown = [variable for variable in VARIABLES if any(map(len, tables[variable].values()))]
    if not shown:
        return None
    figure = _figure(4.2 * len(shown), 5.4)
    grid = figure.subplots(2, len(shown), sharex=True, squeeze=False, height_ratios=(4, 1))
    for variable, (axes, counts) in zip(shown, grid.T, strict=True):
        axes.axline((0, 0), slope=1, color="#5a6772", linewidth=0.8, linestyle="--")
        for model, table in tables[variable].items():
            if len(table):
                enough = table[table["reports"] >= FEW_REPORTS]
                axes.plot(100 * enough["chance"], 100 * enough["observed"], "o-", label=model, clip_on=False)
                counts.semilogy(100 * table["chance"], table["reports"], ".-")
        title = "Mean wind" if variable == "speed" else "Gust"
        axes.set(title=title, xlim=(0, 100), ylim=(0, 100), ylabel="How often it happened (%)")
        counts.set(xlabel="Chance given (%)", ylabel="Cases")
        counts.yaxis.set_major_formatter("{x:,g}")
        counts.minorticks_off()
        axes.legend(frameon=False, loc="upper left")
    return figure


def bootstrap_check(evaluation: Evaluation, model: str) -> Figure:
    q = evaluation.hourly[model].to_numpy()
    size = min(50, len(q))
    means = np.random.default_rng(0).choice(q, (5000, size)).mean(axis=1)
    figure = _figure()
    axes = figure.subplots()
    spread = max(means.std(), 1e-3)
    edges = np.linspace(means.mean() - 4.5 * spread, means.mean() + 4.5 * spread, 61)
    axes.hist(means, list(edges), density=True, color="#bcd8f0", label=f"5,000 means of {size} resampled hours")
    axes.plot(edges, norm.pdf(edges, means.mean(), spread), color=_ORANGE, label="normal distribution")
    axes.set(xlabel="Mean Q (m²/s²)", ylabel="Density", title=f"Is the mean error of {model} normal?")
    axes.margins(y=0.25)
    axes.legend(frameon=False)
    return figure


def autocorrelation_plot(observations: xr.Dataset) -> Figure:
    figure = _figure(8, 3.6)
    for axes, name, way in zip(figure.subplots(1, 2, sharey=True), "uv", ("eastward", "northward"), strict=True):
        series = observations[name].to_pandas()
        assert isinstance(series, pd.DataFrame)
        if len(series) < 4:
            axes.text(0.5, 0.5, "Too few hours", ha="center", transform=axes.transAxes)
        else:
            table = autocorrelation(series.loc[:, series.count() >= series.count().max() / 2].iloc[:, :300])
            axes.plot(table.index, table.to_numpy(), color=_BLUE, alpha=0.12, linewidth=0.6)
            axes.plot(table.index, table.mean(axis=1), color=_ORANGE, label="mean of the stations")
            axes.legend(frameon=False)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set(xlabel="Lag (hours)", title=f"Autocorrelation of {name} ({way})", ylim=(-0.6, 1.02))
    return figure


def chain_figures(rff: RandomFourierFeatures, hour: xr.Dataset) -> tuple[Figure, Figure]:
    """The visits of a chain of 1,000 steps beside a fixed grid's amplitudes; and some trajectories."""
    paths = np.array([state.frequencies for state in rff.clone(steps=1000).chain(hour)])
    edges = np.arange(-_REACH - 0.5, _REACH + 1)
    visits = np.histogramdd(paths.reshape(-1, 2), [edges, edges])[0] / paths[..., 0].size
    shared = {name: value for name, value in rff.settings.items() if name in FourierSeries.declared()}
    fixed = FourierSeries(region=rff.region, order=_REACH, **shared).fit(hour)
    amplitudes = np.linalg.norm(fixed.amplitudes_, axis=1).reshape(visits.shape)
    spectrum = _figure(9, 4)
    panels = (
        (100 * visits, "The chain's visits", "Share of visits (%)"),
        (amplitudes, "The fixed grid", "Amplitude (m/s)"),
    )
    for axes, (values, title, label) in zip(spectrum.subplots(1, 2), panels, strict=True):
        image = axes.pcolormesh(edges, edges, values.T, vmax=np.quantile(values, 0.995) or None, rasterized=True)
        spectrum.colorbar(image, label=label, extend="max")
        axes.set(title=title, xlabel="m (waves eastward per period)", ylabel="n (northward)", aspect=1)
    trajectories = _figure(8, 4)
    for axis, axes in enumerate(trajectories.subplots(2, 1, sharex=True)):
        axes.plot(paths[:, :4, axis], linewidth=0.8)
        axes.set(
            ylabel="mn"[axis],
            xlabel="Step" if axis else "",
            title="" if axis else "Four frequencies' trajectories",
        )
    return spectrum, trajectories


def heat_maps(tables: list[pd.DataFrame], labels: dict[str, str]) -> Figure:
    """E over each search's first two settings; over any further ones, the least."""
    figure = _figure(5.6 * len(tables), 4.4)
    for axes, table in zip(figure.subplots(1, len(tables), squeeze=False)[0], tables, strict=True):
        names = list(table.columns[: table.columns.get_loc("E")])[:2]
        least = table.groupby(
            [table[name].map(lambda v: f"{v:g}" if isinstance(v, float) else str(v)) for name in names],
            sort=False,
        )["E"].min()
        grid = least.unstack(sort=False).T if len(names) > 1 else least.to_frame("").T
        image = axes.imshow(grid.to_numpy(), origin="lower", aspect="auto", cmap="viridis_r")
        for (row, column), value in np.ndenumerate(grid.to_numpy()):
            colour, weight = (
                "white" if image.norm(value) > 0.45 else "black",
                "bold" if value == least.min() else "normal",
            )
            axes.text(column, row, f"{value:.3f}", ha="center", va="center", size=8, color=colour, weight=weight)
        axes.set_xticks(range(grid.shape[1]), list(grid.columns))
        axes.set_yticks(range(len(grid)), list(grid.index))
        axes.set(xlabel=labels.get(names[0], names[0]), ylabel=labels.get(names[1], names[1]) if names[1:] else "")
        figure.colorbar(image, label="E, the unexplained share")
    return figure
