"""A weather model's wind at 10 m, as the first guess that the stations correct.

Each format's reader gives ``Variable``s, which know their grid and times and read nothing until asked. A ``Background``
picks the run for an hour, and the resulting ``Forecast`` reads the window that it needs and interpolates in it.
"""

from .background import Background
from .forecast import Forecast, Guess
from .read import read_background
from .sample import sample_background

__all__ = ["Background", "Forecast", "Guess", "read_background", "sample_background"]
