"""Airports' METAR: the reports themselves, and the tables of the Aviation Weather Center and the Iowa Mesonet."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import values
from ...cells import Sheet
from ...document import Document
from ...parts import Part
from ...zones import ask_for_zone
from .product import Download, Product
from .records import from_xml
from .text import labelled

_AWC, _AWC_CREDIT = "Aviation Weather Center", "NOAA Aviation Weather Center"
_STAMP = r"(?P<year>(?:19|20)\d\d)[-/,]?(?P<month>\d\d)[-/,]?(?P<day>\d\d)[ T,]?\d\d[:,]?\d\d(?::\d\d)?Z?"
_START = r"(?:(?:METAR|SPECI) +)?(?:COR +)?(?P<station>[A-Z][A-Z0-9]{3}) +(?P<clock>\d{6})Z"
_PREFIX = rf"(?:(?:[A-Z0-9]{{4}},)?{_STAMP}[ ,\t]+)?"
_REPORT = re.compile(rf"\s*{_PREFIX}{_START}(?P<rest>.*)")
_DATE_LINE = re.compile(rf"\s*{_STAMP}\s*")
# Without its unit a wind group may have been cut short, and the decoder would guess one.
_WIND = re.compile(r"(?: +(?:AUTO|COR|CORR|RTD|CC[A-Z]))* +((?:\d{3}|VRB|///)\S{2,8}?(?:KT|MPS|KMH))(?![^ =])")
_FORECAST = re.compile(r" +(\d{4}/\d{4}|\d{6}) ")
_VARIABLE = 990


def _decode(group: object) -> tuple[float, float, float]:
    """Direction, speed and gust in m/s."""
    from metar import Metar

    with suppress(Metar.ParserError):
        report = Metar.Metar(f"XXXX 011200Z {group}", month=1, year=2000)
        speed, gust = (each.value("MPS") if each else np.nan for each in (report.wind_speed, report.wind_gust))
        unknown = _VARIABLE if str(group).startswith("VRB") else np.nan
        return report.wind_dir.value() if report.wind_dir else unknown, speed, gust
    return np.nan, values.UNREADABLE, np.nan


def _wind_group(rest: str) -> str:
    return found[1] if (found := _WIND.match(rest)) else ""


def _decode_into(download: Download, groups: pd.Series) -> None:
    winds = values.each_distinct(groups, lambda group: _decode(group) if group else (np.nan,) * 3)
    for number, role in enumerate(("direction", "speed", "gust")):
        download[f"METAR {role}"], download.columns[role] = winds[:, number], f"METAR {role}"
    download.units["METAR speed|METAR gust"] = "m/s"


def _moment(clock: str, latest: dt.datetime, months: int) -> dt.datetime | None:
    """The last time with this day, hour and minute that is not after ``latest``, within some months."""
    for back in range(months):
        year, month = divmod(latest.year * 12 + latest.month - 1 - back, 12)
        with suppress(ValueError):
            if (moment := dt.datetime(year, month + 1, int(clock[:2]), int(clock[2:4]), int(clock[4:]))) <= latest:
                return moment
    return None


def _latest_by_name(name: str) -> tuple[dt.datetime, str] | None:
    """A report gives only the day of its month."""
    found = re.search(r"(?<!\d)((?:19|20)\d\d)[-_]?(0[1-9]|1[0-2])(?:[-_]?([0-2]\d|3[01]))?(?!\d{5})", name)
    if not found:
        return None
    month = pd.Timestamp(int(found[1]), int(found[2]), 1)
    end = month + (pd.Timedelta(days=int(found[3]) + 1) if found[3] else pd.DateOffset(months=1))
    return end - pd.Timedelta(minutes=1), f"METAR reports with no month were dated by the file's name, {month:%B %Y}."


def _split(document: Document) -> Sheet:
    """The title is what must be said about the dates."""
    document.limits.check("rows", document.text.count("\n") / 3)
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None) + dt.timedelta(hours=1)
    latest, doubt = _latest_by_name(document.name) or (
        now,
        "METAR reports with no month were taken to be from the last month; else put it in the file's name, as 2024-07.",
    )
    rows, dated, undated = {}, None, False
    for number, line in enumerate(document.text.split("\n"), 1):
        report = _REPORT.match(line[:300])
        if (stamp := report or _DATE_LINE.fullmatch(line[:300])) and stamp["year"]:
            try:  # a report may be filed a little before or after its own time
                dated = dt.datetime(int(stamp["year"]), int(stamp["month"]), int(stamp["day"])) + dt.timedelta(days=2)
            except ValueError:
                dated = dt.datetime.min
        if report and not _FORECAST.match(report["rest"]):
            undated |= dated is None
            time = _moment(report["clock"], dated or latest, 3)
            rows[number] = report["station"], time, _wind_group(report["rest"])
        elif not stamp and re.match(r"\s*(METAR|SPECI|[A-Z][A-Z0-9]{3} +\d{1,6}Z?(\s|$))", line):
            rows[number] = "", None, ""
    document.limits.check("rows", len(rows))
    cells = pd.DataFrame(list(rows.values()), list(rows), ["station", "time", "group"])
    return Sheet(document.name, cells.astype({"time": "datetime64[us]"}), doubt * undated)


def _reports(download: Download) -> list[Part]:
    _decode_into(download, download["group"])
    part = download.part()
    part.notes += filter(None, download.above)
    return [part]


def _check_clock(download: Download, part: Part) -> None:
    """The table is in whatever zone was ordered, but each report has its own time in UTC."""
    first = part.table["time"].iloc[:200].dropna()
    reports = (_REPORT.match(str(text)) for text in download["metar"][first.index])
    own = [(time, int(each["clock"][2:])) for time, each in zip(first, reports, strict=True) if each]
    apart = [(60 * (time.hour - hhmm // 100) + time.minute - hhmm % 100) % 1440 for time, hhmm in own]
    if sum(30 <= minutes <= 1410 for minutes in apart) > len(apart) / 2:
        taken = download.options.timezone or "UTC"
        raise ask_for_zone(download.name, f"the times are not in {taken}, as those in its reports show")


def _iowa(download: Download) -> list[Part]:
    if download.columns["speed"] not in download:
        groups = values.labels(
            download["metar"], lambda c: _wind_group(f["rest"]) if (f := _REPORT.match(str(c))) else ""
        )
        _decode_into(download, pd.Series(groups))
    given = download.options
    if zone := labelled(download.above, {"zone": r"DEBUG: Time Zone +->"}).get("zone"):
        download.options = replace(given, timezone=zone, repeated_hour=given.repeated_hour or "in-order")
    part = download.part()
    if "metar" in download and "time" in part.table:
        _check_clock(download, part)
    return [part]


_AWC_TABLE = Product(
    _AWC,
    _AWC_CREDIT,
    marks=("wind_dir_degrees", "wind_speed_kt", "station_id", "observation_time"),
    columns={
        "station": "station_id",
        "time": "observation_time",
        "altitude": "elevation_m",
        "speed": "wind_speed_kt",
        "direction": "wind_dir_degrees",
        "gust": "wind_gust_kt",
    },
    units={"*_kt": "knots"},
)
PRODUCTS = (
    replace(
        _AWC_TABLE,
        marks=(),
        starts=r"(?s)\s*<.{0,2000}?<METAR>",
        split=from_xml("METAR", " ".join([*_AWC_TABLE.columns.values(), "latitude", "longitude"])),
    ),
    _AWC_TABLE,
    Product(
        _AWC,
        _AWC_CREDIT,
        marks=("obsTime", "icaoId|rawOb", "wspd"),
        columns={"station": "icaoId|id", "name": "name|site", "time": "obsTime", "altitude": "elev"}
        | {"speed": "wspd", "direction": "wdir", "gust": "wgst"},
        units={"wspd|wgst": "knots", "re*Time": "utc"},
    ),
    Product(
        _AWC,
        _AWC_CREDIT,
        marks=("icaoId", "site", "elev"),
        columns={"station": "icaoId", "name": "site", "longitude": "lon|longitude", "altitude": "elev"},
    ),
    Product(
        "Iowa Mesonet",
        "Iowa Environmental Mesonet",
        marks=("sknt|sped|metar", "station", "valid|valid(*|valid (*", "drct|metar"),
        columns={"station": "station", "time": "valid|valid(*|valid (*", "altitude": "elevation"}
        | {"speed": "sknt|sped", "direction": "drct", "gust": "gust|gust_sknt|gust_mph"},
        units={"*sknt|gust|peak_wind_gust": "knots", "sped|*_mph": "mph"},
        clock=None,  # the one that was asked for, by default UTC
        also="metar",
        read=_iowa,
    ),
    Product(
        "METAR",
        # A table may have a column of reports, but then its first line has a delimiter.
        starts=rf"(?:(?:#.*|(?!#)[^\n,;\t|]*)\n){{0,60}}? *{_PREFIX}{_START}",
        split=_split,
        columns={"station": "station", "time": "time", "speed": ""},
        read=_reports,
    ),
)
