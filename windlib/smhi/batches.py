"""Stations' rows made into observations a few stations at a time, since all at once takes four times the memory."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..memory import release
from ..observations.assembly import assemble
from ..observations.masts import settle_heights
from ..observations.options import Options
from ..observations.parts import Part
from ..observations.read_report import ReadReport
from ..observations.variables import PLACE

_ROWS = 100_000


def _height_notes(observations: xr.Dataset) -> list[str]:
    """What reading says of masts that are not 10 m high. It gives a range of heights, so it cannot be added up."""
    notes: list[str] = []
    if "height" in observations.variables:
        own = [pd.unique(column) for column in observations["height"].values.T]
        stations = np.repeat(np.arange(len(own)), list(map(len, own)))
        settle_heights({"height": np.concatenate(own)}, stations, Options(), notes)
    return notes


class Batches:
    """Each batch goes straight into arrays that have room for all the hours and stations that may come."""

    def __init__(self, hours: pd.DatetimeIndex, stations: list[str]) -> None:
        self._hours, self._stations = hours.as_unit("ns").rename("time"), pd.Index(sorted(stations), dtype=object)
        self._names = np.full(len(stations), "", object)
        self._arrays: dict[str, xr.Variable] = {}
        self._attributes: dict[Hashable, object] = {}
        self._waiting: list[Part] = []
        self._reports: list[ReadReport] = []
        self._refusals: list[WindlibError] = []

    def add(self, parts: list[Part]) -> None:
        """All the parts of one station."""
        self._waiting += parts
        if sum(len(part.table) for part in self._waiting) >= _ROWS:
            self._assemble()
            release()  # or each downloading thread's allocator keeps all that it ever used

    def _assemble(self) -> None:
        parts, self._waiting = self._waiting, []
        if not any("speed" in part.table for part in parts):
            return
        try:
            observations, report = assemble(parts, Options(coordinates="as-given"))
        except WindlibError as error:
            self._refusals.append(error.with_traceback(None))
            return
        self._insert(observations)
        later = _height_notes(observations)
        self._reports.append(replace(report, notes=tuple(note for note in report.notes if note not in later)))

    def _insert(self, batch: xr.Dataset) -> None:
        rows, columns = (
            self._hours.get_indexer(batch["time"].values),
            self._stations.get_indexer(batch["station"].values),
        )
        self._names[columns], self._attributes = batch["name"].values, batch.attrs
        for name, variable in batch.variables.items():
            if variable.ndim == 2:
                if name not in self._arrays:
                    room = np.full((len(self._hours), len(self._stations)), np.nan)
                    self._arrays[str(name)] = xr.Variable(variable.dims, room, variable.attrs)
                self._arrays[str(name)].values[np.ix_(rows, columns)] = variable.values

    def _joined(self) -> xr.Dataset:
        """Without the hours and stations that stayed empty."""
        present = np.isfinite(self._arrays["speed"].values)
        hours, stations = present.any(axis=1), present.any(axis=0)
        variables = {name: self._arrays.pop(name)[hours, stations] for name in list(self._arrays)}
        coords = {"time": self._hours[hours], "station": self._stations.to_numpy()[stations]}
        joined = xr.Dataset(variables, coords | {"name": ("station", self._names[stations])}, self._attributes)
        return joined.set_coords([name for name in PLACE if name in variables])

    def finish(self, warnings: list[str]) -> tuple[xr.Dataset, ReadReport] | None:
        """None if no station had a speed."""
        self._assemble()
        if not self._reports:
            if self._refusals:
                raise self._refusals[0]
            return None
        warnings = [*warnings, *(f"Some stations gave nothing: {error}" for error in self._refusals)]
        observations, report = self._joined(), ReadReport.merged(self._reports, warnings)
        report = replace(report, notes=(*report.notes, *_height_notes(observations)))
        return observations.assign_attrs(report.attributes), report
