"""Finding the stations of a network that have lasting faults."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..models import Model
from ..observations.hours import Time
from ..region import Region
from ..runner import Progress
from ..wind import to_speed_direction
from . import clocks, faults
from .estimates import background_notes, chunks, estimates, terrain_model
from .faults import CLOCK, SCALED, STUCK_DIRECTION, STUCK_SPEED, TURNED, Finding
from .record import Record
from .station import NEIGHBOURS, History
from .wording import counted
from .work import Job, Work, working

DAYS = 40
"""How long a fault must last to be listed. Briefer ones are harder to tell from a spell of odd weather."""
_LEAST_STATIONS = 5
_HOURS, _HOURS_A_DAY = 2000, 2
"""By default this many hours are examined, or this many for each day if that is more."""
_NAMES = {
    TURNED: ("turned vane", "degrees"),
    SCALED: ("speed scale", "factor"),
    STUCK_SPEED: ("stuck speed", "m/s"),
    STUCK_DIRECTION: ("stuck direction", "degrees"),
    CLOCK: ("clock offset", "hours"),
}
_MIX_UPS = {
    1.944: "knots were given as m/s",
    3.6: "km/h were given as m/s",
    0.514: "m/s were converted as if they were knots",
    0.278: "m/s were converted as if they were km/h",
}


@dataclass(frozen=True, eq=False)
class Audit:
    findings: pd.DataFrame
    """What ``audit_stations`` returns."""
    notes: list[str]
    """Sentences on what was examined, and what could not be."""
    compared: xr.Dataset = field(repr=False)
    """The ``observed`` and ``expected`` wind (complex) and the ``expected_speed``, at the hours examined."""
    record: Record = field(repr=False)

    def lags(self, station: str) -> pd.Series:
        """For each week, the hours by which the station's wind best fits being stamped too late."""
        record, column = self.record, self.compared.indexes["station"].get_loc(station)
        neighbours = record.wind[:, record.neighbours(column, clocks.NEIGHBOURS)]
        hours, lags = clocks.weekly_lags(record.clock, record.wind[:, column], neighbours)
        return pd.Series(lags, _times(hours))

    def series(
        self, station: str, points: int = 300, start: Time | None = None, end: Time | None = None
    ) -> pd.DataFrame:
        """One station's observed and expected wind, averaged over at most ``points`` equal periods.

        Speeds are in m/s. ``turn`` is how many degrees clockwise of the expected direction the observed one lies, and
        ``ratio`` is the observed speed over the expected. What is expected was learned from the hours without faults.
        """
        if station not in self.compared.indexes["station"]:
            raise WindlibError(f"There is no station {station!r} in this audit.")
        table = self.compared.sel(station=station).reset_coords(drop=True).to_dataframe().dropna().loc[start:end]
        hours = np.asarray((table.index - pd.Timestamp(0)) / pd.Timedelta(hours=1), float)
        width = (np.ptp(hours) + 1) / points if len(table) > points else 1
        _, period, count = np.unique((hours - hours[:1]) // width, return_inverse=True, return_counts=True)

        def mean(values: np.ndarray) -> np.ndarray:
            return (np.bincount(period, values.real) + 1j * np.bincount(period, values.imag)) / count

        observed, expected = table["observed"].to_numpy(), table["expected"].to_numpy()
        speed, expected_speed = mean(abs(observed)).real, mean(table["expected_speed"].to_numpy()).real
        product = mean(expected * observed.conj())
        columns = {"speed": speed, "expected_speed": expected_speed}
        for name, wind in (("direction", mean(observed)), ("expected_direction", mean(expected))):
            columns[name] = to_speed_direction(wind.real, wind.imag)[1]
        columns["turn"] = np.where(product == 0, np.nan, np.angle(product, deg=True))
        columns["ratio"] = speed / np.where(expected_speed > 0, expected_speed, np.nan)
        return pd.DataFrame(columns, _times(mean(hours).real).rename("time"))


def _times(hours: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.rint(np.asarray(hours, float) * 60).astype("datetime64[m]")).as_unit("ns")


def _sample(record: Record, hours: int | None) -> np.ndarray:
    """Rows spread evenly over the record, each drawn from the better reported of its part."""
    if hours is not None and (not isinstance(hours, int | np.integer) or hours < 1):
        raise WindlibError(f"hours must be a whole number from 1 up, not {hours!r}.")
    reports = record.present.sum(axis=1)
    usable, random = np.flatnonzero(reports >= _LEAST_STATIONS), np.random.default_rng(0)
    if not len(usable):
        raise WindlibError(
            f"An audit compares stations, and needs hours with at least {_LEAST_STATIONS}; the most is {reports.max()}."
        )
    hours = hours or max(_HOURS, _HOURS_A_DAY * len(np.unique(record.clock // 24)))
    parts = np.array_split(usable, min(hours, len(usable)))
    return np.array([random.choice(part[reports[part] >= 0.8 * reports[part].max()]) for part in parts])


def _examine(
    record: Record, others: Record, rows: np.ndarray, estimate: np.ndarray, shortest: float, work: Work
) -> dict[int, np.ndarray]:
    """Each station of ``record``, judged by the reports of ``others``."""
    winds, stations = others.wind[rows], np.flatnonzero(record.present.any(axis=0)).tolist()

    def jobs() -> Iterator[Job]:
        for station in stations:
            wind, near = record.wind[:, station].copy(), others.neighbours(station, NEIGHBOURS)
            gust, estimated = record.gust[rows, station], estimate[:, station].copy()
            history = History(record.clock[rows], wind[rows], gust, estimated, winds[:, near])
            whole = faults.Series(record.clock, wind, others.wind[:, near[: clocks.NEIGHBOURS]])
            yield station, (*history, *whole, shortest), partial(faults.examine, history, whole, shortest)

    return dict(work.results(jobs(), len(stations) * (0.02 + 4e-5 * len(rows))))


def _mended(record: Record, found: dict[int, list[Finding]]) -> Record:
    """With the faults undone. One that a neighbour shows more plainly at the same time may be its echo, and is left."""
    wind, gust = record.wind.copy(), record.gust.copy()
    for station, findings in found.items():
        near = [each for other in record.neighbours(station, 6) for each in found.get(other, ())] if findings else []
        for finding in findings:
            rows = finding.covers(record.clock)
            if finding.kind not in (TURNED, SCALED):
                wind[rows, station] = gust[rows, station] = np.nan
            elif not any(_outweighs(other, finding) for other in near):
                factor = finding.size if finding.kind == SCALED else np.exp(-1j * np.radians(finding.size))
                wind[rows, station] *= 1 / factor
                gust[rows, station] /= abs(factor)
    return replace(record, wind=wind, gust=gust)


def _outweighs(other: Finding, finding: Finding) -> bool:
    """An echo goes the other way: beside a vane that is turned clockwise, a sound one seems turned anticlockwise."""
    shared = min(other.end, finding.end) - max(other.start, finding.start)
    neutral = 1 if finding.kind == SCALED else 0
    return (
        shared > 0.5 * (finding.end - finding.start)
        and other.kind == finding.kind
        and (other.size - neutral) * (finding.size - neutral) < 0
        and other.evidence > finding.evidence
    )


def _joined(findings: list[Finding], pause: float) -> list[Finding]:
    """Like findings with no more than this many hours between them are one fault."""
    tolerance = {TURNED: 12, SCALED: 0.1, CLOCK: 1}
    joined: list[Finding] = []
    for each in sorted(findings):
        last = joined[-1] if joined else None
        if (
            last
            and last.kind == each.kind
            and each.start - last.end <= pause
            and abs(each.size - last.size) <= tolerance.get(each.kind, -1)
        ):
            joined[-1] = max(last, each, key=lambda one: one.end - one.start)._replace(
                start=last.start, end=max(last.end, each.end)
            )
        else:
            joined.append(each)
    return joined


def _apart(findings: list[Finding]) -> list[Finding]:
    """A vane cannot be turned two ways at once, so where findings of a kind overlap, the plainer one has the time."""
    kept: list[Finding] = []
    for each in sorted(findings, key=lambda one: -one.evidence):
        parts = [each]
        for other in kept:
            if other.kind == each.kind:
                before = [part._replace(end=min(part.end, other.start - 1)) for part in parts]
                after = [part._replace(start=max(part.start, other.end + 1)) for part in parts]
                parts = [part for part in before + after if part.start <= part.end]
        kept += parts
    return kept


def _lasting(findings: list[Finding], reports: np.ndarray, shortest: float) -> list[Finding]:
    """Those that last, given the hours of the station's reports.

    A broken station is often switched off until it is mended. So where a silence borders on a fault, the fault is
    taken to reach half way into it. But most of its time must have been seen, or one stray report could make it last.
    """
    steps, kept = np.diff(reports), []
    for each in findings:
        if len(rows := np.flatnonzero(each.covers(reports))) < 2:
            continue
        usual = np.median(steps)
        silences = np.pad(steps - usual, 1)[[rows[0], rows[-1] + 1]]
        before, after = silences.clip(0, shortest) // (2 * usual) * usual
        seen = steps[rows[:-1]].clip(max=max(shortest / 4, usual)).sum()
        widened = each._replace(start=reports[rows[0]] - before, end=reports[rows[-1]] + after)
        if each.kind in faults.STUCK or (widened.end - widened.start >= shortest and seen >= 0.75 * shortest):
            kept.append(widened)
    return kept


def _description(kind: int, size: float) -> str:
    if kind == TURNED:
        return f"Directions lie {abs(size):.0f}° {'clockwise' if size > 0 else 'anticlockwise'} of those expected."
    if kind == SCALED:
        likely = [cause for factor, cause in _MIX_UPS.items() if abs(np.log(size / factor)) < 0.12]
        return (
            f"Speeds are {size:.2f} times the usual" + "".join(f", as they would be if {each}" for each in likely) + "."
        )
    if kind == CLOCK:
        return f"Reports are stamped {abs(size):.0f} hours too {'late' if size > 0 else 'early'}."
    return (
        f"The speed stays at {size:.3g} m/s." if kind == STUCK_SPEED else f"The direction stays at {size or 360:.0f}°."
    )


def _ongoing(record: Record, station: int, finding: Finding) -> bool:
    """A stuck value's end is known to the report, and that of other faults to about three days."""
    last = record.clock[record.present[:, station]][-1]
    return bool(last - finding.end <= (0 if finding.kind in faults.STUCK else 72))


def _table(record: Record, names: np.ndarray, found: dict[int, list[Finding]]) -> pd.DataFrame:
    rows = [(station, each) for station in sorted(found) for each in sorted(found[station], key=lambda one: one.start)]
    stations, findings = [station for station, _ in rows], [each for _, each in rows]
    columns = {
        "station": record.stations[stations],
        "fault": [_NAMES[each.kind][0] for each in findings],
        "start": _times([each.start for each in findings]),
        "end": _times([each.end for each in findings]),
        "size": np.array([each.size for each in findings], float).round(2),
        "unit": [_NAMES[each.kind][1] for each in findings],
        "name": names[stations],
        "description": [
            _description(each.kind, each.size)
            + " It lasts to the end of the station's record." * _ongoing(record, station, each)
            for station, each in rows
        ],
    }
    return pd.DataFrame(columns).astype(dict.fromkeys(("fault", "unit", "description"), str))


def _notes(record: Record, rows: np.ndarray, findings: pd.DataFrame, briefer: int, days: float) -> list[str]:
    present, clock, alive = record.present[rows], record.clock[rows], record.present.any(axis=0)
    spans = np.array([np.ptp(clock[column]) if column.any() else 0 for column in present.T]) / 24
    needed, total, hours = max(1.25 * days, 30), int(alive.sum()), len(record.times)
    short = int((alive & ((spans < needed) | (present.sum(axis=0) < 2 * faults.LEAST_REPORTS))).sum())
    named = findings["station"].nunique()
    judged = f"{len(rows):,} of the {hours:,} hours" if len(rows) < hours else counted(hours, "hour")
    notes = [
        f"Lasting faults were found at {f'{named:,}' if named else 'none'} of {total:,} stations, judged on {judged}."
    ]
    if briefer:
        notes.append(f"Spells under {days:g} days are not listed ({briefer:,} seen); the option days sets that limit.")
    if short:
        whose = "Every station has" if short == total else f"{short:,} of the stations {'have' if short > 1 else 'has'}"
        notes.append(
            f"{whose} too short a record to show a turned vane, a change of scale or a wrong clock. To show a fault "
            f"of {days:g} days, it must span {needed:.0f} days and hold {2 * faults.LEAST_REPORTS} reports."
        )
    if len(record.clock) > 1 and np.median(np.diff(record.clock)) > 12:
        notes.append("With reports this far apart, a wrong clock cannot be seen.")
    return notes


def audit(
    observations: xr.Dataset,
    *,
    days: float = DAYS,
    hours: int | None = None,
    model: Model | None = None,
    background: Any = None,
    region: Region | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    progress: Progress | None = None,
) -> Audit:
    """``audit_stations``, with its notes and each station's observed and expected wind."""
    if not isinstance(days, Real) or not 7 <= days <= 36_500:
        raise WindlibError(f"days must be a number from 7 up, not {days!r}.")
    terrain, shortest = terrain_model(model, background), 24 * float(days)
    record = Record.of(observations, region or terrain.region)
    background_notes(terrain, record)  # refuses one that is of no use
    rows, others = _sample(record, hours), record
    with working(workers, scheduler, resume, progress) as work:
        work.total = 2 * (chunks(len(rows)) + int(record.present.any(axis=0).sum()))
        # A faulty station makes its neighbours look wrong too, so all are judged again once it has been mended.
        for last in (False, True):
            results = _examine(record, others, rows, estimates(others, terrain, 2, work, rows), shortest, work)
            found = {station: faults.findings_in(result) for station, result in results.items()}
            if last or not any(found.values()):
                break
            others = _mended(record, found)
        work.advance(work.total - work.done)
    observed = record.wind[rows]
    expected, speed = np.full_like(observed, np.nan), np.full(observed.shape, np.nan, np.float32)
    for station, result in results.items():
        expected[:, station], speed[:, station] = result["wind"], result["speed"]
    arrays = {"observed": observed, "expected": expected, "expected_speed": speed}
    compared = xr.Dataset(
        {name: (("time", "station"), values) for name, values in arrays.items()},
        {"time": record.times[rows], "station": record.stations},
        {key: observations.attrs[key] for key in ("credit", "simulated") if key in observations.attrs},
    )
    found = {station: _apart(_joined(each, shortest / 2)) for station, each in found.items()}
    lasting = {
        station: _lasting(findings, record.clock[record.present[:, station]], shortest)
        for station, findings in found.items()
    }
    table = _table(record, observations["name" if "name" in observations.variables else "station"].values, lasting)
    return Audit(table, _notes(record, rows, table, sum(map(len, found.values())) - len(table), days), compared, record)


def audit_stations(
    observations: xr.Dataset,
    *,
    days: float = DAYS,
    hours: int | None = None,
    model: Model | None = None,
    background: Any = None,
    region: Region | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find lasting faults: a turned vane, speeds that changed scale, a stuck value, a clock that is hours off.

    Each station is compared with what the others, and its own usual ways, lead one to expect. A site that merely
    channels the wind is no fault.

    Parameters
    ----------
    observations : xarray.Dataset
        As ``read_observations`` gives them.
    days : float
        How long a fault must last to be listed. A stuck value is listed after three days.
    hours : int, optional
        How many hours to compare, spread over the record. By default 2,000, or two a day if that is more.
    model : Model, optional
        A terrain model, for a calibration of your own.
    background : Background, optional
        A weather model's forecast. Hours that it lacks go without it.
    region : Region or str, optional
        By default it follows from the stations.
    workers, scheduler, resume, progress
        As for ``evaluate``.

    Returns
    -------
    pandas.DataFrame
        A row for each finding: ``station``, ``fault``, ``start`` and ``end`` (UTC), ``size`` and its ``unit``, the
        station's ``name``, and a ``description``. The size of a ``turned vane`` is in degrees clockwise, that of a
        ``speed scale`` is a factor, that of a ``stuck speed`` or ``stuck direction`` is the value in m/s or degrees,
        and that of a ``clock offset`` is the hours by which reports are stamped too late. ``attrs["notes"]`` says
        what could not be judged.

    Examples
    --------
    >>> import windlib
    >>> observations = windlib.sample_observations().isel(station=slice(12)).copy(deep=True)
    >>> observations["u"].loc[:, "sim005"], observations["v"].loc[:, "sim005"] = 3.0, 4.0
    >>> windlib.audit_stations(observations)[["station", "fault", "size"]]
      station        fault  size
    0  sim005  stuck speed   5.0
    """
    result = audit(
        observations,
        days=days,
        hours=hours,
        model=model,
        background=background,
        region=region,
        workers=workers,
        scheduler=scheduler,
        resume=resume,
        progress=progress,
    )
    result.findings.attrs["notes"] = result.notes
    return result.findings
