"""Station reports as an ``xarray.Dataset`` over ``(time, station)``."""

from .hours import select_hour
from .read import read_observations, sample_observations

__all__ = ["read_observations", "sample_observations", "select_hour"]
