"""From files' rows to observations over time and station, with the report of how that went."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..region import terrain
from ..wind import to_components
from .cleaning import Screening
from .doubts import doubts, settle_coordinates
from .hours import UNDATED
from .joining import join
from .masts import settle_heights
from .options import Limits, Options
from .parts import Part
from .read_report import CountedNote, ReadReport, gust_notes, summarise
from .variables import MEASURED, PLACE, VARIABLES

_LIMITS = Limits()
_FIRST_ROWS = 10
_MOUNTAIN = 150.0
"""Metres of terrain above which an altitude of exactly 0 means that it is unknown."""
_ROUNDING = 0.55
"""In m/s: how far a gust may lie below its mean wind when one of them is given in whole units."""
Reports = dict[str, np.ndarray]


def _texts(names: Iterable[str], codes: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(list(names), dtype="str").take(codes)


def _listing(rows: pd.DataFrame, chosen: np.ndarray, parts: list[Part], screening: Screening) -> pd.DataFrame:
    station = rows["station"].array
    columns = {
        "file": _texts((part.name for part in parts), rows["part"].to_numpy()[chosen]),
        "line": rows["line"].to_numpy()[chosen].astype(int),
        "station": _texts(station.categories, station.codes[chosen]),
        "time": rows["time"].to_numpy()[chosen],
        "reason": _texts(screening.reasons, screening.reason[chosen]),
    }
    return pd.DataFrame(columns, copy=False)


def _first_rows(rows: pd.DataFrame, parts: list[Part], screening: Screening) -> pd.DataFrame:
    listing = _listing(rows, np.arange(min(len(rows), _FIRST_ROWS)), parts, screening)
    numbers = rows[:_FIRST_ROWS][[*PLACE, *MEASURED]].replace([np.inf, -np.inf], np.nan).round(4)
    unused = [name for name in ("altitude", "height", "gust") if numbers[name].isna().all()]
    listing["time"] = listing["time"].mask(listing["time"] == UNDATED)
    left_out = listing.pop("reason").rename("left_out")
    return pd.concat([listing, numbers.drop(columns=unused), left_out], axis=1)


def _settle_altitudes(reports: Reports, station: pd.Categorical, notes: list[str]) -> None:
    for name in ("altitude", "height"):
        reports[name][VARIABLES[name].impossible(reports[name])] = np.nan
    altitude = reports["altitude"]
    if missing := int(np.isnan(altitude).sum()):
        notes.append(CountedNote.of(missing, "rows have no usable altitude; models take it from the terrain grid."))
    zero = np.flatnonzero(altitude == 0)
    false = zero[terrain.elevation(reports["longitude"][zero], reports["latitude"][zero]) > _MOUNTAIN]
    if len(false):
        altitude[false] = np.nan
        names = ", ".join(station[false].unique()[:5])
        words = f"rows give altitude 0 on high ground ({names}); the terrain grid is used."
        notes.append(CountedNote.of(len(false), words))


def _settle_gusts(reports: Reports, notes: list[str]) -> dict[str, int]:
    """Drop the gusts that cannot be, and count the reports that are left without one."""
    gust, speed, highest = reports["gust"], reports["speed"], VARIABLES["gust"].limits[1]
    rules = {
        "missing": lambda: np.isnan(gust),
        "unreadable": lambda: np.isinf(gust),
        f"impossible (below 0 or above {highest:g} m/s)": lambda: VARIABLES["gust"].impossible(gust),
        "below the mean wind": lambda: (gust < speed - _ROUNDING) | ((gust == 0) & (speed > 0)),
    }
    counts = {}
    for reason, rule in rules.items():
        if (broken := rule()).any():
            counts[reason], gust[broken] = int(broken.sum()), np.nan
    notes += gust_notes(counts, len(gust))
    return counts


def _components(speed: np.ndarray, direction: np.ndarray) -> list[np.ndarray]:
    """Whole degrees are looked up, which is several times quicker. Adding 0 turns −0 into 0."""
    if ((whole := direction.astype(np.intp)) == direction).all():
        return [speed * each[whole] + 0 for each in to_components(1, np.arange(361))]
    return [each + 0 for each in to_components(speed, direction)]


def _lay_out(
    reports: Reports, hour: np.ndarray, station: pd.Categorical, name: pd.Categorical, limits: Limits
) -> xr.Dataset:
    """``reports`` is emptied on the way, to save memory."""
    row, hours = pd.factorize(hour, sort=True)
    column, present = pd.factorize(station.codes, sort=True)
    limits.check("stations", len(present))
    limits.check("cells", len(hours) * len(present))
    stations = station.categories.to_numpy(object)[present]
    speed, direction = reports["speed"], reports["direction"]
    direction[direction == 0] = 360
    direction[speed == 0] = 0
    reports["longitude"][reports["longitude"] > 180] -= 360
    reports["u"], reports["v"] = _components(speed, direction)
    del speed, direction
    if np.isnan(reports["height"]).all():
        del reports["height"]
    cell, variables = row * len(present) + column, {}
    for variable in (each for each in ("u", "v", *MEASURED, *PLACE) if each in reports):
        laid = np.full(len(hours) * len(present), np.nan)
        laid[cell] = reports.pop(variable)
        variables[variable] = (("time", "station"), laid.reshape(len(hours), -1), VARIABLES[variable].attributes)
    latest, named = np.zeros(len(present), int), name.codes > 0
    latest[column[named]] = name.codes[named]
    names = np.where(latest > 0, name.categories.to_numpy(object)[latest], stations)
    times = pd.DatetimeIndex(hours.astype("datetime64[h]").astype("datetime64[ns]"), name="time")
    observations = xr.Dataset(variables, {"time": times, "station": stations, "name": ("station", names)})
    return observations.set_coords([each for each in PLACE if each in variables])


def _credit(winds: list[Part]) -> str:
    unnamed = [part.name for part in winds if not part.credit and part.name != "The table"]
    credits = [part.credit for part in winds if part.credit]
    if unnamed:
        credits.append(f"Data: {unnamed[0]}{' and other files' * (len(set(unnamed)) > 1)}, processed by windlib")
    return "; ".join(dict.fromkeys(credits)) or "Data: the user's own, processed by windlib"


def _nothing_usable(report: ReadReport, hints: list[str]) -> WindlibError:
    if not report.rows:
        return WindlibError("No report is usable: there are no rows under the headings.")
    mends = [hint.rsplit("; ", 1)[-1].rstrip(".") for hint in hints if "; " in hint]
    return WindlibError("; ".join([f"No report is usable; left{report.summary[4:-1]}", *mends]) + ".")


def assemble(
    parts: list[Part],
    options: Options,
    limits: Limits = _LIMITS,
    notes: Iterable[str] = (),
    stations: list[Part] | None = None,
) -> tuple[xr.Dataset, ReadReport]:
    """Files' rows as observations. ``stations`` are the lists of positions that the user gave apart."""
    everything = parts + (stations or [])
    said = [*notes, *(note for part in everything for note in part.notes)]
    rows = settle_coordinates(join(parts, stations or [], said), everything, options)
    warnings = doubts(parts, options)
    screening = Screening(rows, parts, options)
    total, kept, first_rows = len(rows), screening.kept, _first_rows(rows, parts, screening)
    left_out = _listing(rows, np.flatnonzero(screening.reason), parts, screening)
    if not len(kept):
        raise _nothing_usable(ReadReport(total, left_out, ()), screening.notes)
    said += screening.notes
    hour, station, name = screening.hour[kept], rows["station"].array[kept], rows["name"].array[kept]
    del screening
    reports = {variable: rows.pop(variable).to_numpy()[kept] for variable in (*PLACE, *MEASURED)}
    del rows, kept
    gusts = _settle_gusts(reports, said) if any("gust" in part.table for part in parts) else {}
    _settle_altitudes(reports, station, said)
    settle_heights(reports, station.codes, options, said)
    observations = _lay_out(reports, hour, station, name, limits)
    all_notes = tuple(dict.fromkeys([*warnings, *said]))
    report = ReadReport(total, left_out, all_notes, tuple(warnings), gusts, summarise(everything), first_rows)
    winds = [part for part in parts if part.measured]
    observations.attrs = {"credit": options.credit or _credit(winds), **report.attributes}
    if any(part.simulated for part in winds):
        observations.attrs["simulated"] = 1
    return observations, report
