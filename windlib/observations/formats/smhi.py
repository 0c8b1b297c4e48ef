"""What SMHI's CSV and JSON files have in common: the parameters, and the quality codes."""

import re

from ..parts import NotWind
from ..units import plain

PARAMETERS = {"vindhastighet": "speed", "vindriktning": "direction", "byvind": "gust"}
NUMBERS = {"4": "speed", "3": "direction", "21": "gust"}
SUSPECT = "SMHI's values of quality Y, which are suspect or not yet checked, were kept."


def not_wind(file: str, parameters: list[str]) -> NotWind:
    return NotWind(f"{file} holds SMHI's {' and '.join(parameters)}, not the wind's speed, direction or gust.")


def period_notes(parameter: str, description: str) -> list[str]:
    """A note if a mean wind is not the usual mean of 10 minutes, as in parameters 47 and 48."""
    words = plain(description)
    minutes = re.search(r"(\d+) ?min", words)
    if PARAMETERS.get(plain(parameter)) == "gust" or (minutes[1] == "10" if minutes else "minut" not in words):
        return []
    return [f"SMHI's {parameter} is here {description!r}, not the usual 10-minute mean, and so varies more."]
