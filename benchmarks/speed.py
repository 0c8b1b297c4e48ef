"""Ratios of times, each pair taken in this one run with BLAS on one thread. Name parts to run only those."""

import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr
from pykrige.uk import UniversalKriging

import windlib
from tests.support import made_up_table
from windlib import cross_validate, make_model
from windlib.models.rff import RandomFourierFeatures
from windlib.models.spectral import Series
from windlib.observations.parquet import to_table
from windlib.region.sites import region_grid
from windlib.threads import serial_blas

from .common import compare, real, real_hour, seconds


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def chain(hour: xr.Dataset) -> None:
    model = RandomFourierFeatures().fit(hour)
    problem = model.problem(model.reports)
    dense = 10 * seconds(lambda: [problem.solve_dense(model.frequencies_) is None for _ in range(50)])
    compare("500 dense solves / full chain", dense, seconds(partial(model.fit, hour), 7))
    names = ("smoothness", "divergence", "exponent", "step_size")
    corners = product(*(model.declared()[name].slider for name in names))
    # The hardest systems have the least λ, and frequencies that scatter but do not all leave the long waves.
    inner = product([1e-4], [0, 0.002, 1], [0.6, 1, 1.4], [3, 6])
    fits = {each: partial(model.clone(**dict(zip(names, each, strict=True))).fit, hour) for each in (*corners, *inner)}
    worst = max(fits, key=lambda each: seconds(fits[each], 1))
    compare(f"The same at the slowest of {len(fits)} settings, {worst}", dense, seconds(fits[worst]))
    one, two = (seconds(partial(cross_validate, model, hour, workers=count), 7) for count in (1, 2))
    compare("Five folds: one core / two", one, two)

    many, few = (
        partial(model.fit, windlib.read_observations(made_up_table(n, noise=2)).isel(time=0)) for n in (1700, 170)
    )
    compare("Chain: 1,700 / 170 simulated stations", seconds(many), seconds(few))
    compare("Its peak memory", peak_megabytes(many), peak_megabytes(few), "MB")

    model.fit(hour)
    x, y = (axis / 4e6 for axis in model.region.axes())
    points = np.column_stack([axis.ravel() for axis in np.meshgrid(x, y)])
    direct = seconds(lambda: (np.exp(2j * np.pi * (points @ model.frequencies_.T)) @ model.amplitudes_).real)
    fast = seconds(lambda: Series(model.frequencies_, model.amplitudes_).on_grid(x, y))
    compare("Fourier field: direct sum / ours", direct, fast)


def terrain(hour: xr.Dataset) -> None:
    model = make_model("terrain").fit(hour)
    position, wind, fold = model.reports.sites.position / 1e3, model.reports.wind, np.arange(len(model.reports)) % 5

    def krige(known: np.ndarray, at: np.ndarray) -> None:
        for values in (wind.real, wind.imag):
            UniversalKriging(*position[known].T, values[known], "linear", drift_terms=["regional_linear"]).execute(
                "points", *at.T
            )

    theirs = seconds(lambda: [krige(fold != number, position[fold == number % 5]) for number in range(6)])
    compare(
        "Fit and five folds: terrain / PyKrige",
        seconds(lambda: cross_validate(model.fit(hour), hour, workers=1)),
        theirs,
    )
    theirs = seconds(lambda: krige(fold >= 0, region_grid(model.region, 5).sites.position / 1e3))
    compare("5 km map with sigma: terrain / PyKrige", seconds(lambda: model.fit(hour).grid(5)), theirs)


def scaling(folder: Path) -> None:
    def sized(hours: int) -> xr.Dataset:
        return real().isel(time=slice(-hours, None))

    def reconstruct(hours: int, spacing: float) -> Callable[[], object]:
        return partial(windlib.reconstruct, sized(hours), "terrain", folder / "field.nc", spacing=spacing, workers=1)

    for hours in (1700, 170):
        to_table(sized(hours)).to_csv(folder / f"{hours}.csv", index=False)
    pairs = {
        "Reading CSV: 1,700 / 170 hours": [
            partial(windlib.read_observations, folder / f"{n}.csv") for n in (1700, 170)
        ],
        "`evaluate`: 200 / 20 hours": [
            partial(windlib.evaluate, sized(n), "terrain", workers=1, resume=False) for n in (200, 20)
        ],
        "`reconstruct`: 200 / 20 hours": [reconstruct(hours, 20) for hours in (200, 20)],
        "`reconstruct`: 48,600 / 4,860 grid points": [reconstruct(10, km) for km in (5, 5 * 10**0.5)],
    }
    for what, (large, small) in pairs.items():
        # The best of a few short runs would fall in a quick spell of the machine, as a long run cannot.
        large(), small()  # so that neither pays for what is kept from one run to the next
        compare(what, seconds(large, 1), float(np.mean([seconds(small, 1) for _ in range(10)])))
    runs = (
        partial(windlib.reconstruct, sized(n), "idw", folder / "field.nc", spacing=20, workers=1) for n in (800, 200)
    )
    long, short = map(peak_megabytes, runs)
    compare("`reconstruct`'s peak memory: 800 / 200 hours", long, short, "MB")


if __name__ == "__main__":
    with serial_blas(), tempfile.TemporaryDirectory() as scratch:
        parts = {"chain": partial(chain, real_hour()), "terrain": partial(terrain, real_hour())}
        parts["scaling"] = partial(scaling, Path(scratch))
        for name in sys.argv[1:] or parts:
            parts[name]()
