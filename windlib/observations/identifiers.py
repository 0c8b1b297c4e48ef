"""Deciding which of several files' stations are the same one."""

from collections import Counter

import numpy as np

from . import values
from .parts import Part
from .stations import StationList, without_zeros


def _spellings(labels: list[list[str]]) -> dict[str, str]:
    """07990 in one file is 7990 in another, unless some file has both."""
    distinct = {key for own in labels for key, count in Counter(map(without_zeros, own)).items() if count > 1}
    every = sorted({label for own in labels for label in own}, key=len)
    longest = {without_zeros(label): label for label in every}
    return {label: label if without_zeros(label) in distinct else longest[without_zeros(label)] for label in every}


class _FileNames:
    """Files' names as stations. Files from one position are one station, and files from two are not."""

    def __init__(self, lists: list[StationList]) -> None:
        self._lists = lists
        self._by_place: dict[str, str] = {}
        self.examples: list[str] = []

    def station(self, part: Part, path: str) -> str:
        station = next(filter(None, (each.find_within(path) for each in self._lists)), path.rsplit("/", 1)[-1])
        if "longitude" in part.table and (known := np.isfinite(longitude := part.table["longitude"].to_numpy())).any():
            place = f"{part.table['latitude'].array[known.argmax()]:.4f}, {longitude[known.argmax()]:.4f}"
            taken = station in self._by_place.values()
            station = self._by_place.setdefault(place, f"{station} at {place}" if taken else station)
        self.examples.append(f"{part.name} is {station}")
        return station


def identify(parts: list[Part], lists: list[StationList], notes: list[str]) -> tuple[list[np.ndarray], list[str]]:
    """For each part a number for each row's station, and what those numbers stand for."""
    files, codes, labels = _FileNames(lists), [], []
    for part in parts:
        own, distinct = values.factorize(part.table["station"])
        texts = [values.text_of(each) for each in distinct]
        codes.append(own)
        labels.append([files.station(part, text) for text in texts] if part.station_from_name else texts)
    if files.examples:
        notes.append(f"Stations were taken from the files' names: {', '.join(files.examples[:3])}.")
    spelling = _spellings([list(set(own)) for own in labels])
    stations = sorted({"", *spelling.values()})
    number = {station: n for n, station in enumerate(stations)}
    for n, texts in enumerate(labels):
        codes[n] = np.array([*(number[spelling[label]] for label in texts), number[""]], np.int32)[codes[n]]
    return codes, stations


def entries_for(stations: list[str], listed: StationList) -> list[str | None]:
    """Leading zeros are overlooked only where no other station differs by them alone."""
    forms = Counter(map(without_zeros, stations))
    return [listed.find(station, loosely=forms[without_zeros(station)] == 1) for station in stations]
