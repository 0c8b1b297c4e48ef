"""The Danish Meteorological Institute: GeoJSON from its metObs and climateData APIs, also a feature on each line."""

from ...parts import Part
from ...times import parse_times
from .product import Download, Product
from .records import widen

_NAME, _CREDIT = "DMI", "DMI (CC BY 4.0)"


def _values(download: Download) -> list[Part]:
    if "timeResolution" in download:
        download.cells = download.cells[download.where("timeResolution", "hour".__eq__)]
    widen(download, ["stationId", "observed|to"], "parameterId")
    return [download.part()]


def _stations(download: Download) -> list[Part]:
    part = download.part()
    for column, heading in (("start", "validFrom"), ("end", "validTo")):
        if heading in download:
            part.table[column] = parse_times(download[heading], download.options, part.name)[0][download.rows_of(part)]
    return [part]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("parameterId", "stationId", "observed|timeResolution", "value"),
        columns={
            "station": "stationId",
            "time": "observed|to",
            "speed": "wind_speed|wind_speed_past1h|mean_wind_speed",
            "direction": "wind_dir|wind_dir_past1h|mean_wind_dir",
            "gust": "wind_gust_always_past1h|wind_max|max_wind_speed_3sec",
        },
        units={"*wind_speed*|wind_gust*|wind_m*": "m/s", "*wind_dir*": "degrees"},
        also="parameterId|value|timeResolution",
        read=_values,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("stationHeight", "stationId", "validFrom"),
        columns={"station": "stationId", "longitude": "longitude", "altitude": "stationHeight"},
        also="validFrom|validTo",
        read=_stations,
    ),
)
