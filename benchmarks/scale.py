"""What large networks cost `terrain`, and Europe beside the exact solve and gridpp. Needs the extra [benchmarks]."""

import subprocess
import sys
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr

import windlib
from windlib import Model, Region, cross_validate, make_model
from windlib.models.terrain import local
from windlib.validation.crossval import summarise

from .common import compare, need, row, seconds


def simulated(count: int) -> xr.Dataset:
    """One hour of a smooth wind with noise, at random sites in central Europe."""
    random = np.random.default_rng(0)
    longitude, latitude = random.uniform(0, 25, count), random.uniform(44, 56, count)
    wind = 6 * np.exp(1j * (longitude / 9 + latitude / 5)) + random.normal(size=(count, 2)) @ [1, 1j]
    table = {"time": pd.Timestamp("2020-01-01"), "station": np.arange(count).astype(str)}
    table |= {"longitude": longitude, "latitude": latitude, "u": wind.real, "v": wind.imag}
    return windlib.read_observations(pd.DataFrame(table)).isel(time=0)


def fit_and_map(model: Model, hour: xr.Dataset) -> None:
    model.clone().fit(hour).grid()


def growth() -> None:
    many, few = simulated(5000), simulated(500)
    model = make_model("terrain", region=Region.of(many))
    times = (seconds(partial(fit_and_map, model, hour)) for hour in (many, few))
    compare("Fit and map: 5,000 / 500 simulated stations", *times)
    script = (
        "import re, windlib; from benchmarks import scale;"
        "scale.fit_and_map(windlib.make_model('terrain'), scale.simulated(20_000));"
        "print(int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) // 1000)"
    )
    peak = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
    row("Fit and map 20,000 simulated stations: the process's peak memory", f"{peak} MB", "")


def europe() -> None:
    from .peer_models import Gridpp

    table = pd.read_parquet(need("world-synop-2019-02.parquet"))
    hours = windlib.read_observations(table[table.longitude.between(-12, 32) & table.latitude.between(35, 71)])
    hour, model = hours.isel(time=12), make_model("terrain", region=Region.of(hours))

    def everything() -> None:
        fit_and_map(model, hour)
        cross_validate(model, hour, workers=1)

    def error(of: Model) -> float:
        return summarise(cross_validate(of, hour))["E"]

    exactly, local_error = patch.object(local, "EXACT", np.inf), error(model)
    # In turns, so that a slow spell of the machine falls on both.
    turns = [(seconds(exactly(everything), 1), seconds(everything, 1)) for _ in range(5)]
    compare(
        f"Europe, {int(hour['u'].count()):,} stations; fit, map and five folds: exact / local", *np.median(turns, 0)
    )
    row("The same in each of five turns", ", ".join(f"{exact / ours:.1f}" for exact, ours in turns), "")
    with exactly:
        row("Their E", f"{error(model):.4f} / {local_error:.4f}", "")
    grid = {"length": [100, 150, 220], "height": [250, 500], "ratio": [0.25, 0.5]}
    peer = windlib.tune(hours.isel(time=[66]), Gridpp(region=model.region), grid).model.clone(threads=2)
    times = (seconds(partial(fit_and_map, each, hour), 1) for each in (peer, model))
    compare("The same map: gridpp, tuned and on two threads / terrain", *times)
    row("Their E", f"{error(peer):.4f} / {local_error:.4f}", "")


if __name__ == "__main__":
    growth()
    europe()
