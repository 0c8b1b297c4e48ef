"""Reading a million rows in each provider's layout, against pandas.read_csv on the same file.

    python -m benchmarks.providers [ROWS] [NAME ...]

The values are simulated. Times are the processor's, and windlib's include joining, checking and laying out the rows.
"""

import string
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import windlib

from .common import row

STATIONS = 200


class Layout(NamedTuple):
    head: str
    line: str
    delimiter: str = ","
    minutes: int = 60
    """Between reports."""
    one_station: bool = False
    skip: int = 0
    """Lines above the headings."""


_GHCNH = ("temperature", "dew_point_temperature", "station_level_pressure", "wind_direction", "wind_speed", "wind_gust")
_ISD = "0{id}99999{%Y%m%d%H%M}4+52000+010000FM-12+004099999V020{deg3}1N{tenths4}19999999N999999999+00801+00401102101"
LAYOUTS = {
    "MET Norway": Layout(
        "Navn;Stasjon;Tid(norsk normaltid);Middelvind;Vindretning", "S{id};{id};{%d.%m.%Y %H:%M};{whole},5;{deg}", ";"
    ),
    "FMI": Layout(
        '"Observation station","Year","Month","Day","Time [Local time]","Wind direction [°]","Wind speed [m/s]"',
        '"{id}","{%Y}","{%m}","{%d}","{%H:%M}","{deg}","{ms}"',
    ),
    "DWD": Layout("STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor", "     {id};{%Y%m%d%H};   10;   {ms}; {deg};eor", ";"),
    "DWD, 10 minutes": Layout(
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor", "     {id};{%Y%m%d%H%M};    3;   {ms}; {deg};eor", ";", 10, True
    ),
    "KNMI": Layout(
        "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    T,    U",
        "  {id},{%Y%m%d},   {%H},  {deg},   {tenths},   {tenths},  200,  171,   80",
    ),
    "MeteoSwiss": Layout(
        "station_abbr;reference_timestamp;tre200h0;fkl010h1;dkl010h0;fkl010h0;fu3010h0",
        "{id};{%d.%m.%Y %H:%M};20.1;20.2;{deg};{ms};15.1",
        ";",
    ),
    "Météo-France": Layout(
        "numer_sta;date;pmer;dd;ff;t;u;raf10;", "{id};{%Y%m%d%H%M%S};101500;{deg};{ms}00000;294.150000;55;mq;", ";"
    ),
    "MIDAS": Layout(
        "Conventions,G,BADC-CSV,1\ndata\n"
        "ob_time,id,id_type,version_num,src_id,wind_speed_unit_id,wind_direction,wind_speed,wind_speed_q",
        "{%Y-%m-%d %H:%M:%S},03990,WMO,1,{id},4,{deg}.0,{whole}.0,6",
        skip=2,
    ),
    "ISD": Layout(
        '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","WND","TMP","OC1"',
        '"{id}","{%Y-%m-%dT%H:%M:%S}","{lat}","{lon}","40.0","S{id}, GM","{deg3},1,N,{tenths4},1","+0080,1","0200,1"',
    ),
    "ISD, fixed width": Layout("", f"0011{_ISD}ADDOC102001"),
    "ISD, fixed width with remarks": Layout(
        "",
        f"0168{_ISD}ADDAA106000091GA1021+009001081GF107991021081009001999999MA1999999101621MD1210081+9999OC102001"
        "REMSYN06610990 11575 72408 10080 20040 30162 40210 52008 60001 333 91120=",
    ),
    "ISD-Lite": Layout("", "{%Y %m %d %H}    80    40 10210   {deg}    {tenths}     4 -9999 -9999", r"\s+", 60, True),
    "GHCNh": Layout(
        "Station_ID|Station_name|Year|Month|Day|Hour|Minute|Latitude|Longitude|Elevation|"
        + "|".join(f"{each}|{each}_Measurement_Code|{each}_Quality_Code" for each in _GHCNH),
        "{id}|S{id}|{%Y|%m|%d|%H|%M}|{lat}|{lon}|40|8.0||1|4.0||1|1010.2||1|{deg}|N-Normal|1|{ms}|N-Normal|1|||",
        "|",
    ),
    "NDBC": Layout(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT   PRES",
        "{%Y %m %d %H %M} {deg}  {ms} 20.0 99.00 1014.0",
        r"\s+",
        10,
        True,
    ),
    "Environment Canada": Layout(
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time (UTC)","Temp (°C)",'
        '"Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag"',
        '"{lon}","{lat}","S{id}","{id}","{%Y-%m-%d %H:%M}","18.4","{tens}","","{whole}",""',
    ),
    "BoM": Layout(
        "sort_order,wmo,name,aifstime_utc,lat,lon,gust_kmh,wind_dir,wind_spd_kmh,wind_spd_kt",
        "0,{id},S{id},{%Y%m%d%H%M%S},{lat},{lon},30,WSW,{whole},8",
    ),
    "Meteostat": Layout(
        "station,time,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco",
        "{id},{%Y-%m-%d %H:%M:%S},21.0,12.0,56.0,0.0,,{deg}.0,{ms},31.0,1015.2,,2.0",
    ),
    "Synoptic": Layout(
        "# STATION: 10000\nStation_ID,Date_Time,wind_speed_set_1,wind_direction_set_1,wind_gust_set_1\n"
        ",,m/s,Degrees,m/s",
        "{id},{%Y-%m-%dT%H:%M:%S}Z,{ms},{deg}.0,20.0",
        minutes=10,
        one_station=True,
        skip=2,
    ),
    "WindNinja": Layout(
        'Station_Name,"Coord_Sys(PROJCS,GEOGCS)",Lat/YCoord,Lon/XCoord,Height,"Height_Units(meters,feet)",Speed,'
        '"Speed_Units(mph,kph,mps,kts)",Direction(degrees),date_time',
        "{id},GEOGCS,{lat},{lon},20,feet,{whole},mph,{deg},{%Y-%m-%dT%H:%M:%S}Z",
    ),
    "Campbell TOA5": Layout(
        '"TOA5","10000","CR1000","1","","","1","Table"\n"TIMESTAMP","RECORD","WS_ms_Avg","WindDir","WS_ms_Max"\n'
        '"TS","RN","m/s","degrees","m/s"\n"","","Avg","Smp","Max"',
        '"{%Y-%m-%d %H:%M:%S}",1,{ms},{deg},20.1',
        minutes=10,
        one_station=True,
        skip=3,
    ),
    "Aviation Weather Center": Layout(
        "raw_text,station_id,observation_time,latitude,longitude,wind_dir_degrees,wind_speed_kt,wind_gust_kt,"
        "elevation_m",
        "XSAA {%d%H%M}Z {deg3}08KT CAVOK 18/09 Q1014,{id},{%Y-%m-%dT%H:%M:%S}Z,{lat},{lon},{deg},{whole},,40",
    ),
    "Iowa Mesonet": Layout(
        "station,valid,lon,lat,tmpf,drct,sknt,gust", "{id},{%Y-%m-%d %H:%M},{lon},{lat},49.00,{deg}.00,{whole}.00,M"
    ),
}
PLACES = pd.DataFrame({"station": 10_000 + np.arange(STATIONS)}).assign(
    lon=lambda table: 8 + table.index % 20 / 4, lat=lambda table: 49 + table.index // 20 / 4
)


def text_of(layout: Layout, rows: int) -> str:
    random, stations = np.random.default_rng(0), 1 if layout.one_station else STATIONS
    station, step = np.divmod(np.arange(rows), -(-rows // stations))
    times = pd.date_range(end="2024-12-31", periods=step.max() + 1, freq=f"{layout.minutes}min", unit="s")
    tens, tenths = random.integers(1, 37, rows), random.integers(0, 150, rows)
    numbers = {"tens": tens, "deg": 10 * tens, "tenths": tenths, "ms": tenths / 10, "whole": tenths // 10}
    numbers |= {
        name: PLACES[column].to_numpy()[station] for name, column in zip(("id", "lon", "lat"), PLACES, strict=True)
    }

    def field(name: str) -> pa.Array:
        if "%" in name:
            return pc.strftime(pa.array(times), name).take(step)
        texts = pa.array(numbers[name.rstrip(string.digits)]).cast(pa.string())
        return pc.utf8_lpad(texts, int(name[-1]), "0") if name[-1].isdigit() else texts

    pieces = layout.line.replace("}", "{").split("{")
    lines = pc.binary_join_element_wise(*(field(p) if n % 2 else p for n, p in enumerate(pieces)), "")
    return "\n".join([*filter(None, [layout.head]), *lines.to_pylist(), ""])


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(name: str, rows: int, folder: Path) -> tuple[float, float]:
    layout, path = LAYOUTS[name], folder / "10000.txt"
    path.write_text(text_of(layout, rows), encoding="utf-8")
    return (
        processor_seconds(lambda: pd.read_csv(path, sep=layout.delimiter, skiprows=layout.skip)),
        processor_seconds(lambda: windlib.read_observations(path, stations=PLACES)),
    )


def main() -> None:
    rows = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 1_000_000)
    names = [name for name in LAYOUTS if name in sys.argv[1:]] or LAYOUTS
    warnings.simplefilter("ignore")
    row("Layout", "read_csv, s", "windlib, s", "Ratio")
    row(*["---"] * 4)
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            measure(name, 1000, Path(folder))  # so that imports are not timed
            theirs, ours = measure(name, rows, Path(folder))
            row(name, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.1f}")


if __name__ == "__main__":
    main()
