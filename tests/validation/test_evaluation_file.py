import numpy as np
import pytest

from tests.validation.made_up import evaluation_of
from windlib import Evaluation, WindlibError
from windlib.observations.options import Limits


@pytest.fixture
def sound():
    return evaluation_of([0, 200, 400], {"a": [1, 2, 3], "b": [2, 3, 5]}, [10, 10, 10])


def reopened(predictions, about):
    return Evaluation.from_bytes("e.nc", Evaluation(predictions, about).to_bytes(), Limits(megabytes=10, cells=10**6))


def test_a_sound_file_opens_and_tells_what_it_holds(sound):
    assert repr(reopened(sound.predictions, sound.about)) == (
        "<Evaluation of 3 simulated hours at 1 station in Sweden: E is 0.200 for a, 0.333 for b>"
    )


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("simulated", 10**6),
        ("calibrated_by_fold", 10**6),
        ("credit", "x" * 10**6),
        ("region", ["Sweden"]),
        ("block_size", "wide"),
        ("caveats", {"a": 5}),
        ("failures", [{"model": "a", "time": "soon", "reason": ""}]),
        ("thresholds", list(range(10**4))),
        ("hours_without_background", -1),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_impossible_field_is_named(sound, field, value):
    with pytest.raises(WindlibError, match=f"e.nc is not a sound windlib evaluation: its '{field}'"):
        reopened(sound.predictions, sound.about | {field: value})


@pytest.mark.parametrize(
    ("part", "spoil"),
    [
        ("sigma", lambda data: data.drop_vars("sigma")),
        ("time", lambda data: data.isel(time=[2, 0, 1])),
        ("time", lambda data: data.assign_coords(time=[1, 2, 3])),
        ("model", lambda data: data.assign_coords(model=["a", "a"])),
        ("latitude", lambda data: data.assign_coords(latitude=("station", [200.0]))),
        ("u", lambda data: data.assign(u=data["u"].T)),
        ("u_predicted", lambda data: data.assign(u_predicted=data["u_predicted"] * np.nan)),
    ],
)
def test_an_impossible_variable_is_named(sound, part, spoil):
    with pytest.raises(WindlibError, match=f"its '{part}' is missing or impossible"):
        reopened(spoil(sound.predictions), sound.about)
