"""Reading a million rows in several layouts, against ``pandas.read_csv`` on the same files.

    python -m benchmarks.reading [WORD ...]

Words choose the layouts whose names have them. The winds are simulated. Times are processor time, the best of two runs.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from windlib.observations.read import read_parts, read_with_report
from windlib.observations.sources import File

from .common import row

ROWS = 1_000_000
SMHI_BLOCKS = """Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)
Simulated;{number};10.0

Parameternamn;Beskrivning;Enhet
Vindriktning;medelvärde 10 min, 1 gång/tim;grader
Vindhastighet;medelvärde 10 min, 1 gång/tim;meter per sekund

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)
1990-01-01 00:00:00;2004-12-31 23:59:59;100.0;59.{number};15.0
2005-01-01 00:00:00;2030-01-01 00:00:00;105.0;59.{number};15.1

Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:
1989-12-31;23:00:00;10.0;G;1.0;G;;A remark
"""


class Case(NamedTuple):
    files: list[bytes]
    for_pandas: dict[str, Any]
    options: dict[str, Any]


def winds(stations: int, step: str = "h") -> pd.DataFrame:
    rng, count = np.random.default_rng(0), ROWS // stations
    places = {"longitude": rng.uniform(13, 16, stations), "latitude": rng.uniform(57, 63, stations)}
    table = {
        "time": np.tile(pd.date_range("1990-01-01", periods=count, freq=step, unit="s"), stations),
        "station": np.repeat(np.arange(1000, 1000 + stations), count),
        **{name: np.repeat(values.round(4), count) for name, values in places.items()},
        "speed": rng.gamma(3, 1.5, ROWS).round(1),
        "direction": rng.integers(1, 361, ROWS),
    }
    return pd.DataFrame(table | {"gust": (1.5 * table["speed"]).round(1)})


def text(table: pd.DataFrame, delimiter: str = ",", quoting: str = "none", headings: bool = True) -> bytes:
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style=quoting)
    pyarrow.csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), stream := pa.BufferOutputStream(), options)
    return (delimiter.join(table.columns) + "\n").encode() * headings + stream.getvalue().to_pybytes()


def date_and_clock(table: pd.DataFrame) -> pd.DataFrame:
    stamps = pa.array(table["time"]).cast(pa.string()).to_pandas()
    return table.assign(time=stamps.str.slice(11), date=stamps.str.slice(0, 10))


def in_parts(table: pd.DataFrame) -> pd.DataFrame:
    parts = {part: getattr(table["time"].dt, part) for part in ("year", "month", "day", "hour")}
    return table.drop(columns="time").assign(**parts)


def components() -> Case:
    u, v = np.random.default_rng(1).normal(0, 4, (2, ROWS))
    return Case([text(winds(200).drop(columns=["speed", "direction", "gust"]).assign(u=u, v=v))], {}, {})


def smhi() -> Case:
    table = date_and_clock(winds(4)).assign(a="G", b="G")
    files = [
        SMHI_BLOCKS.format(number=number).encode()
        + text(rows[["date", "time", "direction", "a", "speed", "b"]], ";", headings=False)
        for number, rows in table.groupby("station")
    ]
    return Case(files, {"sep": ";", "skiprows": 13, "header": None}, {})


CASES: dict[str, Callable[[], Case]] = {
    "Plain CSV": lambda: Case([text(winds(200))], {}, {}),
    "Every field quoted, year, month, day and hour apart": lambda: Case(
        [text(in_parts(winds(200)), quoting="all_valid")], {}, {}
    ),
    "Semicolons, decimal commas, local date and time": lambda: Case(
        [text(date_and_clock(winds(200)), ";").replace(b".", b",")],
        {"sep": ";", "decimal": ","},
        {"timezone": "Europe/Stockholm", "repeated_hour": "first"},
    ),
    "Columns apart by spaces": lambda: Case([text(in_parts(winds(200)), " ")], {"sep": r"\s+"}, {}),
    "Components with 16 digits": components,
    "One logger, every minute": lambda: Case([text(winds(1, "min"))], {}, {}),
    "A file for each of 200 stations": lambda: Case(
        [text(rows.drop(columns="station")) for _, rows in winds(200).groupby("station")], {}, {}
    ),
    "SMHI, four archives": smhi,
}


def processor_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def measure(name: str, case: Case, folder: Path) -> None:
    paths = [folder / f"site{number}.csv" for number in range(len(case.files))]
    for path, content in zip(paths, case.files, strict=True):
        path.write_bytes(content)
    ours = processor_seconds(lambda: read_with_report(paths, **case.options))
    theirs = processor_seconds(lambda: [pd.read_csv(path, **case.for_pandas) for path in paths])
    row(name, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}")
    if name.startswith("SMHI"):
        year = pd.Timestamp("2018-01-01"), pd.Timestamp("2018-12-31 23:00")
        ours = processor_seconds(lambda: [read_parts(File(path.name, path.read_bytes()), year) for path in paths])
        row("SMHI, one year out of them, as in a fetch", f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}")


if __name__ == "__main__":
    row("Layout", "windlib", "`read_csv`", "Ratio")
    row(*["---"] * 4)
    for title, make in CASES.items():
        if not sys.argv[1:] or any(word.casefold() in title.casefold() for word in sys.argv[1:]):
            with tempfile.TemporaryDirectory() as scratch:
                measure(title, make(), Path(scratch))
