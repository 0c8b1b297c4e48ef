from pathlib import Path

import pandas as pd

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = pd.read_csv(CASES / "expected.csv", dtype={"station": str})
OPTIONS = {
    "eccc-lst.csv": {"timezone": "America/Edmonton"},
    "fmi": {"timezone": "Europe/Helsinki"},
    "awc-worldwide.csv": {"region": "Sweden"},
}


def winds(observations):
    """A row for each report, indexed by station and time."""
    return observations.to_dataframe(["station", "time"]).dropna(subset="speed")
