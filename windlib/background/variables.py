"""What each format's reader hands on, and how its variables are paired into winds."""

import re
import threading
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from cachetools import LRUCache
from scipy import ndimage

from ..errors import WindlibError
from ..wind import to_components
from .geometry import Geometry, Window, digest

MAX_SPEED = 150.0
"""In m/s. Anything faster is a code for a missing value."""
_WINDS = ("u", "v"), ("speed", "direction")
_GUSTS = ("gust",), ("gust_u", "gust_v")
_CACHE_BYTES = 24_000_000
_MODELS = (
    *("MET Nordic", "MESAN", "MEPS", "CMEPS", "SMHI forecast", "AROME-Arctic", "AROME-MetCoOp", "HARMONIE", "AROME"),
    *("ARPEGE", "ERA5-Land", "ERA5", "CERRA", "CARRA", "AIFS", "IFS", "ICON-D2", "ICON-EU", "ICON", "COSMO", "UKV"),
    *("HRRR", "GEFS", "GFS", "MERRA-2", "WRF"),
)
"""A product stands before the model that it is made from, and a longer name before its beginning."""


class NoWind(WindlibError):
    """A file that holds something else. Among others in a folder or zip, it is passed over."""


@dataclass(frozen=True, eq=False)
class Variable:
    """One quantity on one grid, at any number of times."""

    role: str
    """``u``, ``v``, ``speed``, ``direction``, ``gust``, ``gust_u`` or ``gust_v``."""
    geometry: Geometry
    times: np.ndarray
    """When each of its fields is valid, in UTC."""
    runs: np.ndarray
    """When the run that gave each field began; NaT where that is unknown."""
    read: Callable[[int, Window], np.ndarray]
    """A window of the field with this number, in m/s or degrees."""
    content: Callable[[], str]
    """A hash of the values, which may take a while."""
    along_grid: bool = False
    """Whether components or directions refer to the grid's axes rather than to true north."""
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Contents:
    """What a reader found."""

    variables: list[Variable]
    name: str | None = None
    """Of the weather model, if the file tells."""
    notes: tuple[str, ...] = ()
    simulated: bool = False
    credit: str | None = None
    subject: str | None = None
    """What errors call it, which is the file's name if there is one."""


def model_in(text: str) -> str | None:
    """The weather model that a title or a file's name mentions."""
    text = re.sub(r"met_(analysis|forecast)\w*_nordic", "MET Nordic", text)
    for model in _MODELS:
        if re.search(rf"(?<![a-z]){re.sub('[ -]', '[ _-]?', model)}(?![a-z])", text, re.IGNORECASE):
            return model
    return None


def listed(names: Iterable[str], most: int = 12) -> str:
    """Such as "a, b and 7 more"."""
    every = [name[:80] for name in names] or ["nothing"]
    shown = every if len(every) <= most else [*every[: most - 1], f"{len(every) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def check_points(name: str, points: int, most: int | None) -> None:
    if most and points > most:
        raise WindlibError(
            f"{name} has fields of {points:,} points, and the limit is {most:,}; cut out a smaller area."
        )


@dataclass(frozen=True, eq=False)
class InMemory:
    """Fields held as one array, over field, row and column."""

    values: np.ndarray

    def read(self, number: int, window: Window) -> np.ndarray:
        return window.cut(self.values[number])

    def content(self) -> str:
        return digest(self.values)


def in_memory(geometry: Geometry, times: np.ndarray, runs: np.ndarray, **roles: np.ndarray) -> list[Variable]:
    held = {role: InMemory(values.reshape(len(times), *geometry.shape)) for role, values in roles.items()}
    return [Variable(role, geometry, times, runs, each.read, each.content) for role, each in held.items()]


class Patch(NamedTuple):
    """A window of one step's wind and gust."""

    window: Window
    wind: np.ndarray
    """Complex. Where the file has no value it is the nearest one on a grid, and otherwise 0."""
    gust: np.ndarray | None
    missing: np.ndarray | None
    """Where the file has no wind, if anywhere."""
    gap: np.ndarray | None
    """Metres to the nearest value, on a grid that lacks some."""

    @property
    def size(self) -> int:
        return sum(each.nbytes for each in self[1:] if isinstance(each, np.ndarray))


_patches: LRUCache[tuple[object, ...], Patch] = LRUCache(_CACHE_BYTES, lambda patch: min(patch.size, _CACHE_BYTES // 2))
_lock = threading.Lock()
Field = tuple[Variable, int]


@dataclass(frozen=True, eq=False)
class Step:
    """The wind of one run at one time."""

    time: pd.Timestamp
    run: pd.Timestamp | None
    wind: tuple[Field, ...]
    gust: tuple[Field, ...]

    @property
    def geometry(self) -> Geometry:
        return self.wind[0][0].geometry

    @property
    def along_grid(self) -> bool:
        return self.wind[1][0].along_grid

    def patch(self, window: Window) -> Patch:
        """At least this window. It is read only if what was read before does not hold it."""
        key = tuple((variable.token, number) for variable, number in self.wind + self.gust)
        with _lock:
            patch = _patches.get(key)
        if patch is None or not window.within(patch.window, self.geometry.shape[1]):
            patch = self._read(window if patch is None else self.geometry.union(window, patch.window))
            with _lock:
                _patches[key] = patch
        return patch

    def _read(self, window: Window) -> Patch:
        first, second = (variable.read(number, window) for variable, number in self.wind)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.wind[0][0].role == "speed":
                known = (first == 0) | ((first > 0) & (second >= -180) & (second <= 360.5))
                first, second = to_components(np.where(known, first, np.nan), np.where(first == 0, 0, second))
            wind = first + 1j * second
            missing, gust = ~(abs(wind) <= MAX_SPEED), self._read_gust(window)
        if not missing.any():
            return Patch(window, wind, gust, None, None)
        if self.geometry.spacing is None or missing.all():
            return Patch(window, np.where(missing, 0, wind), gust, missing, None)
        gap, nearest = ndimage.distance_transform_edt(missing, self.geometry.spacing, return_indices=True)
        gust = None if gust is None else gust[tuple(nearest)]
        return Patch(window, wind[tuple(nearest)], gust, missing, gap.astype(np.float32))

    def _read_gust(self, window: Window) -> np.ndarray | None:
        try:
            parts = [variable.read(number, window) for variable, number in self.gust]
        except WindlibError:  # a damaged gust does not cost the mean wind
            return None
        if not parts:
            return None
        gust = parts[0] if len(parts) == 1 else np.hypot(*parts)
        gust = np.where((gust >= 0) & (gust <= MAX_SPEED), gust, np.nan)
        return gust if (gust > 0).any() else None  # at a run's start, a maximum since the last step is all zeros


def steps_of(fields: Iterable[Field]) -> list[Step]:
    """The winds that these fields make up. Of two fields for the same thing, the later counts."""
    found: dict[tuple[str, pd.Timestamp], dict[pd.Timestamp | None, dict[str, Field]]] = {}
    for variable, number in fields:
        run = None if np.isnat(variable.runs[number]) else pd.Timestamp(variable.runs[number])
        runs = found.setdefault((variable.geometry.key, pd.Timestamp(variable.times[number])), {})
        runs.setdefault(run, {})[variable.role] = variable, number

    def complete(roles: dict[str, Field], kinds: tuple[tuple[str, ...], ...]) -> tuple[Field, ...]:
        return next((tuple(roles[role] for role in kind) for kind in kinds if set(kind) <= set(roles)), ())

    steps = []
    for (_, time), runs in found.items():
        # A reanalysis has its gusts from short forecasts, which are runs with no mean wind of their own.
        spare = [complete(roles, _GUSTS) for roles in runs.values() if not complete(roles, _WINDS)]
        for run, roles in runs.items():
            if wind := complete(roles, _WINDS):
                steps.append(Step(time, run, wind, complete(roles, _GUSTS) or next(filter(None, spare), ())))
    return steps


def wind_times(variables: list[Variable]) -> pd.DatetimeIndex:
    """The times at which some grid has both halves of a wind."""
    held: dict[tuple[str, str], list[np.ndarray]] = {}
    for variable in variables:
        held.setdefault((variable.geometry.key, variable.role), []).append(variable.times)
    both = [
        np.intersect1d(np.concatenate(held[key, first]), np.concatenate(held[key, second]))
        for key in {key for key, _ in held}
        for first, second in _WINDS
        if (key, first) in held and (key, second) in held
    ]
    return pd.DatetimeIndex(np.unique(np.concatenate(both)) if both else [], name="time").dropna()
