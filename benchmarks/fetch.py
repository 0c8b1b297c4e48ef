"""What fetching a year from SMHI costs, against a mock with archives of real size: 30 years, 263,000 rows each.

    python -m benchmarks.fetch [--stations 200]

It runs ``windlib fetch`` twice in processes of their own, and needs Linux or macOS.
"""

import argparse
import gzip
import io
import os
import re
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd

from benchmarks.common import row
from tests.smhi.mock import MockSmhi, station_csv

HEADING_LINES = 10


class FullSize(MockSmhi):
    """All stations share the rows of a parameter, which are compressed once."""

    def __init__(self, stations, rows):
        random, times = np.random.default_rng(0), pd.date_range(end="2019-01-31", periods=rows, freq="h")
        speed = (5 * random.weibull(2, len(times))).round(1)
        values = {3: random.integers(1, 361, len(times)).astype(float), 4: speed, 21: (1.6 * speed + 1).round(1)}
        stamps = times.strftime("%Y-%m-%d;%H:%M:%S;")
        self.rows = {key: "".join(stamps + each.astype(str) + ";G\n").encode() for key, each in values.items()}
        self._packed = {key: gzip.compress(rows, 6) for key, rows in self.rows.items()}
        self.archives = 0
        super().__init__(stations + 2)  # the first two have no archive

    def heading(self, parameter, station):
        text = station_csv(parameter, station, [self.now], self.sites.iloc[station])
        return b"".join(text.splitlines(keepends=True)[: HEADING_LINES + 1])

    def body(self, path):
        asked = re.search(r"/parameter/(\d+)/station/(\d+)/period/corrected-archive", path)
        if not asked or asked[2] == "1":
            return super().body(path)
        self.archives += 1
        return self.heading(int(asked[1]), int(asked[2]))

    def packed(self, body):
        names = {3: b"Vindriktning;Kvalitet", 4: b"Vindhastighet;Kvalitet", 21: b"Byvind;Kvalitet"}
        return super().packed(body) + b"".join(self._packed[key] for key, name in names.items() if name in body)


def fetch(**variables):
    """Processor seconds and peak megabytes. A child's peak starts from its parent's size, so a small one starts it."""
    command = "import sys; from windlib.cli import main; sys.exit(main('fetch --start 2018 --end 2018'.split()))"
    starter = f"from benchmarks.background import measured; print(*measured({command!r}))"
    said = subprocess.check_output([sys.executable, "-c", starter], env=os.environ | variables, text=True)
    return map(float, said.split()[-2:])


def plain_reading(mock):
    """Processor seconds that ``pandas.read_csv`` needs for one archive."""
    files = [mock.heading(parameter, 2) + rows for parameter, rows in mock.rows.items()] * 3
    start = time.process_time()
    for content in files:
        pd.read_csv(io.BytesIO(content), sep=";", skiprows=HEADING_LINES, usecols=range(4))
    return (time.process_time() - start) / len(files)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=200)
    parser.add_argument("--rows", type=int, default=263_000, help="of each archive")
    mock = FullSize(**vars(parser.parse_args()))
    each = plain_reading(mock)
    row("Fetching 2018", "Archives downloaded", "Processor time", "Times pandas.read_csv", "Peak memory")
    with tempfile.TemporaryDirectory() as cache:
        for name in ("The first time", "Again"):
            before = mock.archives
            seconds, megabytes = fetch(WINDLIB_SMHI_URL=mock.url, WINDLIB_CACHE=cache)
            ratio = seconds / (each * mock.archives)
            row(name, mock.archives - before, f"{seconds:.0f} s", f"{ratio:.2f}", f"{megabytes:.0f} MB")
    mock.close()
