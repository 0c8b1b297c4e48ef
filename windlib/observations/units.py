"""Units as files spell them, and their worth in SI."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

FOOT = 0.3048
_METRES_A_SECOND = {"m/s": 1.0, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704, "cm/s": 0.01, "ft/s": FOOT}
SPEED_UNITS = (*_METRES_A_SECOND, "0.1 m/s", "beaufort")
DIRECTION_UNITS = {"degrees": 1.0, "tens": 10.0, "radians": 180 / np.pi}
"""In degrees. ``tens`` is tens of degrees."""

_SECOND = r"(?: ?/ ?| per | par | pro )se?[ck]?(?:ond|und)?e?s?|[ .*·]?s ?(?:\^|\*\*)?-1"
SPELLINGS = {
    "cm/s": rf"(?:cm|centimet(?:er|re)s?)(?:{_SECOND})|cm s|cms",
    "ft/s": rf"(?:ft|feet)(?:{_SECOND})|fps",
    "m/s": rf"(?:m|met(?:er|re)s?)(?:{_SECOND})|ms|mps|m s",
    "knots": r"knots?|kts?|kn|knop|knob|knoten|knopen|n(?:oe|œ)uds?|nudos?|nodi",
    "km/h": r"(?:km|kilomet(?:er|re)s?)(?: ?/ ?| per )(?:h|hr|hour|t|tim|timme|u)|km[ .]?h ?\^?-1|km ?hr?|km?ph",
    "mph": r"mph|mi h|(?:mi|miles?)(?: ?/ ?| per )(?:h|hr|hour)",
    "beaufort": r"beaufort|bft",
    "feet": r"ft|feet|foot|fot",
    "metres": r"m|met(?:er|re)s?(?: over havet)?|masl|m asl|asl|amsl|msl|m ?\.?o\.?h\.?",
    "tens": r"(?:10'?s|tens)(?: of)?(?: deg(?:rees?)?)?|deca ?deg(?:rees?)?|dekagrad(?:er)?|deg(?:rees?)? ?/ ?10"
    r"|dizaines? de degres|decenas de grados?|tiotals? grader",
    "radians": r"rad|radians?|radianer",
    "degrees": r"°|deg(?:rees?|res)?(?: ?(?:true|north|east|n|e|t))?|grad(?:er|en|os|i)?|decimalgrader",
    "utc": r"utc|gmt|z|ut|zulu",
    "standard": r"lst|(?:local )?standard(?: time)?|normaltid|mez",
    "local": r"local(?:e| time)?|lokal(?: ?tid|zeit)?|ortszeit|svensk tid|paikallinen aika|lt|[cew]es?t|mesz|bst"
    r"|(?:[ecmp]|a[ecw]|ak|nz)[sd]t|[ijkh]st|(?:europe|america|asia|africa|australia|pacific|atlantic)/[a-z]+",
}
_PATTERNS = {unit: re.compile(rf"(?<![\w/])(?:{spelling})(?![\w/])") for unit, spelling in SPELLINGS.items()}
_TENTHS = re.compile(
    r"(?<![\d.,])0?[.,]1(?![\d.,])|tenths?|1/10\b|[x*×] ?10\b|\b10 ?[x*×]|factor\W{0,3}10\b"
    r"|zehntel|tienden|dixiemes?|tiondel|decimas"
)
_NOT_A_SCALE = re.compile(r"accura|resolution|precision|threshold|nearest|rounded|±")


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().translate(str.maketrans("−_øæ", "- oa"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def plain(text: object) -> str:
    """Lower case, without accents or underscores."""
    return _plain(str(text)[:2000])


def unit_in(text: object, *among: str) -> str | None:
    """The first of these units that is named in the text."""
    words = plain(text)
    return next((unit for unit in among if _PATTERNS[unit].search(words)), None)


def speed_units_in(text: object) -> list[str]:
    """Every unit of speed that is named in the text, as ``0.1 m/s`` and the like if it speaks of tenths."""
    words = plain(text)
    scale = "0.1 " if _TENTHS.search(words) and not _NOT_A_SCALE.search(words) else ""
    words = re.sub(r"(?<=\d)(?=[a-z])", " ", words)
    return [scale + unit for unit in (*_METRES_A_SECOND, "beaufort") if _PATTERNS[unit].search(words)]


def speed_unit_in(text: object) -> str | None:
    """The unit of speed in the text, if it names exactly one."""
    found = speed_units_in(text)
    return found[0] if len(found) == 1 else None


def hints_at_unit(text: str) -> bool:
    """Whether the text seems to give a rate or a scale, known or not."""
    return bool(re.search(r"/|\bper\b|-1\b", text) or _TENTHS.search(text) or speed_units_in(text))


def to_metres_a_second(speeds: np.ndarray, unit: str) -> np.ndarray:
    if unit.startswith("0.1 "):
        return to_metres_a_second(speeds / 10, unit[4:])
    if unit == "beaufort":  # the usual fit to the scale, which gives the middle of each force
        return np.where(np.isfinite(speeds), 0.836 * np.sign(speeds) * abs(speeds) ** 1.5, speeds)
    return speeds * _METRES_A_SECOND[unit]
