"""Records a release. In a checkout of it, run `PYTHONPATH=. python THIS_FILE FOLDER`. All data is simulated."""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import surface

import windlib
from tests.smhi.mock import MockSmhi
from windlib.cli import main


def command(*words):
    assert main([str(word) for word in words]) == 0


def write_files(folder, cache):
    hours = windlib.sample_observations().isel(time=slice(0, 96, 8), station=slice(0, None, 6))
    table = hours[["speed", "direction"]].to_dataframe().dropna(subset="speed").round(3)
    table.to_csv(data := folder / "simulated.csv")
    command("calibrate", data, "-o", folder / "calibration.json", "--steps", 40, "--credit", "Simulated data")
    command("tune", data, "-m", "idw", "-o", folder / "settings.json", "--workers", 1, "--hours", 2)
    evaluation = windlib.evaluate(hours, ["idw", "kriging"], hours=6, workers=1)
    evaluation.save(folder / "evaluation.nc")
    shutil.copy(cache / "evaluations.sqlite", folder / "results.sqlite")

    mock = MockSmhi(4)
    os.environ["WINDLIB_SMHI_URL"] = mock.url
    command("fetch", "--latest", "-o", folder / "fetched.parquet")
    mock.close()
    shutil.copy(min((cache / "smhi").glob("*.gz")), folder / "reply.gz")
    shutil.copy("Procfile", folder)


if __name__ == "__main__":
    (folder := Path(sys.argv[1]).resolve()).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["WINDLIB_CACHE"] = cache
        write_files(folder, Path(cache))
    sources = "".join(path.read_text() for top in ("windlib", "dashboard") for path in Path(top).rglob("*.py"))
    record = {
        "python": surface.python_names(),
        "flags": surface.flags(),
        "defaults": surface.defaults(),
        "settings": surface.settings(),
        "variables": sorted(set(re.findall(r"WINDLIB_[A-Z_]+", sources + Path("Procfile").read_text()))),
        **surface.results(folder),
    }
    lines = [
        f"{json.dumps(part)}: "
        + (
            "{\n" + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()) + "}"
            if isinstance(content, dict)
            else json.dumps(content)
        )
        for part, content in record.items()
    ]
    (folder / "record.json").write_text("{" + ",\n".join(lines) + "}\n")
