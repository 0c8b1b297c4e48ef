"""Deutscher Wetterdienst's Climate Data Center: hourly and 10-minute products, and the metadata in their zips."""

import numpy as np
import pandas as pd

from ....errors import WindlibError
from ... import values
from ...parts import NotWind, Part
from ...times import parse_times
from .product import Download, Product, daily, passed_over
from .text import CUT_SHORT, by_pattern

_NAME, _CREDIT = "DWD", "Deutscher Wetterdienst (CC BY 4.0)"
_HOUR = np.timedelta64(1, "h")
_TEN_MINUTES_IN_UTC = np.datetime64("2000-01-01")
_HOURS_IN_UTC = np.datetime64("2004-01-01")
"""Most stations had changed from MEZ, which is UTC+1, by then."""


def _station(cell: object) -> str:
    """The lists pad the number with zeros, and the products do not."""
    return values.text_of(cell).lstrip("0")


def _part(download: Download) -> Part:
    download[str(download.heading("STATIONS_ID"))] = values.labels(download["STATIONS_ID"], _station)
    return download.part()


def _winds(download: Download) -> list[Part]:
    if not any(download.columns[role] in download for role in ("speed", "direction", "gust")):
        if "FM|FX|FK_TER" in download:
            return daily(download)
        raise NotWind(f"{download.name} is a product of DWD that has no wind.")
    part = _part(download)
    if "*_10" in download and "time" in part.table:
        part.zero_direction = "north"
        # The files up to 1999 are in MEZ. Some run an hour into 2000, and the next start an hour before it.
        if (times := part.table["time"]).min() < _TEN_MINUTES_IN_UTC - _HOUR:
            part.table["time"] = times.mask(times < _TEN_MINUTES_IN_UTC + _HOUR, times - _HOUR)
            part.notes.append("DWD's 10-minute times before 2000 are MEZ, and were turned to UTC.")
    return [part]


def _periods(download: Download) -> pd.DataFrame:
    """The last day belongs to a period."""
    start, end = (
        parse_times(download[each], download.options, download.name)[0] for each in ("von_datum", "bis_datum")
    )
    return pd.DataFrame({"start": start, "end": end + np.timedelta64(86_399, "s")}, download.cells.index)


def _by_period(download: Download) -> list[Part]:
    part = _part(download)
    part.table = part.table.join(_periods(download))
    return [part]


def _instruments(download: Download) -> list[Part]:
    """The files of all instruments have the same headings."""
    return _by_period(download) if "windgeschwindigkeit" in download.name.casefold() else []


def _clocks(download: Download) -> list[Part]:
    if download.problems is not None and CUT_SHORT in download.problems.tolist():
        raise WindlibError(f"{download.name} is cut short, so it does not say which times are MEZ; get it again.")
    table = _periods(download).assign(
        station=values.each_distinct(download["Stations_ID"], _station, object),
        parameter=values.texts(download["Parameter"]),
        mez=download.where("Zusatz-Info", lambda remark: "in MEZ" in remark),
    )
    return [Part(download.name, table, provider=_NAME)]


def _to_utc(part: Part, clocks: pd.DataFrame) -> None:
    """By the station's own record of which periods are in MEZ."""
    heading = part.columns[part.measured[0]].heading
    times, stations = part.table["time"], part.table["station"]
    own = clocks[(clocks["parameter"] == heading) & clocks["station"].isin(stations.unique())]
    mez = np.zeros(len(times), bool)
    for period in own[own["mez"].astype(bool)].itertuples():
        mez |= (stations == period.station) & (times >= period.start) & ~(times > period.end)
    if mez.any():
        part.table["time"] = times.mask(mez, times - _HOUR)
        part.notes.append("Times that DWD's metadata give as MEZ were turned to UTC.")
    elif own.empty and times.min() < _HOURS_IN_UTC:
        part.notes.append(
            "DWD's older hourly times may be MEZ, but were taken as UTC; "
            "to settle it, read the whole zip with its Metadaten_Parameter file."
        )


def reconcile(parts: list[Part]) -> list[Part]:
    """Apply what one file of a download says about another."""
    own = [part for part in parts if part.provider == _NAME]
    if not own:
        return parts
    tables = [part.table for part in own if "mez" in part.table]
    clocks = pd.concat(tables) if tables else pd.DataFrame(columns=["station", "parameter", "mez"])
    histories = [part.table for part in own if "start" in part.table and "longitude" in part.table]
    known = {station for table in histories for station in table["station"]}
    for part in own:
        if part.measured and not part.columns[part.measured[0]].heading.endswith("_10"):
            _to_utc(part, clocks)
        elif not part.measured and "start" not in part.table:  # the list has only the latest position
            part.table = part.table[~part.table["station"].isin(known)]
    return [part for part in parts if "mez" not in part.table]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("MESS_DATUM", "STATIONS_ID"),
        columns={
            "station": "STATIONS_ID",
            "time": "MESS_DATUM",
            "speed": "F|FF|FF_10|FF_ST_10|WINDGESCHWINDIGKEIT",
            "direction": "D|DD|DD_10|DD_ST_10|WINDRICHTUNG",
            "gust": "FX_911|FX_10",
        },
        units={"F|FF|F*_10|FX_911|WINDGESCHWINDIGKEIT": "m/s", "D*_10": "degrees"},
        also="FM|FX|FK_TER",
        read=_winds,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("Geogr.Breite", "Stations_id", "von_datum"),
        columns={
            "station": "Stations_id",
            "name": "Stationsname",
            "longitude": "Geogr.Laenge",
            "latitude": "Geogr.Breite",
            "altitude": "Stationshoehe",
        },
        also="von_datum|bis_datum",
        footer="generiert",
        read=_by_period,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("Geberhoehe ueber Grund [m]", "Stations_ID"),
        columns={"station": "Stations_ID", "height": "Geberhoehe ueber Grund [m]"}
        | dict.fromkeys(("name", "longitude", "latitude", "altitude"), ""),
        also="von_datum|bis_datum",
        footer="generiert",
        read=_instruments,
    ),
    Product(
        _NAME,
        marks=("Zusatz-Info", "Stations_ID", "Parameter"),
        also="Stations_ID|von_datum|bis_datum|Parameter|Zusatz-Info",
        footer="Legende|generiert",
        read=_clocks,
    ),
    Product(
        _NAME,
        _CREDIT,
        starts=r"\s*Stations_id +von_datum +bis_datum +Stationshoehe +geoBreite",
        split=by_pattern(
            r" *(?P<Stations_id>\d+) +\d{8} +\d{8} +(?P<altitude>-?\d+) +(?P<latitude>[\d.]+) +(?P<longitude>[\d.]+)"
            r" +(?P<name>\S+(?: \S+)*)"
        ),
        columns={"station": "Stations_id", "altitude": "altitude"},
        read=lambda download: [_part(download)],
    ),
    Product(
        _NAME, starts=r"(?i)Stations_ID;Stations_?name;(Von_Datum|Parameter);", split=by_pattern("$^"), read=passed_over
    ),
)
