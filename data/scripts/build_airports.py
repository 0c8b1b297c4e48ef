"""Rebuild airports.npz: where the airports with an IATA code lie.

pip download --no-deps -d SOURCES airportsdata
python data/scripts/build_airports.py SOURCES
"""

import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

NO_RUNWAY = r"(?i)heli(?:port|pad|stop)|seaplane|water aerodrome|\bSPB\b"


def main(sources: Path) -> None:
    with zipfile.ZipFile(next(sources.glob("airportsdata*.whl"))) as wheel:
        table = pd.read_csv(wheel.open("airportsdata/airports.csv"), keep_default_na=False)
    table = table[(table["iata"] != "") & ~table["name"].str.contains(NO_RUNWAY)].sort_values("lon")
    longitude, latitude = table[["lon", "lat"]].to_numpy(np.float32).T
    np.savez_compressed(Path(__file__).parents[1] / "airports.npz", version=1, longitude=longitude, latitude=latitude)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
