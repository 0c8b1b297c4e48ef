"""Our small files, cut and garbled."""

import random
import warnings

import numpy as np
import pytest

import windlib
from tests.providers.downloads import DOWNLOADS
from tests.providers.support import CASES, OPTIONS, winds
from windlib.observations.sources import File

TRIES = 3
_CASES = ["awc-twenty-past.csv", "bom.csv", "dmi.json", "eccc-utc.csv", "knmi-uurgeg.txt", "metar-raw", "midas"]
_CASES += ["ndbc-latest_obs.txt", "synoptic", "toa5", "windninja.csv", "meteofrance", "meteostat-joined.csv"]
_JUNK = [b'"', b",", b";", b"\n", b" ", b"-", b"9", b"\0", b"\xff", b"{", b"]", b"null", b"1e999", b"|", b"#", b""]


def files_of(name):
    if name in DOWNLOADS:
        return [File(*each, True) for each in ((n, t.encode()) for n, t in DOWNLOADS[name].files.items())], DOWNLOADS[
            name
        ].options
    place = CASES / name
    paths = sorted(place.iterdir())[-2:] if place.is_dir() else [place]
    return [File(path.name, path.read_bytes(), place.is_dir()) for path in paths], OPTIONS.get(name, {})


def outcome(files, options):
    """The observations, or None if they were refused in one sentence."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return windlib.read_observations(files, **options)
    except windlib.WindlibError as error:
        assert "\n" not in str(error) and str(error).endswith(".")
        return None


def misread(whole, files, number, length, options):
    """Whether, with one file cut to a length, a wind or its place is not the whole file's and nothing is said."""
    cut = files[number]._replace(content=files[number].content[:length])
    observations = outcome([*files[:number], cut, *files[number + 1 :]], options)
    if observations is None or "cut short" in observations.attrs["notes"]:
        return False
    rows = winds(observations)
    right = whole.reindex(rows.index)
    exact = ["speed", "direction"]
    wrong = ~np.isclose(rows[exact], right[exact]).all(axis=1)
    wrong |= ~np.isclose(rows["gust"], right["gust"]) & rows["gust"].notna()
    return bool(
        (wrong | (abs(rows["longitude"] - right["longitude"]) + abs(rows["latitude"] - right["latitude"]) > 0.1)).any()
    )


@pytest.mark.parametrize("name", [*DOWNLOADS, *_CASES])
def test_a_cut_file_never_gives_a_wrong_wind_in_silence(name):
    files, options = files_of(name)
    whole, chance = winds(outcome(files, options)), random.Random(name)
    for _ in range(TRIES):
        number = chance.choice([0, chance.randrange(len(files))])
        size = len(files[number].content)
        length = chance.randrange(max(size - 120, 0), size)
        assert not misread(whole, files, number, length, options), files[number].content[:length][-80:]


@pytest.mark.parametrize("name", [*DOWNLOADS, *_CASES])
def test_a_garbled_file_gives_a_result_or_one_sentence(name):
    (files, options), chance = files_of(name), random.Random(name)
    for _ in range(TRIES):
        number = chance.randrange(len(files))
        content = bytearray(files[number].content)
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(content))
            content[place : place + chance.choice([0, 1, 1, 9])] = chance.choice(_JUNK)
        garbled = [*files[:number], files[number]._replace(content=bytes(content)), *files[number + 1 :]]
        if (observations := outcome(garbled, options)) is not None:
            rows = winds(observations)
            assert rows["speed"].between(0, 55).all() and rows["direction"].between(0, 360).all()
