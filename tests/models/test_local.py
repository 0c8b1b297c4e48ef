"""Large networks are solved in patches that blend without seams."""

import numpy as np
import pytest

from windlib.models.estimate import Estimate
from windlib.models.terrain.local import EXACT, SIZE, Patches


@pytest.fixture(scope="module")
def stations():
    """A dense cluster, a sparse plain, many masts on one spot and a far island."""
    random = np.random.default_rng(0)
    dense, sparse = random.normal(0, 20, (500, 2)), random.uniform(-900, 900, (900, 2))
    return np.concatenate([dense @ [1, 1j], sparse @ [1, 1j], np.full(200, 500j), [3000 + 3000j]])


def test_each_station_is_answered_mostly_by_patches_that_hold_it(stations):
    patches = Patches(stations, lambda index: index)
    own = patches.left_out(lambda index: Estimate(stations[index]))
    np.testing.assert_array_equal(own.wind, stations)
    held = patches.at(stations, lambda members, index: Estimate(np.isin(index, members) * 1.0))
    assert held.wind.min() > 0.8 and (held.wind > 0.9).mean() > 0.995


@pytest.mark.parametrize(
    "layout",
    [
        np.zeros(EXACT + 1),
        np.repeat([0, 30, 400j, 500 + 90j], SIZE + 10),
        np.repeat(np.arange(20) * 25j, 40),
        np.linspace(0, 900j, 900),
        300 * np.exp(np.linspace(0, 6.28j, 800)),
    ],
    ids=["one spot", "four spots", "twenty spots", "a line", "a ring"],
)
def test_odd_layouts_are_covered_by_few_patches(layout):
    stations = layout.astype(np.complex64)
    patches = Patches(stations, lambda index: index)
    np.testing.assert_array_equal(patches.left_out(lambda index: Estimate(stations[index])).wind, stations)
    assert len(patches) < 40


def test_patches_that_disagree_blend_without_a_step(stations):
    patches = Patches(stations, lambda index: stations[index].mean())
    steps = []
    for count in (5000, 20_000):
        line = np.linspace(-1500 - 700j, 1500 + 800j, count)
        blend = patches.at(line, lambda mean, index: Estimate(np.full(len(index), mean), np.ones(len(index))))
        np.testing.assert_allclose(blend.sigma, 1, rtol=1e-5)
        steps.append(abs(np.diff(blend.wind)).max())
    assert 0 < steps[1] < 0.35 * steps[0]


def test_the_middle_of_a_wide_hole_hears_stations_on_every_side():
    """Their mean position then lies in the hole itself."""
    stations = np.random.default_rng(0).uniform(-1000, 1000, (3000, 2)) @ [1, 1j]
    stations = stations[abs(stations) > 400]
    patches = Patches(stations, lambda index: abs(stations[index].mean()))
    assert patches.at(np.zeros(1, complex), lambda offset, _: Estimate(np.full(1, offset))).wind < 400


def test_only_the_patches_that_are_needed_are_solved(stations):
    solved = []
    patches = Patches(stations, solved.append)
    patches.at(np.array([-800 - 800j]), lambda _, index: Estimate(np.zeros(len(index))))
    assert 1 <= len(solved) <= 4 < len(patches) and max(map(len, solved)) < 1.1 * SIZE
    assert len(Patches(stations[:EXACT], solved.append)) == 1


def test_the_blend_is_too_gradual_to_show_as_an_edge():
    """Each patch answers with its own middle, so a perfectly even blend would have a slope of 1."""
    stations = np.random.default_rng(0).uniform(-1000, 1000, (1500, 2)) @ [1, 1j]
    patches, line = Patches(stations, lambda index: stations[index].mean()), np.linspace(-700 - 200j, 700 + 300j, 3000)
    blend = patches.at(line, lambda mean, index: Estimate(np.full(len(index), mean))).wind
    assert abs(np.diff(blend) / np.diff(line)).max() < 8
