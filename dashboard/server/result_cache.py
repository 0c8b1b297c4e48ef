"""Fields and residuals, computed on request and kept in a bounded cache that all visitors share."""

import hashlib
import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd
import xarray as xr
from cachetools import LRUCache

from windlib.figures.panel import Panel
from windlib.models import Model
from windlib.models.rff import RandomFourierFeatures
from windlib.observations.reports import Reports
from windlib.validation.crossval import cross_validate

from .chain_run import ChainRun, Frame
from .workers import Job

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Request:
    """An unfitted model and the hour that it is to map."""

    model: Model
    hour: xr.Dataset
    derivatives: bool = False

    @cached_property
    def reports(self) -> Reports:
        return self.model.reports_of(self.hour)

    @cached_property
    def key(self) -> str:
        """A digest of the data and the model: equal keys mean equal results."""
        hour, model = self.hour, self.model
        text = [model.identity, model.region, hour["time"].values, hour.attrs.get("credit")]
        text += [hour.attrs.get("simulated"), hour["station"].values.tolist(), hour["name"].values.tolist()]
        digest = hashlib.sha256(json.dumps(text, default=repr).encode())
        for name in ("u", "v", "gust", "longitude", "latitude", "altitude", "u_before", "v_before"):
            digest.update(hour[name].values.tobytes() if name in hour.variables else b"")
        return digest.hexdigest()

    @property
    def has_chain(self) -> bool:
        return isinstance(self.model, RandomFourierFeatures)

    def chain_run(self) -> ChainRun:
        assert isinstance(self.model, RandomFourierFeatures)
        return ChainRun(self.model, self.reports, self.derivatives)


def _size(result: Frame | pd.DataFrame) -> int:
    if isinstance(result, pd.DataFrame):
        return 400 * len(result)
    panel = result.panel
    return 2 * panel.wind.nbytes + sum(layer.nbytes for layer in panel.layers.values())


class ResultCache:
    def __init__(self, memory: int = 16 * 2**20) -> None:
        self._cache: LRUCache[tuple[object, ...], Any] = LRUCache(memory, lambda result: min(_size(result), memory))
        self._guard = threading.Lock()
        self._computing: dict[tuple[object, ...], threading.Lock] = {}

    def known_field(self, request: Request) -> Frame | None:
        with self._guard:
            return self._cache.get((request.key, "field", request.derivatives))

    def known_residuals(self, request: Request) -> pd.DataFrame | None:
        with self._guard:
            return self._cache.get((request.key, "residuals"))

    def field(self, request: Request, job: Job) -> Frame:
        """The finished map; for a chain, its last frame."""

        def compute() -> Frame:
            if request.has_chain:
                return request.chain_run().advance(None, job.check)
            fitted = request.model.clone().fit_reports(request.reports)
            return Frame(Panel.of(fitted, derivatives=request.derivatives))

        return self._once((request.key, "field", request.derivatives), compute)

    def residuals(self, request: Request, job: Job) -> pd.DataFrame:
        """The cross-validation of the hour."""

        def compute() -> pd.DataFrame:
            job.check()  # it may have waited for another visitor's attempt
            return cross_validate(request.model, request.hour, workers=1)

        return self._once((request.key, "residuals"), compute)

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
                        self._cache[key] = result
                return result
        finally:
            with self._guard:
                self._computing.pop(key, None)
