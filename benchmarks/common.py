"""The real data, the hours that are reported, and a stopwatch."""

import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

import windlib

DATA = Path(__file__).parents[2] / "shared" / "data"
REPORTED: dict[str, Any] = {"start": "2018", "end": "2018", "exclude_months": [9]}


def need(name: str) -> Path:
    if not (DATA / name).exists():
        print(f"Skipped: this needs the real data in ../shared/data/{name}.")
        sys.exit(0)
    return DATA / name


@cache
def real(name: str = "sweden-nights-2016-2020.parquet") -> xr.Dataset:
    return windlib.read_observations(need(name))


def real_hour() -> xr.Dataset:
    return real("sweden-one-hour.csv").isel(time=0)


def years(*wanted: int) -> xr.Dataset:
    return real().isel(time=real().indexes["time"].year.isin(wanted))


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
