"""Which stations reported when."""

import numpy as np
import pandas as pd
import xarray as xr

from .record import reported


def coverage(observations: xr.Dataset, periods: int = 120) -> pd.DataFrame:
    """For each station (rows) and each of at most ``periods`` equal periods, the share of time steps with a report.

    The columns are the periods' starts. A time step that is missing from the data altogether counts as silent.
    """
    present, times = reported(observations), observations.indexes["time"]
    hours = np.asarray((times - times[0]) / pd.Timedelta(hours=1), float)
    step = float(np.median(np.diff(hours))) if len(hours) > 1 else 1.0
    slot = np.rint(hours / step).astype(int)
    width = -(-(slot[-1] + 1) // max(periods, 1))
    firsts = np.arange(0, slot[-1] + 1, width)
    edges = np.searchsorted(slot, np.append(firsts, slot[-1] + 1))
    counts = np.array([part.sum(axis=0) for part in np.split(present, edges[1:-1])])
    possible = np.maximum(np.diff(firsts, append=slot[-1] + 1), np.diff(edges))
    starts = (times[0] + pd.to_timedelta(firsts * step, "h")).rename("time")
    return pd.DataFrame(counts.T / possible, observations.indexes["station"], starts)
