"""The Met Office's MIDAS Open, in BADC-CSV: hourly weather, mean winds, and the list of stations."""

import re

import numpy as np

from ...options import settled_by
from ...parts import Part
from .product import Download, Flags, Product, leave_out, passed_over
from .text import labelled, with_numbers

_NAME, _CREDIT = "MIDAS", "Met Office MIDAS Open, from CEDA (Open Government Licence v3.0)"
_LABELS = {"station": "midas_station_id", "name": "observation_station", "place": "location", "altitude": "height"}


def _is_suspect(flag: str) -> bool:
    """The third digit from the right is the value's status."""
    return flag.partition(".")[0][-3:-2] == "1"


def _observed_in_metres(code: str) -> bool:
    """The code tells the speed's origin. MIDAS's manual and the files' headers give every stored speed in knots."""
    return code.partition(".")[0] in ("0", "1")


def _read(download: Download) -> list[Part]:
    above = [line.replace('"', "") for line in download.above]
    about = labelled(above, {role: rf"{label}\W+G" for role, label in _LABELS.items()})
    about["altitude"] = re.sub(r"\W*m$", "", about.get("altitude", ""))
    about |= zip(("latitude", "longitude"), re.findall(r"-?\d+(?:[.]\d+)?", about.get("place", "")), strict=False)
    download.constants = with_numbers(about)
    coded = "wind_speed_unit_id" in download
    metric = download.where("wind_speed_unit_id", _observed_in_metres) if coded else np.zeros(0, bool)
    overruled = coded and download.options.speed_unit == "m/s"
    if overruled:
        download["unit"], download.columns["speed_unit"] = np.where(metric, "m/s", "knots"), "unit"
        del download.units["wind_speed"]
    part = download.part()
    if metric.any() and not overruled:
        part.warnings.append(
            f"Check the unit: {download.name} has speeds that were observed in m/s (wind_speed_unit_id 0 or 1). "
            f"They were read as knots, in which MIDAS stores them; else {settled_by('speed_unit', 'm/s')}."
        )
    if "ob_hour_count" in download:
        longer = download.where("ob_hour_count", lambda count: count.partition(".")[0] not in ("1", "0", "NA"), part)
        leave_out(part, longer, "a mean over more than an hour")
    if "version_num" in download and "time" in part.table:
        original, times = download.where("version_num", "0".__eq__, part), part.table["time"]
        if original.any():
            leave_out(part, original & times.isin(times[~original]), "a checked version on another line")
    return [part]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("src_id", "ob_time|ob_end_time", "wind_speed|mean_wind_speed", "version_num|met_domain_name|id_type"),
        columns={
            "station": "src_id",
            "time": "ob_time|ob_end_time",
            "speed": "wind_speed|mean_wind_speed",
            "direction": "wind_direction|mean_wind_dir",
            "gust": "q10mnt_mxgst_spd|max_gust_speed",
        },
        units={"wind_speed": "knots", "mean_wind_speed|max_gust_speed|q10mnt_mxgst_spd": "knots"},
        flags=Flags("{}_q", _is_suspect),
        also="wind_speed_unit_id|ob_hour_count|version_num",
        footer="end data",
        read=_read,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("station_latitude", "src_id"),
        columns={
            "station": "src_id",
            "name": "station_name",
            "longitude": "station_longitude",
            "latitude": "station_latitude",
            "altitude": "station_elevation",
        },
        footer="end data",
    ),
    Product(_NAME, marks=("met_domain_name", "first_year", "last_year"), read=passed_over),
)
