import pickle

import numpy as np
import pyproj
import pytest
import shapely

import windlib
from tests.support import made_up_table
from windlib.region import Region, terrain
from windlib.region.geography import geography
from windlib.region.region import SWEDEN
from windlib.region.sites import region_grid

PLACES = {
    "United Kingdom": ([-5.0, -3.2, 0.1, -1.5, -4.2], [50.3, 55.9, 51.5, 53.8, 57.5]),
    "New Zealand": ([174.8, 172.6, 168.3, 178.0], [-36.9, -43.5, -46.4, -38.6]),
    "Fiji": ([177.5, 178.4, 179.4, -179.9], [-17.7, -18.1, -16.4, -16.8]),
    "Denver area": ([-105.0, -104.8, -105.3, -104.6], [39.7, 38.8, 40.0, 40.4]),
}


def test_swedish_stations_give_sweden_in_sweref():
    region = Region.of(windlib.read_observations(made_up_table()))
    assert (region.name, region.crs) == ("Sweden", "EPSG:3006")
    assert np.allclose(region.project(15, 60), (500_000, 6_651_411), atol=1)


@pytest.mark.parametrize("name", PLACES)
def test_any_country_gets_a_frame_and_an_outline_that_hold_its_stations(name):
    region = Region.around(*PLACES[name])
    position = region.project(*PLACES[name])
    assert region.name == name
    assert shapely.contains_xy(geography(region).mapped, *position).all()
    assert max(region.width, region.height) < 1700e3
    assert np.allclose(region.unproject(*position), PLACES[name])
    assert pickle.loads(pickle.dumps(region)) == region


def test_buoys_far_from_land_get_the_whole_frame():
    region = Region.around([-30, -31, -29], [50, 51, 52])
    assert region_grid(region).inside.all()
    assert geography(region).land.is_empty


@pytest.mark.parametrize(("longitude", "latitude"), [(11.1, 58.9), (15, 62), (24.1, 65.8)])
def test_the_turn_is_the_meridian_convergence(longitude, latitude):
    expected = pyproj.Proj(SWEDEN.crs).get_factors(longitude, latitude).meridian_convergence
    assert np.degrees(np.angle(SWEDEN.turn(longitude, latitude))) == pytest.approx(expected, abs=1e-4)


def test_a_named_country_scores_only_its_own_stations():
    longitude, latitude = np.array([18.07, 10.75, 19.2]), np.array([59.33, 59.91, 58.39])
    assert Region.named("sweden").scored(longitude, latitude).tolist() == [True, False, True]
    assert Region.around(longitude, latitude).scored(longitude, latitude).all()


def test_terrain_knows_fells_lakes_and_sea():
    fell, sea = terrain.elevation([17.7, 19.5], [67.35, 56.5])
    assert fell > 900 and sea == 0
    assert terrain.surface_fraction(terrain.LAKE, [13.5, 15.0], [59.0, 62.1]).tolist() == [1, 0]


def test_lakes_are_drawn_where_they_are():
    assert shapely.contains_xy(geography(SWEDEN).lakes, *SWEDEN.project(13.5, 59.0))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Region.named("Atlantis"), "no country"),
        (lambda: Region.around([np.nan], [np.nan]), "No station has a position"),
        (lambda: Region.around([15, -70, 150], [60, -30, -30]), "too far for one map"),
        (lambda: SWEDEN.axes(0), "spacing must be above 0"),
        (lambda: SWEDEN.axes(0.01), "grid points"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(windlib.WindlibError, match=words):
        call()
