"""Nothing is guessed in silence, and doing as a refusal says gives the right wind."""

import io

import numpy as np
import pytest

import windlib
from tests.observations.support import CLEAN, network, read, reports
from windlib import WindlibError


def test_an_assumed_unit_is_noted_and_a_stated_one_is_not():
    report = read(CLEAN)[1]
    assert "taken as m/s" in " ".join(report.notes) and report.sources[0].columns["speed"].assumed
    for stated in (read(CLEAN, speed_unit="m/s"), read(CLEAN.replace("speed", "speed_ms"))):
        assert "taken as m/s" not in stated[0].notes


@pytest.mark.parametrize(
    ("columns", "option", "choice", "role", "right"),
    [
        ({"speed": 4, "direction": [24, 25, 23, 27, 36]}, "direction_unit", "tens", "direction", 240),
        ({"speed": 4, "direction": [24, 25, 23, 27, 36]}, "direction_unit", "degrees", "direction", 24),
        ({"speed": 4, "direction": [np.pi, 1.1, 2.2, 6.1]}, "direction_unit", "radians", "direction", 180),
        ({"speed": [40, 50, 30, 60, 20], "direction": 90}, "speed_unit", "0.1 m/s", "speed", 4),
        ({"speed": [72, 80, 61, 20.5, 30], "direction": 90}, "speed_unit", "km/h", "speed", 20),
        ({"speed": 4, "direction": ["O", "SO", "N"]}, "compass", "spanish", "direction", 270),
        ({"speed": 4, "direction": ["O", "SO", "N"]}, "compass", "german", "direction", 90),
        ({"speed": [9], "direction": 90, "gust_kt": 20}, "speed_unit", "knots", "speed", 4.63),
    ],
)
def test_values_that_give_the_guess_the_lie_are_asked_about(columns, option, choice, role, right):
    content = network(**dict(sorted(columns.items(), key=lambda item: not isinstance(item[1], list))))
    with pytest.raises(WindlibError, match=f"set {option} .*{choice}"):
        read(content)
    observations, report = read(content, **{option: choice})
    assert observations[role][0, 0] == pytest.approx(right) and not report.warnings


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"speed": [15.5, 20, 11, 17], "direction": 240}, "very high for m/s"),
        ({"direction__(deg)": [24, 25, 23, 27], "speed": 4}, "never pass 36"),
    ],
)
def test_values_that_are_only_odd_give_a_warning(columns, words):
    with pytest.warns(UserWarning, match=words):
        assert windlib.read_observations(io.StringIO(network(**columns))).notes.startswith("Check the unit")


def test_a_northerly_hour_and_a_missing_code_raise_no_doubt():
    assert not read(network(speed=[4, 88.8, 88.8, 88.8, 5], direction=[10, 20, 30, 20, 10]))[1].warnings


@pytest.mark.parametrize(
    ("points", "degrees"),
    [
        (["O", "OSO", "E"], [270, 247.5, 90]),
        (["O", "OSO", "W"], [90, 112.5, 270]),
        (["Ö", "SV", "NØ"], [90, 225, 45]),
        (["ZO", "ZW", "N"], [135, 225, 360]),
        (["S", "JV", "Z"], [360, 135, 270]),
        (["S", "SV"], [180, 225]),
        (["ЮЗ", "С"], [225, 360]),
        (["sud-ouest", "Nordost", "North West"], [225, 45, 315]),
    ],
)
def test_the_compass_is_read_in_the_language_that_fits_all_its_points(points, degrees):
    assert reports(network(direction=points, speed=4)).direction.tolist() == degrees


def test_a_compass_in_an_unknown_language_is_refused():
    with pytest.raises(WindlibError, match="no one language"):  # in Finnish, E is south
        read(network(direction=["E", "P", "I", "KO", "LU"], speed=4))


def test_an_option_cannot_overrule_a_unit_that_the_file_states():
    with pytest.raises(WindlibError, match="but speed_unit says m/s"):
        read("FF = wind in 0.1 m/s\n" + network(FF=[40], direction=90), speed_unit="m/s")
    assert reports(network(speed=[9], unit="mph", direction=90), speed_unit="m/s").speed[0] == pytest.approx(4.02336)


def test_a_legend_still_counts_after_its_column_was_renamed():
    with pytest.raises(WindlibError, match=r"mentions 0\.1 m/s"):
        read("# FF = mean wind (in 0.1 m/s)\n" + network(speed=[9], direction=90))


def test_a_legend_may_stand_below_the_rows():
    assert reports(network(speed=[36], direction=90) + "\nAll speeds are in km/h\n").speed[0] == 10


@pytest.mark.parametrize("title", ["Gust speed in knots", "Ship speed in knots"])
def test_another_things_unit_is_not_taken_for_the_winds(title):
    with pytest.raises(WindlibError, match="mentions knots"):
        read(f"{title}\n{network(speed=[4], direction=90)}")


def test_99_is_a_wind_in_tenths_and_beaufort_is_converted():
    assert reports(network(**{"ff (0.1 m/s)": [99]}, direction=90)).speed[0] == 9.9
    assert reports(network(**{"wind (Bft)": [4, 8]}, direction=90)).speed.round(1).tolist() == [6.7, 18.9]


def test_meteostats_names_keep_their_unit_in_any_table():
    first = reports(network(wspd=[36], wdir=90, wpgt=72)).iloc[0]
    assert (first.speed, first.gust) == pytest.approx((10, 20))


@pytest.mark.parametrize(
    ("columns", "speed"),
    [
        ({"ws": [36], "ws_unit": ["km/h"]}, 10),
        ({"wind_speed": [36], "wind_speed_uom": ["km/h"]}, 10),
        ({"wind_speed_value": [36], "wind_speed_unitCode": ["wmoUnit:km_h-1"]}, 10),
        ({"cupskph": [36]}, 10),
        ({"Wind_mi_h": [10]}, 4.4704),
        ({"speed_cms": [500]}, 5),
    ],
)
def test_a_unit_is_read_from_a_column_beside_the_speed_or_from_the_end_of_its_heading(columns, speed):
    observations, _ = read(network(**columns, direction=[240]), columns={"speed": next(iter(columns))})
    assert observations["speed"].item() == pytest.approx(speed)


def test_directions_from_minus_180_are_warned_of():
    _, report = read(network(speed=[5, 5, 4, 3], direction=[-120, -10, 170, -90]))
    assert "negative" in report.warnings[0]
