"""How well gaps are filled in a given network, found by hiding some of its reports."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..validation.evaluation import CIRCLE
from .record import Record

_WINDOW, _MOST_WINDOWS, _MOST_STATIONS = 96, 6, 30
_GAPS = {1: 8, 6: 24, 72: _WINDOW}
"""The length of a gap, and the distance from one to the next, both in time steps."""


@dataclass(frozen=True, eq=False)
class Trial:
    record: Record
    """Without the hidden reports."""
    gap: np.ndarray
    """For each hidden report the length of its gap, and elsewhere 0."""
    rows: np.ndarray
    """Those in which anything is hidden."""


def hide(record: Record) -> Trial | None:
    """Gaps of each length at up to a fifth of the stations, in a few stretches. None if there is too little data."""
    count, reports = len(record.times), record.present.sum(axis=0)
    lengths = [length for length in _GAPS if 4 * length <= count]
    eligible = np.flatnonzero((reports >= 4) & (reports >= np.median(reports) / 2))
    if not lengths or not len(eligible):
        return None
    chosen = np.random.default_rng(0).permutation(eligible)[: np.clip(len(eligible) // 5, 1, _MOST_STATIONS)]
    gap, windows = np.zeros(record.wind.shape, np.int8), int(np.clip(count // (4 * _WINDOW), 1, _MOST_WINDOWS))
    for window in range(windows):
        start = max(int((window + 0.5) * count / windows) - _WINDOW // 2, 0)
        for number, station in enumerate(chosen):
            length = lengths[(number + window) % len(lengths)]
            first = start + 1 + (5 * number) % (_GAPS[length] - length)
            for row in range(first, min(start + _WINDOW, count - 1) - length + 1, _GAPS[length]):
                gap[row : row + length, station] = length
    gap *= record.present
    if not gap.any():
        return None
    wind, gust = (np.where(gap, np.nan, each) for each in (record.wind, record.gust))
    return Trial(replace(record, wind=wind, gust=gust), gap, np.flatnonzero(gap.any(axis=1)))


def interpolated_in_time(record: Record) -> np.ndarray:
    """Each station's wind along straight lines between its reports."""
    lines = np.full_like(record.wind, np.nan)
    for station in np.flatnonzero(record.present.any(axis=0)):
        known = record.present[:, station]
        lines[:, station] = np.interp(record.clock, record.clock[known], record.wind[known, station])
    return lines


def scores(record: Record, trial: Trial, estimate: np.ndarray, filled: np.ndarray) -> pd.DataFrame:
    """A row for each length of gap, in hours. Speeds are in m/s.

    ``E_terrain`` is without the station's history, and ``E_in_time`` is that of a straight line across the gap.
    """
    lines, step, rows = interpolated_in_time(trial.record), float(np.median(np.diff(record.clock))), {}
    for length in _GAPS:
        if not (chosen := (trial.gap == length) & np.isfinite(filled["wind"])).any():
            continue
        truth, answer = record.wind[chosen], filled[chosen]
        energy, error = float(np.mean(abs(truth) ** 2)) or np.nan, abs(answer["wind"] - truth)
        winds = {"E": answer["wind"], "E_terrain": estimate["wind"][chosen], "E_in_time": lines[chosen]}
        rows[round(length * step)] = {
            "reports": len(truth),
            **{name: np.mean(abs(wind - truth) ** 2) / energy for name, wind in winds.items()},
            "RMSE": np.mean(error**2) ** 0.5,
            "speed_bias": np.mean(answer["speed"] - abs(truth)),
            "speed_RMSE": np.mean((answer["speed"] - abs(truth)) ** 2) ** 0.5,
            "gust_RMSE": pd.Series((answer["gust"] - record.gust[chosen]) ** 2).mean() ** 0.5,
            "coverage": np.mean(error <= CIRCLE * answer["sigma"]),
        }
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="gap_hours"))
