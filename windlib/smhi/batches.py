"""Stations' rows made into observations a few stations at a time, since all at once takes four times the memory."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..observations.assembly import assemble
from ..observations.options import Limits, Options
from ..observations.parts import Part
from ..observations.read_report import ReadReport, summarise

_ROWS = 400_000
_WITHOUT_GUST = "reports were kept without a gust"


def _added_up(notes: Iterable[str]) -> list[str]:
    """Notes that differ only in the count that they begin with become one."""
    totals = Counter[str]()
    for note in notes:
        counted = re.fullmatch(r"(\d[\d,]*)( .*)", note)
        totals[counted[2] if counted else note] += int(counted[1].replace(",", "")) if counted else 0
    return [f"{count:,}{words}" if count else words for words, count in totals.items()]


def _gusts_left_out(observations: xr.Dataset, reports: list[ReadReport]) -> tuple[dict[str, int], list[str]]:
    """The counts and their note, over all stations, since a batch with no gusts at all counts none as missing."""
    kept, gusts = (int(observations[name].count()) for name in ("speed", "gust"))
    counts = sum((Counter(each.gusts_left_out) for each in reports), Counter[str]())
    if gusts:
        counts["missing"] += kept - gusts - counts.total()
    why = ", ".join(f"{count:,} {reason}" for reason, count in (+counts).items())
    return dict(+counts), [f"{counts.total():,} of {kept:,} {_WITHOUT_GUST}: {why}."] * bool(why)


class Batches:
    def __init__(self) -> None:
        self._waiting: list[Part] = []
        self._emptied: list[Part] = []
        self._observations: list[xr.Dataset] = []
        self._reports: list[ReadReport] = []
        self._refusals: list[WindlibError] = []

    def add(self, parts: list[Part]) -> None:
        """All the parts of one station."""
        self._waiting += parts
        if sum(len(part.table) for part in self._waiting) >= _ROWS:
            self._assemble()

    def _assemble(self) -> None:
        parts, self._waiting = self._waiting, []
        if not any("speed" in part.table for part in parts):
            return
        try:
            observations, report = assemble(parts, Options(coordinates="as-given"))
        except WindlibError as error:
            self._refusals.append(error.with_traceback(None))
            return
        self._observations.append(observations)
        self._reports.append(report)
        self._emptied += [replace(part, table=part.table[:0].copy()) for part in parts]

    def _joined(self) -> xr.Dataset:
        """Side by side. Each variable leaves the batches as it is joined."""
        batches = self._observations
        times = pd.DatetimeIndex(np.unique(np.concatenate([each["time"].values for each in batches])), name="time")
        stations, names = (np.concatenate([each[name].values for each in batches]) for name in ("station", "name"))
        order = np.argsort(stations)
        Limits().check("cells", len(times) * len(stations))
        joined = xr.Dataset(coords={"time": times, "station": stations[order], "name": ("station", names[order])})
        for name in dict.fromkeys(name for each in batches for name, held in each.variables.items() if held.ndim == 2):
            values, having = np.full((len(times), len(stations)), np.nan), [each for each in batches if name in each]
            joined[name] = ("time", "station"), values, having[0][name].attrs
            joined = joined.set_coords(name) if name in having[0].coords else joined
            for each in having:
                cells = (joined.indexes[axis].get_indexer(each.indexes[axis]) for axis in ("time", "station"))
                values[np.ix_(*cells)] = each[name].values
                del each[name]
        return joined.assign_attrs(batches[0].attrs)

    def finish(self, warnings: list[str]) -> tuple[xr.Dataset, ReadReport] | None:
        """None if no station had a speed."""
        self._assemble()
        if not self._reports:
            if self._refusals:
                raise self._refusals[0]
            return None
        reports, observations = self._reports, self._joined()
        gusts, gust_notes = _gusts_left_out(observations, reports)
        notes = _added_up(note for each in reports for note in each.notes if _WITHOUT_GUST not in note)
        warnings = [*warnings, *(f"Some stations gave nothing: {error}" for error in self._refusals)]
        report = ReadReport(
            sum(each.rows for each in reports),
            pd.concat([each.left_out for each in reports], ignore_index=True),
            (*warnings, *notes, *gust_notes),
            (*warnings, *_added_up(note for each in reports for note in each.warnings)),
            gusts,
            summarise(self._emptied),
            reports[0].first_rows,
        )
        about = {"rows": report.rows, "left_out": json.dumps(report.reasons), "gusts_left_out": json.dumps(gusts)}
        return observations.assign_attrs(about, notes=" ".join(report.notes)), report
