import pickle

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import windlib
from tests.support import made_up_table, shared
from windlib.region import Region, terrain
from windlib.region.countries import count_by_country
from windlib.region.region import SWEDEN, TooWide
from windlib.region.sites import region_grid
from windlib.region.territory import territory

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
    assert shapely.contains_xy(territory(region), *position).all()
    assert max(region.width, region.height) < 1700e3
    assert np.allclose(region.unproject(*position), PLACES[name])
    assert pickle.loads(pickle.dumps(region)) == region


def test_buoys_far_from_land_get_the_whole_frame():
    region = Region.around([-30, -31, -29], [50, 51, 52])
    assert region_grid(region).inside.all()
    assert region.name == "Open sea near 51°N 30°W"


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


def test_a_few_masts_get_their_own_surroundings_in_sweden_too():
    longitude, latitude = np.meshgrid([17.92, 17.929, 17.938], [59.645, 59.6495, 59.654])
    region = Region.around(longitude, latitude)
    assert (region.name, region.crs) == ("Märsta area", "EPSG:3006")
    assert 3e3 < region.width < 6e3 and 3e3 < region.height < 6e3
    assert shapely.contains_xy(shapely.box(*region.bounds), *region.project(longitude, latitude)).all()
    assert min(region_grid(region).shape) > 100


@pytest.mark.parametrize(
    ("name", "longitude", "latitude"),
    [
        ("Southern Sweden", [13.0, 16.3, 12.0, 15.6], [55.6, 56.7, 57.7, 58.4]),
        ("Malta", [14.35, 14.55, 14.48], [35.95, 35.83, 35.86]),
        ("Zürich area", [8.54], [47.38]),
        ("Europe", [-9, -3.7, 2.3, 12.5, 13.4, 21, 24.9], [38.8, 40.4, 48.9, 41.9, 52.5, 52.2, 60.2]),
    ],
)
def test_a_region_is_named_for_what_its_stations_cover(name, longitude, latitude):
    assert Region.around(longitude, latitude).name == name


@pytest.mark.parametrize(
    ("file", "centre", "bounds"),
    [
        ("data/nordic-hourly-2019-02", "+lat_0=63 +lon_0=18", (-790, -970, 730, 980)),
        ("networks/switzerland-2024-2025", "+lat_0=47 +lon_0=8", (-200, -210, 270, 160)),
        ("networks/argentina-2024-2025", "+lat_0=-38 +lon_0=-63", (-820, -1960, 990, 1850)),
    ],
)
def test_national_networks_keep_the_frames_that_released_results_rest_on(file, centre, bounds):
    stations = pd.read_parquet(shared(f"{file}.parquet"), columns=["longitude", "latitude"]).drop_duplicates()
    region = Region.around(stations.longitude, stations.latitude)
    assert centre in region.crs and region.bounds == tuple(1e3 * edge for edge in bounds)


@pytest.mark.parametrize(
    ("country", "names"),
    [
        ("United States of America", ["United States", "USA", "us", "U.S.A.", "the United States"]),
        ("United Kingdom", ["UK", "GB", "GBR", "Great Britain"]),
        ("Sweden", [" sverige ", "SE", "SWE", "Schweden"]),
        ("Switzerland", ["Schweiz", "Suisse", "CH"]),
        ("Norway", ["Norge", "NO"]),
        ("Austria", ["Österreich", "osterreich", "AT"]),
        ("Australia", ["AU", "AUS"]),
        ("Netherlands", ["Holland", "The Netherlands", "Nederland"]),
        ("Bosnia and Herz.", ["Bosnia and Herzegovina", "Bosnia & Herzegovina"]),
        ("Faeroe Is.", ["Faroe Islands", "Føroyar"]),
        ("Turkey", ["Türkiye"]),
        ("Russia", ["Россия", "RU"]),
    ],
)
def test_a_country_answers_to_its_common_names_and_codes(country, names):
    assert {Region.named(name) for name in names} == {Region.named(country)}


@pytest.mark.parametrize("name", ["Sweden", "Switzerland", "Fiji"])
def test_the_stations_that_matter_are_nearby_and_have_a_place_on_the_map(name):
    region = Region.named(name)
    longitude, latitude = (values.ravel() for values in np.meshgrid(np.arange(-180, 180.0), np.arange(-90, 91.0)))
    near = region.near(longitude, latitude)
    distance = Region.distance(region.centre, longitude, latitude)
    assert np.isfinite(region.turn(longitude[near], latitude[near])).all()
    assert distance[near].max() < 1800e3 and near[distance < min(region.width, region.height)].all()
    # No station may fold onto the frame in the Fourier models' period.
    assert np.ptp(region.project(longitude[near], latitude[near]), axis=1).max() < 2.5 * max(
        region.width, region.height
    )
    assert not region.near([np.nan], [np.nan]).any()


def test_a_worldwide_file_is_offered_its_countries():
    longitude, latitude = [15, 16, -70.7, 150, -30], [60, 59, -33.4, -30, 40]
    assert list(count_by_country(longitude, latitude).items()) == [("Sweden", 2), ("Australia", 1), ("Chile", 1)]
    with pytest.raises(TooWide, match=r"set region .* Sweden \(2\), Australia \(1\), Chile \(1\)\.$") as caught:
        Region.around(longitude, latitude)
    assert pickle.loads(pickle.dumps(caught.value)).countries == {"Sweden": 2, "Australia": 1, "Chile": 1}


def test_an_extent_in_degrees_or_metres_or_by_name_is_covered_by_cells_of_the_whole_grid():
    whole = region_grid(SWEDEN)
    assert (whole.shape, whole.box, whole.inside.sum()) == ((324, 150), SWEDEN.bounds, 23_246)  # as released
    for extent in ((17.5, 59, 19, 59.8), [643e3, 6542e3, 725e3, 6636e3], "stockholm"):
        part = region_grid(SWEDEN, 5, extent)
        assert shapely.box(*part.box).covers(shapely.box(*SWEDEN.window(extent))) and max(part.shape) < 23
        assert shapely.contains_xy(shapely.box(*part.box), *SWEDEN.project(18.07, 59.33))
        assert np.isin(part.easting, whole.easting).all() and np.isin(part.northing, whole.northing).all()
    assert region_grid(SWEDEN, None, "Stockholm").step == 500


def test_an_extent_may_cross_the_antimeridian():
    fiji = Region.named("Fiji")
    west, _, east, _ = fiji.window((179, -18, -179, -16))
    assert east - west == pytest.approx(214e3, rel=0.02)


def test_a_part_of_a_grid_is_kept_while_it_fits():
    grid = region_grid(SWEDEN, 100)
    cells = np.indices(grid.shape)[0]
    first = grid.covering(cells < 10)
    assert grid.covering(cells < 9) is first
    grown = grid.covering(cells < 11)
    assert (grown.inside == (cells < 13)).all() and len(grown.inside_sites) == 13 * grid.shape[1]
    assert grid.covering(cells < 12) is grown
    assert (grid.covering(cells < 2).inside == (cells < 2)).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Region.named("Atlantis"), "no country"),
        (lambda: Region.named("Swedn"), "did you mean Sweden"),
        (lambda: SWEDEN.window("Atlantis"), "No place called 'Atlantis'"),
        (lambda: SWEDEN.window((59, 17, 60, 19)), "too far outside Sweden; give west, south"),
        (lambda: SWEDEN.window((19, 59, 17, 60)), "An extent is west, south"),
        (lambda: SWEDEN.window((17, 59, 19)), "An extent is west, south"),
        (lambda: region_grid(SWEDEN, 5, (18, 59.3, 18.1, 59.4)), "at most .* km for this extent"),
        (lambda: Region.around([np.nan], [np.nan]), "No station has a position"),
        (lambda: Region.around([15, -70, 150], [60, -30, -30]), "too far for one map"),
        (lambda: SWEDEN.axes(0), "spacing must be above 0"),
        (lambda: SWEDEN.axes(0.01), "grid points"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(windlib.WindlibError, match=words):
        call()
