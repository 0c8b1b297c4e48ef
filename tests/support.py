"""Made-up observations, and the way to the real ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlib

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def shared(name):
    """A real data file, read in place. The test is skipped where it is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs the real data in ../shared/{name}")
    return path


def made_up_table(stations=60, hours=1, noise=0.3, seed=0):
    """A plain table of a smooth, slowly turning wind at invented sites in inland Sweden."""
    rng = np.random.default_rng(seed)
    latitude = rng.uniform(57, 67, stations)
    longitude = np.interp(latitude, [57, 62, 67], [14.5, 15, 20]) + rng.uniform(-1.3, 1.3, stations)
    altitude = rng.uniform(20, 500, stations).round()
    frames = []
    for hour in range(hours):
        wind = (4 + 0.4 * (latitude - 57)) * np.exp(1j * (0.6 + 0.12 * (latitude - 62) + 0.1 * hour))
        wind = wind + noise * (rng.normal(size=stations) + 1j * rng.normal(size=stations))
        frames.append(
            pd.DataFrame(
                {
                    "time": pd.Timestamp("2020-01-01") + pd.Timedelta(hours=hour),
                    "station": [f"s{number:03}" for number in range(stations)],
                    "name": [f"Site {number}" for number in range(stations)],
                    "longitude": longitude,
                    "latitude": latitude,
                    "altitude": altitude,
                    "u": wind.real,
                    "v": wind.imag,
                }
            )
        )
    return pd.concat(frames, ignore_index=True)


def one_hour(table):
    return windlib.read_observations(table).isel(time=0)


QUICK = {
    "rff": {"steps": 60},
    "forest": {"trees": 15},
    "network": {"epochs": 60},
    "blend": {"models": ["idw", {"model": "rff", "steps": 60}]},
}
"""Settings that make the slow models quick."""
