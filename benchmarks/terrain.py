"""The terrain model's accuracy, with coefficients that have not seen the scored stations.

Name any of: networks, chances, nights, background, suspects. The default is all. The first run learns seven
calibrations, which takes about five minutes; later runs find them in the cache folder.
"""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import windlib
from windlib.models.chances import exceedance
from windlib.models.terrain.readings import REACH
from windlib.validation.crossval import NEIGHBOUR

from .common import row
from .terrain_background import background
from .terrain_networks import NETWORKS, circle, hours_of, predictions, reports_of, rmse, score, unseen

NIGHTS = next(iter(NETWORKS))
THRESHOLDS = {"speed": (5, 8, 11, 14), "gust": (10, 14, 17, 21)}
_BINS = (0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98)


@cache
def _held_out(name: str) -> pd.DataFrame:
    return predictions(unseen(name), reports_of(name))


def _dozen(name: str) -> pd.DataFrame:
    """Twelve random stations inform, and the rest of one fold are predicted."""
    random, hours = np.random.default_rng(0), []
    for number, (reports, fold) in enumerate(reports_of(name)):
        hidden, others = np.flatnonzero(fold == number % 5), np.flatnonzero(fold != number % 5)
        if len(hidden):
            chosen = np.append(random.permutation(others)[:12], hidden)
            hours.append((reports[chosen], np.where(np.isin(chosen, hidden), number % 5, NEIGHBOUR)))
    return predictions(unseen(name), hours)


def _gusts(name: str) -> list[str]:
    """The RMSE of terrain, of terrain with no gust reports, and of inverse distance weighting."""
    table = _held_out(name)
    if table["observed_gust"].isna().all():
        return [""] * 3
    hours = list(reports_of(name))
    untold = predictions(unseen(name), ((replace(each, gust=each.gust * np.nan), fold) for each, fold in hours))
    gusty = [(each, fold, np.isfinite(each.gust)) for each, fold in hours]
    as_wind = ((replace(each, wind=each.gust + 0j)[has], fold[has]) for each, fold, has in gusty if has.any())
    plain = predictions(lambda _: windlib.make_model("idw"), as_wind)
    errors = (each["gust"] - table["observed_gust"] for each in (table, untold))
    return [f"{rmse(error):.2f}" for error in (*errors, plain["wind"] - plain["observed"])]


def networks() -> None:
    speed, gust = ("Speed bias", "RMSE", "RMSE of speed"), ("Gust", "No gusts", "Gust by idw")
    row("Network", "Hours", "E", "E of idw", *speed, "Circle", "With a dozen", *gust)
    for name in NETWORKS:
        table, plain = _held_out(name), predictions(lambda _: windlib.make_model("idw"), reports_of(name))
        error, of_length = (each - table["observed"].abs() for each in (table["expected_speed"], table["wind"].abs()))
        speeds = f"{error.mean():+.2f}", f"{rmse(error):.2f}", f"{rmse(of_length):.2f}"
        circles = (f"{circle(each):.1%}" for each in (table, _dozen(name)))
        row(
            name,
            table["time"].nunique(),
            f"{score(table):.3f}",
            f"{score(plain):.3f}",
            *speeds,
            *circles,
            *_gusts(name),
        )


def _reliability(chance: np.ndarray, above: np.ndarray, station: np.ndarray) -> pd.DataFrame:
    """By bin of the chance: its mean, how often it happened, and the 90 % interval of that. A station errs alike
    hour after hour, so it is stations that are resampled."""
    random, rows = np.random.default_rng(0), []
    for _, cases in pd.DataFrame({"chance": chance, "above": above, "station": station}).groupby(
        np.digitize(chance, _BINS)
    ):
        if len(cases) >= 50:
            hits, counts = cases.groupby("station")["above"].agg(["sum", "size"]).to_numpy().T
            drawn = random.integers(len(hits), size=(500, len(hits)))
            interval = np.quantile(hits[drawn].sum(axis=1) / counts[drawn].sum(axis=1), [0.05, 0.95])
            rows.append((cases["chance"].mean(), cases["above"].mean(), *interval))
    return pd.DataFrame(rows, columns=["chance", "above", "low", "high"])


def chances() -> None:
    """Brier scores over all networks, and the manual's reliability diagram."""
    table = pd.concat(map(_held_out, NETWORKS))
    figure = Figure((8, 4.5), layout="constrained")
    kinds = (
        ("speed", "Mean wind", "expected_speed", table["observed"].abs()),
        ("gust", "Gust", "gust", table["observed_gust"]),
    )
    for axes, (kind, title, column, observed) in zip(figure.subplots(1, 2, sharey=True), kinds, strict=True):
        known = observed.notna().to_numpy()
        expected, spread, reading = (
            each.to_numpy()[known] for each in (table[column], table[f"{kind}_spread"], observed)
        )
        axes.plot([0, 1], [0, 1], color="0.6", linewidth=1)
        for threshold, colour in zip(THRESHOLDS[kind], ("#9ecae1", "#4292c6", "#08519c", "#d94801"), strict=True):
            # Many readings are whole numbers, so one that equals the threshold counts as half above it.
            above = np.where(abs(reading - threshold) < 1e-3, 0.5, reading > threshold)
            chance = exceedance(expected, spread, threshold)
            brier, plain = (
                np.mean((each - 2 * above) * each + above) for each in (chance, 1.0 * (expected > threshold))
            )
            bins = _reliability(chance, above, table["station"].to_numpy()[known])
            gaps = bins["chance"] - bins["above"]
            row(
                f"{kind} above {threshold} m/s",
                f"{above.sum():.0f} cases",
                f"Brier {brier:.4f}",
                f"yes or no {plain:.4f}",
                f"widest gap {gaps[gaps.abs().idxmax()]:+.2f}",
                f"{bins['chance'].between(bins['low'] - 0.01, bins['high'] + 0.01).sum()} of {len(bins)} bins hold",
            )
            axes.vlines(bins["chance"], bins["low"], bins["high"], color=colour, linewidth=1)
            axes.plot(bins["chance"], bins["above"], "o-", color=colour, markersize=4, label=f"above {threshold} m/s")
        axes.set(title=f"{title}: {known.sum():,} held-out reports", xlabel="Chance given", aspect="equal")
        axes.legend(frameon=False)
        axes.grid(color="0.92")
    figure.axes[0].set_ylabel("How often it happened")
    figure.savefig(path := Path(__file__).parents[1] / "docs" / "reliability.png", dpi=110)
    print(path)


def nights() -> None:
    """Harder and easier tests on the Swedish nights."""
    shipped = windlib.make_model("terrain")
    tables = {
        "honest": _held_out(NIGHTS),
        "with the terrain grid's altitude": predictions(unseen(NIGHTS), reports_of(NIGHTS), grid_altitude=True),
        "shipped coefficients": predictions(lambda _: shipped, reports_of(NIGHTS)),
    }
    for name, table in tables.items():
        row(name, f"E {score(table):.4f}", f"circle {circle(table):.1%}")
    table = tables["honest"]
    third = pd.qcut(table["observed"].abs().groupby(table["time"]).transform("mean"), 3, ["calm", "middle", "windy"])
    inside = (table["wind"] - table["observed"]).abs() < REACH[0] * table["sigma"]
    row("circle by night", inside.groupby(third, observed=True).mean().round(3).to_dict())


def suspects() -> None:
    """One fault at a time, at a random station that has at least 2 m/s, on each reported night."""
    hours, random = hours_of(NIGHTS), np.random.default_rng(0)
    faults = {"none": 1, "vane turned 180°": -1, "knots as m/s": 3600 / 1852, "stuck at zero": 0}
    for name, factor in faults.items():
        found, alarms = [], []
        for index in range(hours.sizes["time"]):
            hour = hours.isel(time=index).dropna("station", subset=["u"])
            victim = hour["station"] == random.choice(hour["station"][hour["speed"] >= 2])
            faulty = hour.assign({part: hour[part].where(~victim, hour[part] * factor) for part in "uv"})
            flagged = windlib.flag_suspects(faulty).suspect
            found.append((flagged[victim.values].item(), hour["speed"][victim].item()))
            alarms.append(flagged[~victim.values].mean())
        hit, speed = np.array(found).T
        shares = f"hits {hit.mean():.0%}", f"from 5 m/s {hit[speed >= 5].mean():.0%}"
        row(name, *shares, f"others flagged {np.mean(alarms):.2%}")


if __name__ == "__main__":
    studies = {each.__name__: each for each in (networks, chances, nights, background, suspects)}
    for chosen in sys.argv[1:] or studies:
        studies[chosen]()
