"""No command writes over anything that it read, however it was named."""

import json
import shutil
import zipfile
from pathlib import Path

import click
import pytest

from tests.support import made_up_table
from windlib import WindlibError
from windlib.cli.command import Command
from windlib.files import atomic, bundled


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    table = made_up_table(15, hours=2)
    for folder in ("d/deep", "links"):
        Path(folder).mkdir(parents=True)
    table.to_csv("d/deep/winds.csv", index=False)
    table[:15][["station", "longitude", "latitude"]].to_csv("sites.csv", index=False)
    Path("soft.csv").symlink_to("d/deep/winds.csv")
    Path("hard.csv").hardlink_to("d/deep/winds.csv")
    Path("alias").symlink_to("d")
    Path("links/winds.csv").symlink_to("../hard.csv")
    with zipfile.ZipFile("winds.zip", "w") as archive:
        archive.write("hard.csv")
    shutil.copy(bundled("calibration.json"), "own.json")
    models = {"terrain": {"calibration": "own.json"}}
    Path("settings.json").write_text(json.dumps({"format": "settings", "version": 1, "models": models}))


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "map d -o d/deep/winds.csv",
        "map d -o first.png -o d/deep/winds.csv",
        "map d -o alias/deep/winds.csv",
        "map alias -o d/deep/winds.csv",
        "map ~/d -o d/deep/winds.csv",
        "map d -o new/../d/deep/winds.csv",
        "map d -o soft.csv",
        "map d -o hard.csv",
        "map soft.csv -o d/deep/winds.csv",
        "map links -o hard.csv",
        "map d --stations sites.csv -o sites.csv",
        "inspect winds.zip --left-out winds.zip",
        "predict d sites.csv -o sites.csv",
        "predict d --points sites.csv -o sites.csv",
        "predict d sites.csv --settings settings.json -o settings.json",
        "predict d sites.csv --settings settings.json -o own.json",
        "predict d sites.csv --calibration own.json -o own.json",
        "predict d sites.csv --set terrain.calibration=own.json -o own.json",
        "evaluate d -m idw --save d/deep/winds.csv",
        "calibrate d -o hard.csv",
    ],
)
def test_an_input_is_refused_as_an_output(cli, command):
    before = contents()
    status, out, err = cli(*command.split())
    assert status == 1 and not out and "is also an input" in err and err.count("\n") == 1
    assert contents() == before


def test_settings_named_by_the_environment_are_kept(cli, monkeypatch):
    monkeypatch.setenv("WINDLIB_SETTINGS", "settings.json")
    assert "is also an input" in cli("predict", "d", "sites.csv", "-o", "settings.json")[2]


def test_tune_updates_only_a_settings_file(cli):
    before = contents()
    assert cli("tune", "d", "-m", "idw", "-o", "hard.csv")[0] == cli("tune", "d", "-o", "own.json")[0] == 1
    assert contents() == before


def test_what_is_not_read_can_be_made_again_in_the_data_folder(cli):
    Path("d/field.tif").write_text("old")
    assert cli("map", "d", "-m", "idw", "--spacing", 100, "-o", "d/field.tif", "-o", "d/new.csv")[0] == 0
    assert Path("d/field.tif").read_bytes().startswith(b"II*")


@pytest.mark.parametrize("target", ["d/deep/winds.csv", "d/deep", "d"])
def test_a_new_command_is_held_to_it_without_asking(target):
    @click.command("new")
    @click.option("--anything", type=click.Path(path_type=Path))
    def careless(anything):
        with atomic(target) as draft:
            draft.mkdir() if Path(target).is_dir() else draft.touch()

    before = contents()
    with pytest.raises(WindlibError, match="is also an input"):
        Command(careless, []).main(["--anything", "alias/deep"], standalone_mode=False)
    assert contents() == before
