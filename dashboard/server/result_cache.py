"""Fields and residuals, computed on request and kept in a bounded cache that all visitors share."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakSet

import pandas as pd
from cachetools import LRUCache

from windlib.background import Background
from windlib.figures.field import MapField
from windlib.models.rff import RandomFourierFeatures
from windlib.validation.crossval import cross_validate

from .chain_run import ChainRun, Frame
from .request import Request
from .workers import Job

T = TypeVar("T")


def _size(result: Frame | pd.DataFrame) -> int:
    if isinstance(result, pd.DataFrame):
        return 400 * len(result)
    field, stations = result.field, len(result.field.reports)
    fitted = 16 * stations * min(stations, 500)  # about what a model keeps, for a zoom to ask it again
    return fitted + 3 * field.wind.nbytes + sum(layer.nbytes for layer in field.layers.values())


class ResultCache:
    def __init__(self, memory: int = 16 * 2**20) -> None:
        self._cache: LRUCache[tuple[object, ...], Any] = LRUCache(memory, lambda result: min(_size(result), memory))
        self._guard = threading.Lock()
        self._computing: dict[tuple[object, ...], threading.Lock] = {}
        self._forgotten: WeakSet[Background] = WeakSet()

    def known_field(self, request: Request) -> Frame | None:
        with self._guard:
            return self._cache.get((request.key, "field", request.derivatives))

    def known_residuals(self, request: Request) -> pd.DataFrame | None:
        with self._guard:
            return self._cache.get((request.key, "residuals"))

    def field(self, request: Request, job: Job) -> Frame:
        """The finished map; for a chain, its last frame."""

        def compute() -> Frame:
            if isinstance(request.model, RandomFourierFeatures):
                return ChainRun(request).advance(None, job.check)
            fitted = request.usable.clone().fit_reports(request.reports)
            return Frame(MapField.of(fitted, derivatives=request.derivatives), None, request.background_problem)

        return self._once((request.key, "field", request.derivatives), compute)

    def residuals(self, request: Request, job: Job) -> pd.DataFrame:
        """The cross-validation of the hour."""

        def compute() -> pd.DataFrame:
            job.check()  # it may have waited for another visitor's attempt
            return cross_validate(request.usable, request.hour, workers=1)

        return self._once((request.key, "residuals"), compute)

    def forget(self, background: Background) -> None:
        """Drop the fields that would keep a visitor's own background in memory, and any still being computed."""
        with self._guard:
            self._forgotten.add(background)
            for key in [key for key, result in self._cache.items() if not self._may_keep(result)]:
                del self._cache[key]

    def _may_keep(self, result: object) -> bool:
        return not (isinstance(result, Frame) and result.field.model.background in self._forgotten)

    def _once(self, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        """Visitors who ask for the same thing at the same time share one computation."""
        with self._guard:
            turn = self._computing.setdefault(key, threading.Lock())
        try:
            with turn:
                with self._guard:
                    result = self._cache.get(key)
                if result is None:
                    result = compute()
                    with self._guard:
                        if self._may_keep(result):
                            self._cache[key] = result
                return result
        finally:
            with self._guard:
                self._computing.pop(key, None)
