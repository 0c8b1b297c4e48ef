"""The terrain model with a background: the study ``background`` of ``benchmarks.terrain``."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import windlib
from windlib.observations.reports import Reports

from .common import need, row
from .terrain_networks import circle, in_km, meps, predictions, reports_of, rmse, score, stations_of, unseen

COUNTRIES = ("Sweden, February 2019", "Norway", "Finland")
TIMES = pd.date_range("2019-02-17 03:00", "2019-02-19 18:00", freq="3h")
_DAY, _COARSE_KM = pd.Timedelta(days=1), 30.0
_GRIDPP = {"length": (60, 120, 240), "height": (0, 500), "ratio": (0.5, 1, 2)}
Hours = list[tuple[Reports, np.ndarray]]


def _table() -> pd.DataFrame:
    """For each time, the shortest lead of at least three hours."""
    table = pd.read_parquet(need("meps-at-stations-2019-02.parquet")).query("lead >= 3").sort_values("lead")
    table = table.drop_duplicates(["time", "longitude", "latitude"])
    wind = -1j * table["speed"] * np.exp(-1j * np.radians(table["direction"]))
    return table[["time", "longitude", "latitude"]].assign(u=wind.to_numpy().real, v=wind.to_numpy().imag)


def _stale() -> windlib.Background:
    """Yesterday's wind passed off as today's."""
    return windlib.read_background(_table().assign(time=lambda table: table["time"] + _DAY))


def _blurred() -> windlib.Background:
    """MEPS averaged over the sites within some tens of km, to stand in for a model that resolves much less."""
    hours = []
    for _, hour in _table().groupby("time"):
        distance, nearest = KDTree(in_km(hour)).query(in_km(hour), 12)
        weight = np.exp(-np.square(distance / _COARSE_KM) / 2)
        hours.append(hour.assign(**{c: np.average(hour[c].to_numpy()[nearest], 1, weight) for c in "uv"}))
    return windlib.read_background(pd.concat(hours))


def _tuned_gridpp(hours: Hours) -> str:
    """With the settings that are best on every third of the scored hours, which favours it."""
    try:
        from .peer_models import Gridpp
    except ImportError:
        return "not installed"

    def error(settings: tuple[float, ...], chosen: Hours) -> float:
        model = Gridpp(background=meps(), **dict(zip(_GRIDPP, settings, strict=True)))
        return score(predictions(lambda _: model, chosen))

    best = min(product(*_GRIDPP.values()), key=lambda settings: error(settings, hours[::3]))
    return f"{error(best, hours):.3f} {best}"


def _doubt(both: pd.DataFrame, better: pd.DataFrame) -> tuple[str, str]:
    """The ratio of their errors with the stations resampled, and without the one that counts most against it."""
    ours, theirs = (
        ((each["wind"] - each["observed"]).abs() ** 2).groupby(each["station"]).sum() for each in (both, better)
    )
    drawn = np.random.default_rng(0).integers(len(ours), size=(2000, len(ours)))
    low, high = np.quantile(ours.to_numpy()[drawn].sum(axis=1) / theirs.to_numpy()[drawn].sum(axis=1), [0.05, 0.95])
    without = (ours.sum() - ours) / (theirs.sum() - theirs)
    return f"90 % interval {low:.2f} to {high:.2f}", f"without {without.idxmin()} {without.min():.3f}"


def background() -> None:
    stale, blurred, alone = _stale(), _blurred(), windlib.make_model("background", background=meps())
    for name in COUNTRIES:
        hours = []
        for reports, fold in reports_of(name, stations_of(name).sel(time=TIMES)):
            covered = meps().hour(reports.time, reports.sites.region).covers(reports.sites)
            hours.append((reports[covered], fold[covered]))
        without, both = (predictions(unseen(name, background=each), hours) for each in (None, meps()))
        forecast = predictions(lambda _: alone, hours)
        better = min(forecast, without, key=score)
        row(name, f"MEPS {score(forecast):.3f}", f"stations {score(without):.3f}", f"both {score(both):.3f}")
        row("  against the better", f"{score(both) / score(better):.3f}", *_doubt(both, better))
        row("  gridpp", _tuned_gridpp(hours))
        speed, gust = both["expected_speed"] - both["observed"].abs(), both["gust"] - both["observed_gust"]
        speeds = (
            f"bias {speed.mean():+.2f}",
            f"RMSE {rmse(speed):.2f}",
            f"{rmse(both['wind'].abs() - both['observed'].abs()):.2f}",
        )
        row("  speed", *speeds, f"circle {circle(both):.1%}", f"gust {rmse(gust):.2f}")
        late = predictions(unseen(name, background=stale), (each for each in hours if each[0].time >= TIMES[0] + _DAY))
        row("  a day old, against none", f"{score(late) / score(without[without['time'] >= TIMES[0] + _DAY]):.3f}")
        row("  blurred", f"{score(predictions(unseen(name, background=blurred), hours)):.3f}")
