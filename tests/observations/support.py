import io
import zipfile

import pandas as pd

from windlib.observations.parquet import to_table
from windlib.observations.read import read_with_report
from windlib.observations.sources import File

HEAD = "time,station,longitude,latitude,altitude,speed,direction\n"
CLEAN = HEAD + (
    "2024-03-14 06:00,Växjö,14.8,56.9,1199,5.5,270\n"
    "2024-03-14 06:00,Umeå,20.3,63.8,7,0,0\n"
    "2024-03-14 07:00,Umeå,20.3,63.8,7,3.6,45\n"
)


def as_bytes(content):
    return content.encode() if isinstance(content, str) else bytes(content)


def read(content, name="winds.csv", **options):
    """One file's content, or a dict of several files by name."""
    files = content if isinstance(content, dict) else {name: content}
    return read_with_report([File(each, as_bytes(content)) for each, content in files.items()], **options)


def reports(content, **options):
    return to_table(read(content, **options)[0])


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def table():
    return pd.read_csv(io.StringIO(CLEAN), parse_dates=["time"])


def network(**columns):
    """One hour at as many Swedish stations as the columns are long, as CSV. Blanks in a heading are written ``__``."""
    count = len(next(iter(columns.values())))
    places = {"time": "2024-07-15T12:00Z", "station": [f"s{n}" for n in range(count)], "lon": 15.0}
    places["lat"] = [58 + n / 10 for n in range(count)]
    return pd.DataFrame(places | {name.replace("__", " "): cells for name, cells in columns.items()}).to_csv(
        index=False
    )
