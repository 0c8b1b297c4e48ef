"""The simulated forecast that goes with the simulated sample."""

from functools import cache

import numpy as np

from ..files import bundled
from .background import Background
from .grids import Rectilinear
from .variables import Contents, in_memory


@cache
def sample_background() -> Background:
    """A **simulated**, imperfect forecast for the four days of ``sample_observations``. It backs no accuracy claim.

    Its low is a little misplaced and late, and it knows land from sea but nothing of the sites' shelter.

    Returns
    -------
    Background
        Wind and gusts over Sweden and the seas around it, every 3 hours, from a run every 12 hours.

    Examples
    --------
    >>> import windlib
    >>> windlib.sample_background().simulated
    True
    """
    with np.load(bundled("sample_background.npz")) as stored:
        # Stored in tenths of m/s, as differences along each row.
        roles = {role: stored[role].cumsum(axis=-1, dtype=np.float32) / 10 for role in ("u", "v", "gust")}
        grid = Rectilinear(stored["longitude"], stored["latitude"])
        variables = in_memory(grid, stored["time"], stored["run"], **roles)
    contents = Contents(variables, "Simulated forecast", simulated=True, credit="A simulated forecast, not a real one")
    return Background(contents, (sample_background, ()))
