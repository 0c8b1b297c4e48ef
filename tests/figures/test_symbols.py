import numpy as np
import pytest

from windlib.figures import symbols
from windlib.figures.scales import ColourScale, beaufort_force, palette
from windlib.region.region import SWEDEN
from windlib.region.sites import region_grid
from windlib.wind import wind_rose

ORIGIN = np.zeros(1, complex)
KNOT = 1852 / 3600


def strokes(drawn):
    parts = np.split(drawn.path, np.flatnonzero(np.isnan(drawn.path)))
    return [part[np.isfinite(part)] for part in parts if np.isfinite(part).any()]


@pytest.mark.parametrize(
    ("knots", "pennants", "feathers", "halves"),
    [(2, 0, 0, 0), (5, 0, 0, 1), (23, 0, 2, 1), (50, 1, 0, 0), (114, 2, 1, 1)],
)
def test_barbs_count_knots(knots, pennants, feathers, halves):
    drawn = symbols.barbs(ORIGIN, ORIGIN + knots * KNOT, pixel=1)
    shaft, *marks = strokes(drawn)
    lengths = np.array([abs(mark[1] - mark[0]) for mark in marks])
    assert shaft[1].real < 0
    assert (len(drawn.pennants), np.sum(lengths > 6), np.sum(lengths < 6)) == (pennants, feathers, halves)


@pytest.mark.parametrize(("southern", "side"), [(False, 1), (True, -1)])
def test_a_westerlys_feathers_point_to_the_pole(southern, side):
    feather = strokes(symbols.barbs(ORIGIN, ORIGIN + 10 * KNOT, 1, southern))[1]
    assert np.sign(feather[1].imag) == side


def test_calm_is_a_circle_and_an_unknown_wind_is_nothing():
    for drawn in (symbols.arrows(ORIGIN, ORIGIN, 5, 1, calm=3), symbols.barbs(ORIGIN, ORIGIN, 1)):
        (circle,) = strokes(drawn)
        assert np.allclose(abs(circle), 3)
    assert strokes(symbols.arrows(ORIGIN, ORIGIN + np.nan, 5, 1)) == []


def test_streamlines_circle_a_vortex_the_right_way():
    grid, centre = region_grid(SWEDEN, 20), 600e3 + 6900e3j
    wind = 1j * (grid.easting + 1j * grid.northing[:, None] - centre) / 5e4
    lines = [line - centre for line in strokes(symbols.streamlines(grid, wind, SWEDEN.bounds, 2500)) if len(line) > 3]
    assert len(lines) > 10
    assert max(np.ptp(abs(line)) / abs(line).mean() for line in lines) < 0.02
    assert all((np.angle(line[1:] / line[:-1]) > 0).all() for line in lines)


@pytest.mark.parametrize("name", ["speed", "uncertainty", "error"])
def test_palettes_darken_evenly(name):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in palette(name, 9)]) / 255
    lightness = 116 * ((((rgb + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]) ** (1 / 3) - 16
    steps = -np.diff(lightness)
    assert steps.min() > 0.5 * steps.max()


def test_colours_clip_at_the_ends_and_leave_gaps_clear():
    scale = ColourScale("", 0, 10, ("#000000", "#ffffff"))
    assert scale.rgba(np.array([-1, 99, np.nan])).tolist()[:2] == [[0, 0, 0, 255], [255, 255, 255, 255]]
    assert scale.rgba(np.array([np.nan]))[0, 3] == 0


def test_beaufort_limits():
    assert beaufort_force(np.array([0, 0.3, 7.9, 8.0, 32.7, 60])).tolist() == [0, 1, 4, 5, 12, 12]


def test_a_rose_puts_north_first_and_leaves_calms_out():
    shares = wind_rose(np.array([0, 2, 7, 2, np.nan]), np.array([0, 360, 5, 90, np.nan]), [0.25, 5], sectors=4)
    assert shares.tolist() == [[0.25, 0.25], [0.25, 0], [0, 0], [0, 0]]
