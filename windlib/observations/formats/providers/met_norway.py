"""MET Norway: the Frost API, and the tables of Seklima."""

import re

import numpy as np
import pandas as pd

from ... import values
from ...parts import NotWind, Part
from .product import Download, Flags, Product
from .records import widen

_NAME, _CREDIT = "MET Norway", "MET Norway (CC BY 4.0)"
_VARIABLE = -3


def _level(cell: object) -> float:
    """Frost's own example puts the whole object in a table, as ``{'unit': 'm', 'value': 10}``."""
    found = re.search(r"(?:^|value\W+)(\d+(?:\.\d+)?)", values.text_of(cell))
    return float(found[1]) if found else np.nan


def _frost(download: Download) -> list[Part]:
    """A station may have several sensors, and each at several heights. The first that is nearest 10 m is read."""
    source = download["sourceId"]
    download["station"] = values.labels(source, lambda cell: values.text_of(cell).partition(":")[0])
    ranks = {"sensor": values.each_distinct(source, lambda cell: not values.text_of(cell).endswith(":0"), bool)}
    if "timeSeriesId" in download:
        ranks["series"] = values.numbers(download["timeSeriesId"])
    if "level" in download:
        download[str(download.heading("level"))] = values.each_distinct(download["level"].astype(str), _level)
        ranks = {"level": np.nan_to_num(abs(values.numbers(download["level"]) - 10))} | ranks
    download.cells = download.cells.iloc[pd.DataFrame(ranks).sort_values(list(ranks), kind="stable").index]
    if "elementId" in download:
        widen(download, ["station", "referenceTime"], "elementId", ["level", "qualityCode"])
    else:
        download.cells = download.cells[::-1]  # of two reports for one time, the later is kept
    return _with_variable_winds(download)


def _with_variable_winds(download: Download) -> list[Part]:
    if not any(download.columns[role] in download for role in ("speed", "direction", "gust")):
        raise NotWind(f"{download.name} has none of {_NAME}'s hourly or 10-minute winds.")
    part = download.part()
    if "direction" in part.table:
        part.table["direction"] = part.table["direction"].replace(_VARIABLE, values.VARIABLE)
    return [part]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("referenceTime", "sourceId"),
        columns={
            "station": "station",
            "time": "referenceTime",
            "speed": "wind_speed|wind_speed(*|mean(wind_speed PT1H)",
            "direction": "wind_from_direction|wind_from_direction(*|mean(wind_from_direction PT1H)",
            "gust": "max(wind_speed_of_gust PT1H)|max(wind_speed_of_gust PT10M)|wind_speed_of_gust",
            "height": "wind_speed level",
        },
        units={"wind_speed|wind_speed(*|wind_speed_of_gust|m*(wind_speed*)": "m/s"},
        flags=Flags("{} qualityCode", {"5", "6", "7"}.__contains__),
        also="sourceId|elementId|value|level|timeSeriesId|qualityCode",
        read=_frost,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("geometry x", "id", "name"),
        columns={"station": "id", "longitude": "geometry x", "latitude": "geometry y", "altitude": "masl"},
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("Tid(norsk normaltid)|Time(norwegian mean time)", "Stasjon|Station"),
        columns={
            "station": "Stasjon|Station",
            "time": "Tid(norsk normaltid)|Time(norwegian mean time)",
            "speed": "Middelvind|Mean wind speed",
            "direction": "Vindretning|Wind direction",
            "gust": "Kraftigste vindkast (1 t)|Høyeste vindkast (1 t)|Max*gust (1 h)|Highest*gust (1 h)",
        },
        units={"*middelvind*|*vindkast*|*wind speed*|*gust*": "m/s"},
        clock="utc+1",
        date_order="day-first",
        footer="Data er gyldig|Data (are |is )?valid",
        read=_with_variable_winds,
    ),
)
