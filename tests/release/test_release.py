"""Programs written against a release keep working, and what it stored still opens. `pin.py` made the folder."""

import gzip
import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import windlib
from tests.release import surface
from tests.support import ROOT
from windlib.observations.hours import select_hours
from windlib.smhi.client import Client
from windlib.store import open_store

RELEASE = Path(__file__).parent / "3a1d9fe"
RECORD = json.loads((RELEASE / "record.json").read_text())


@pytest.fixture(scope="module")
def results():
    return surface.results(RELEASE)


@pytest.fixture(scope="module")
def observations():
    return windlib.read_observations(RELEASE / "simulated.csv")


def test_every_call_still_binds():
    today = surface.python_names()
    for name, released in RECORD["python"].items():
        positional = [[each[0] for each in listed if "POSITIONAL" in each[1]] for listed in (released, today[name])]
        assert positional[1][: len(positional[0])] == positional[0], name
        keywords = {each[0] for each in released if each[1] == "KEYWORD_ONLY"}
        assert keywords <= {each[0] for each in today[name]}, name
        assert {each[0] for each in today[name] if each[2]} <= {each[0] for each in released if each[2]}, name


def test_every_flag_and_choice_is_still_there():
    today = surface.flags()
    for command, flags in RECORD["flags"].items():
        assert flags.keys() <= today[command].keys(), command
        for flag, choices in flags.items():
            assert not today[command][flag] or set(choices) <= set(today[command][flag]), (command, flag)


def test_arguments_and_flags_keep_their_defaults():
    today = surface.defaults()
    changed = {
        (name, argument)
        for name, released in RECORD["defaults"].items()
        for argument, value in released.items()
        if today.get(name, {}).get(argument) != value
    }
    longer_training = {("calibrate", "steps"), ("windlib calibrate", "--steps")}
    chosen_later = {("windlib evaluate", "-m"), ("windlib evaluate", "--models")}  # a background adds to the same list
    assert changed == longer_training | chosen_later


def test_every_model_keeps_its_settings_and_defaults():
    today = surface.settings()
    for model, settings in RECORD["settings"].items():
        assert settings == {name: today[model][name] for name in settings}


def test_every_environment_variable_is_still_read():
    paths = [ROOT / "Procfile", *(ROOT / "windlib").rglob("*.py"), *(ROOT / "dashboard").rglob("*.py")]
    sources = "".join(path.read_text(encoding="utf-8") for path in paths)
    assert [name for name in RECORD["variables"] if f'"{name}"' not in sources and f"${{{name}" not in sources] == []


def test_the_options_behind_keyword_arguments_are_still_taken(observations, tmp_path):
    reading = {"speed_unit": "m/s", "timezone": "UTC", "date_order": "year-first", "repeated_hour": "first"}
    reading |= {"coordinates": "as-given", "zero_direction": "variable", "encoding": "utf-8", "window": 15}
    again = windlib.read_observations(RELEASE / "simulated.csv", credit="Simulated", **reading)
    np.testing.assert_array_equal(again["u"], observations["u"])
    style = {"symbols": "barbs", "shading": "uncertainty", "units": "knots", "beaufort": False, "observed": True}
    style |= {"residuals": False, "fade": False, "extent": (3e5, 62e5, 8e5, 70e5), "top_speed": 20}
    windlib.save_map("kriging", observations.isel(time=0), tmp_path / "a.svg", spacing=50, suspects=False, **style)
    assert "kn" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    period = {"start": "2024-10-08", "end": "2024-10-08", "exclude_months": [1], "exclude_years": [2000], "hours": 2}
    windlib.reconstruct(observations, "idw", tmp_path / "a.nc", spacing=200, workers=1, seed=1, **period)
    tuning = windlib.tune(observations, "idw", {"power": [1, 2]}, workers=1, **period)
    assert tuning.model.name == "idw" and len(tuning.tables[0]) == 2
    rff = windlib.make_model("rff", steps=1, frequencies=5).fit(observations.isel(time=0))
    assert rff.frequencies_.shape == rff.amplitudes_.shape == (5, 2)


def test_a_range_may_still_reach_far_beyond_the_data(observations):
    everything = select_hours(observations, start="1750-01-01", end="2100-01-01")
    assert len(everything) == observations.sizes["time"]


@pytest.mark.parametrize("result", RECORD["names"])
def test_results_keep_their_names(result, results):
    assert set(RECORD["names"][result]) <= set(results["names"][result])


@pytest.mark.parametrize("stored", RECORD["numbers"])
def test_stored_files_give_the_same_numbers(stored, results):
    for name, numbers in RECORD["numbers"][stored].items():
        np.testing.assert_allclose(results["numbers"][stored][name], numbers, atol=1e-3, err_msg=name)


def test_the_results_store_keeps_its_rows_through_a_new_run(observations, tmp_path, monkeypatch):
    monkeypatch.setenv("WINDLIB_CACHE", str(tmp_path))
    path = shutil.copy(RELEASE / "results.sqlite", tmp_path / "evaluations.sqlite")
    with closing(sqlite3.connect(path)) as database:
        rows = dict(database.execute("SELECT key, value FROM results"))
    windlib.evaluate(observations, "nearest", hours=2, workers=1)
    with open_store(path) as store:
        assert rows and all(value.endswith(store[key].tobytes()) for key, value in rows.items())


def test_a_cached_reply_is_used_without_asking_again(smhi, tmp_path):
    name = hashlib.sha256(f"{smhi.url}/kept.json".encode()).hexdigest()[:32]
    (folder := tmp_path / "cache" / "smhi").mkdir(parents=True)
    body = gzip.decompress(Path(shutil.copy(RELEASE / "reply.gz", folder / f"{name}.gz")).read_bytes())
    assert Client().get("kept.json", bytes, keep=1e10) == body.partition(b"\n")[2]
    assert smhi.requests == []
