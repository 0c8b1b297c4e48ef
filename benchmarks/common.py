"""The real data, the hours that are reported, and a stopwatch."""

import argparse
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

import windlib

REPORTED: dict[str, Any] = {"start": "2018", "end": "2018", "exclude_months": [9]}

# Every benchmark takes --data, and finds its own arguments in sys.argv afterwards.
_parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
_parser.add_argument("--data", type=Path)
_given, sys.argv[1:] = _parser.parse_known_args()


def need(name: str) -> Path:
    """The file of this name, anywhere under the folder given as ``--data``."""
    found = _given.data and next(_given.data.rglob(name), None)
    if not found:
        sys.exit(f"This benchmark needs --data FOLDER, with {name} in it. See docs/speed.md for such data.")
    return found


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


def compare(what: str, first: float, second: float, unit: str = "s") -> None:
    row(what, f"{first:.3g} {unit} / {second:.3g} {unit}", f"{first / second:.3g}")
