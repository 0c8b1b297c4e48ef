"""Points of the compass in several languages. The letter O is east in some and west in others."""

import re
from collections.abc import Iterable

from .units import plain

_POINTS = ("nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw", "n")
_DEGREES = {point: 22.5 * number for number, point in enumerate(_POINTS, 1)}

LANGUAGES = {
    "english": "nesw",
    "french": "neso",
    "spanish": "neso",
    "italian": "neso",
    "portuguese": "nlso",
    "german": "nosw",
    "dutch": "nozw",
    "swedish": "nosv",
    "norwegian": "nosv",
    "danish": "nosv",
    "czech": "svjz",
    "russian": "свюз",
}
"""Each one's letters for north, east, south and west."""

_WORDS = {
    "n": "north norden nord norr norte noord nor",
    "e": "east osten oster ost oost leste este est",
    "s": "south suden soder sued sud syd sur sul sor zuid",
    "w": "westen west vaster vast vest ouest oeste ovest",
}
_LETTER = {word: letter for letter, words in _WORDS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_LETTER, key=len, reverse=True)))


def spelled_out(text: str) -> float | None:
    """The degrees of a point in whole words, like ``north-east`` or ``sydväst``, which no language confuses."""
    words = re.sub("[ -]", "", plain(text))
    return None if _WORD.sub("", words) else _DEGREES.get("".join(_LETTER[each] for each in _WORD.findall(words)))


def letters_of(text: str) -> str:
    """The text as an abbreviated point, or nothing if it cannot be one."""
    letters = re.sub("[ .-]", "", plain(text))
    return letters if letters.isalpha() and len(letters) <= 3 else ""


def points_in(language: str) -> dict[str, float]:
    table = str.maketrans("nesw", LANGUAGES[language])
    return {point.translate(table): degrees for point, degrees in _DEGREES.items()}


def readings(abbreviations: Iterable[str]) -> dict[str, dict[str, float]]:
    """What these points mean in each of the languages that know the most of them."""
    used = set(abbreviations)
    known = {name: {k: degrees for k, degrees in points_in(name).items() if k in used} for name in LANGUAGES}
    most = max(map(len, known.values()))
    best = {name: points for name, points in known.items() if len(points) == most}
    # A lone S or V is also Czech, but that is believed only where nothing else fits as well.
    return {name: points for name, points in best.items() if name != "czech"} or best
