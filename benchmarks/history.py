"""How well gaps are filled and faults are found, and what it costs.

    python -m benchmarks.history --data FOLDER [nights] [hours] [short] [faults] [archive] [fresh] [elsewhere] [cost]

Each part takes a minute or two on two cores, and ``fresh`` four. ``cost`` simulates its own data.
"""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import product

import numpy as np
import pandas as pd
import psutil
import xarray as xr

import windlib
from windlib.history import fill
from windlib.history.record import Record
from windlib.history.skill import interpolated_in_time
from windlib.validation.evaluation import CIRCLE

from .common import real, row, years

UK = "uk-hourly-1969.parquet"
WINDS = ("u", "v", "speed", "direction", "gust")
SCORED = ("u", "v", "sigma", "expected_speed")
KINDS = ["turned vane", "speed scale", "turned vane", "speed scale", "stuck speed"]
HOURLY_KINDS = [*KINDS, "clock offset"]
FRESH = range(101, 104)
TWO_MONTHS = pd.Timedelta(days=61)


def wind(data: xr.Dataset) -> np.ndarray:
    return data["u"].values + 1j * data["v"].values


def without(data: xr.Dataset, hidden: np.ndarray) -> xr.Dataset:
    return data.assign({name: data[name].where(~hidden) for name in WINDS})


def fraction(predicted: np.ndarray, truth: np.ndarray, cells: np.ndarray) -> str:
    return f"{np.mean(abs(predicted - truth)[cells] ** 2) / np.mean(abs(truth[cells]) ** 2):.4f}"


def scores(filled: xr.Dataset, truth: np.ndarray, cells: np.ndarray) -> list[str]:
    inside = abs(wind(filled) - truth)[cells] <= CIRCLE * filled["sigma"].values[cells]
    bias = np.mean((filled["expected_speed"].values - abs(truth))[cells])
    return [f"{cells.sum():,}", fraction(wind(filled), truth, cells), f"{inside.mean():.1%}", f"{bias:+.2f}"]


def nights() -> None:
    """Every station is in one of the fifths. The terrain model's shipped coefficients have seen these masts."""
    data = real()
    truth, fifth = wind(data), np.random.default_rng(0).permutation(data.sizes["station"]) % 5
    row("Fifth silent through 2018", "Reports", "E", "In 90 % circle", "Speed bias")
    pooled = data.assign(sigma=data["u"] * np.nan, expected_speed=data["u"] * np.nan)
    scored = np.zeros(truth.shape, bool)
    for number in range(5):
        hidden = np.outer(data.indexes["time"].year == 2018, fifth == number) & np.isfinite(truth)
        silent = data["station"].values[hidden.any(axis=0)]
        filled = windlib.fill_gaps(without(data, hidden), extend=silent, resume=False)
        hidden &= filled["filled"].values
        row(number + 1, *scores(filled, truth, hidden))
        pooled = pooled.assign({name: pooled[name].where(~hidden, filled[name].values) for name in SCORED})
        scored |= hidden
    row("All", *scores(pooled, truth, scored))


def best_neighbour(known: np.ndarray) -> np.ndarray:
    """Each station by linear regression of u and v on those of the best correlated station that reports."""
    result = np.full_like(known, np.nan)
    for station, own in enumerate(known.T):
        fits = []
        for other in np.delete(known, station, axis=1).T:
            if (both := np.isfinite(own + other)).sum() >= 500:
                design = np.column_stack([np.ones(len(own)), other.real, other.imag])
                fitted = design @ np.linalg.lstsq(design[both], own[both])[0]
                fits.append((np.var((fitted - own)[both]) / np.var(own[both]), fitted))
        for _, fitted in sorted(fits, key=lambda fit: fit[0]):
            result[:, station] = np.where(np.isnan(result[:, station]), fitted, result[:, station])
    return result


def lead(ours: np.ndarray, theirs: np.ndarray, truth: np.ndarray, cells: np.ndarray) -> str:
    """How much lower E is, with a 95 % interval from how that varies between stations."""
    gained, energy = (
        np.where(cells, each, 0).sum(axis=0)[cells.any(axis=0)]
        for each in (abs(theirs - truth) ** 2 - abs(ours - truth) ** 2, abs(truth) ** 2)
    )
    mean = gained.sum() / energy.sum()
    return f"{mean:.4f} ± {2 * np.linalg.norm(gained - mean * energy) / energy.sum():.4f}"


def hours() -> None:
    data, random = real(UK), np.random.default_rng(7)
    truth, gap = wind(data), np.zeros(data["u"].shape, int)
    for station in range(gap.shape[1]):
        for start in range(random.integers(1, 240), len(gap) - 80, 240):
            length = random.choice([1, 6, 72], p=[0.5, 0.35, 0.15])
            for first in range(start, start + 72, {1: 8, 6: 24, 72: 72}[length]):
                gap[first : first + length, station] = length
    gappy = without(data, gap > 0)
    filled = windlib.fill_gaps(gappy, resume=False)
    rivals = interpolated_in_time(Record.of(gappy)), best_neighbour(wind(gappy))
    row("Gap (hours)", "Reports", "E", "In 90 % circle", "Speed bias", "E, in time", "E, best neighbour", "Lead")
    for length in (1, 6, 72):
        cells = (gap == length) & np.isfinite(truth + wind(filled) + sum(rivals))
        others = [fraction(each, truth, cells) for each in rivals]
        better = rivals[int(float(others[1]) < float(others[0]))]
        row(length, *scores(filled, truth, cells), *others, lead(wind(filled), better, truth, cells))


def short() -> None:
    """A fifth of the UK's stations keep only some hours from 1 April, and are extended over the first half year."""
    data = real(UK).sel(time=slice(None, "1969-06-30"))
    truth, start = wind(data), data.indexes["time"].get_loc("1969-04-01 00:00")
    chosen = np.flatnonzero(np.isfinite(truth).mean(axis=0) > 0.9)[::4]
    scored = np.zeros(truth.shape, bool)
    scored[: start - 240, chosen] = True
    row("Hours of history", "Reports", "E", "In 90 % circle", "Speed bias")
    for kept in (0, 3, 24, 240, 2160):
        hidden = np.zeros(truth.shape, bool)
        hidden[:, chosen] = True
        hidden[start : start + kept] = False
        filled = windlib.fill_gaps(without(data, hidden), extend=data["station"].values[chosen], resume=False)
        row(kept, *scores(filled, truth, scored & np.isfinite(truth + wind(filled))))


def planted(data: xr.Dataset, kinds: list[str], seed: int) -> tuple[xr.Dataset, pd.DataFrame]:
    """Two months of one fault at each of a fifth of the stations, where they report."""
    winds, times, random, rows = wind(data), data.indexes["time"], np.random.default_rng(seed), []
    full = np.flatnonzero(np.isfinite(winds).mean(axis=0) > 0.8)
    for number, station in enumerate(random.permutation(full)[: data.sizes["station"] // 5]):
        own, kind, during = winds[:, station], kinds[number % len(kinds)], np.zeros(len(times), bool)
        while not np.isfinite(own[during]).any():  # one report is enough, however hard that is to find
            start = random.choice(times[times < times[-1] - TWO_MONTHS])
            during = (times >= start) & (times < start + TWO_MONTHS)
        own[during] = {
            "turned vane": own * np.exp(1j * np.radians(random.choice([-30, 30]))),
            "speed scale": own * 1.944,
            "stuck speed": own * 0 + own[during][np.isfinite(own[during])][0],
            "clock offset": np.roll(own, 3),
        }[kind][during]
        rows.append((data["station"].values[station], kind, start))
    changed = data.assign(u=(data["u"].dims, winds.real), v=(data["u"].dims, winds.imag))
    return changed, pd.DataFrame(rows, columns=["station", "fault", "planted"])


def audited(*cases: tuple[str, xr.Dataset, list[str]], seeds: Iterable[int] = (3,)) -> None:
    """The archives have real faults too, which count here as untouched stations that were named."""
    row("Data", "Seed", "Found", "By kind", "Untouched stations named")
    for (name, data, chosen), seed in product(cases, seeds):
        changed, truth = planted(data, chosen, seed)
        findings = windlib.audit_stations(changed, resume=False)
        both = truth.merge(findings)
        shared = np.minimum(both["end"], both["planted"] + TWO_MONTHS) - np.maximum(both["start"], both["planted"])
        found = truth["station"].isin(both["station"][shared > TWO_MONTHS / 2])
        by_kind = ", ".join(f"{kind} {each.sum()}/{len(each)}" for kind, each in found.groupby(truth["fault"]))
        untouched = set(data["station"].values[np.isfinite(wind(data)).any(axis=0)]) - set(truth["station"])
        named = untouched & set(findings["station"])
        row(name, seed, f"{found.sum()}/{len(found)}", by_kind, f"{len(named)}/{len(untouched)}")


def faults(seeds: Iterable[int] = (3,)) -> None:
    audited(("UK, hours of 1969", real(UK), HOURLY_KINDS), ("Sweden, nights of 2018", years(2018), KINDS), seeds=seeds)


def archive(seeds: Iterable[int] = (3,)) -> None:
    audited(("Sweden, nights of 2016–2020", real(), KINDS), seeds=seeds)


def fresh() -> None:
    """Other plantings than those with which the audit's limits were chosen."""
    archive(FRESH)
    faults(FRESH)


def elsewhere() -> None:
    """Networks that had no part in choosing the audit's limits."""
    names = ("Switzerland", "Argentina")
    audited(*((name, real(f"{name.lower()}-2024-2025.parquet"), HOURLY_KINDS) for name in names), seeds=FRESH[:1])


def simulated(count: int) -> xr.Dataset:
    """The sample's four days over and over, at 200 stations with 3 % more of their hours missing."""
    sample, random = windlib.sample_observations(), np.random.default_rng(0)
    data = sample.isel(time=np.arange(count) % 96, station=np.arange(200) % 170)
    data = data.assign_coords(time=pd.date_range("2021", periods=count, freq="h"), station=np.arange(200).astype(str))
    data = data.assign_coords(latitude=data["latitude"] + 0.2 * (np.arange(200) >= 170))
    data = data.assign({name: data[name] + random.normal(0, 0.5, data[name].shape) for name in "uv"})
    return without(data, random.random(data["u"].shape) < 0.03)


@contextmanager
def measured() -> Iterator[dict[str, float]]:
    """Seconds, and the peak memory in MB of this process and its workers, with shared pages counted once."""
    result, stop, began = {"memory": 0.0}, threading.Event(), time.perf_counter()

    def watch() -> None:
        while not stop.wait(0.5):
            with suppress(psutil.Error):
                sizes = [each.memory_full_info() for each in (psutil.Process(), *psutil.Process().children(True))]
                result["memory"] = max(result["memory"], sum(getattr(each, "pss", each.rss) for each in sizes) / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    yield result
    stop.set()
    result["seconds"] = time.perf_counter() - began


def cost() -> None:
    row("Hours at 200 simulated stations", "Seconds, with the check of skill", "Peak MB")
    seconds = []
    for count in (876, 8760):
        data = simulated(count)
        with measured() as used:
            fill(data, check=True, workers=2, resume=False)
        seconds.append(used["seconds"])
        row(count, f"{used['seconds']:.0f}", f"{used['memory']:.0f}")
    row("Ratio", f"{seconds[1] / seconds[0]:.1f}", "")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (cost, nights, hours, short, faults, archive, fresh, elsewhere)}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
