"""The terrain model: a Gaussian process whose gain, turning and noise follow from each site's exposure."""

from .calibration import Calibration
from .model import Terrain
from .training import calibrate

__all__ = ["Calibration", "Terrain", "calibrate"]
