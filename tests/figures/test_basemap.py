import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import made_up_table, one_hour
from windlib.figures.basemap import basemap, scale_bar
from windlib.figures.graticule import edge_ticks
from windlib.figures.labels import SCALE_BAR_CORNER, map_labels, text_size
from windlib.figures.search import search, window
from windlib.region import Region
from windlib.region.boxes import padded
from windlib.region.region import SWEDEN


def parts(path):
    return [part[:-1] for part in np.split(path, np.flatnonzero(np.isnan(path)) + 1)[:-1]]


def filled(rings, point):
    """By the winding number, as a canvas fills."""
    return round(
        sum(np.angle((np.roll(ring, -1) - point) / (ring - point)).sum() for ring in parts(rings)) / (2 * np.pi)
    )


def view(region, longitude, latitude, pixel):
    point = complex(*region.project(longitude, latitude))
    return point, padded((point.real, point.imag) * 2, 300 * pixel)


@pytest.mark.parametrize(
    ("country", "longitude", "latitude", "pixel", "dry"),
    [
        *(("Sweden", 15.2, 61.8, pixel, 1) for pixel in (5, 400, 2000, 9000)),
        *(("Sweden", 19.6, 56.5, pixel, 0) for pixel in (5, 400, 2000, 9000)),
        pytest.param("Sweden", 13.5, 59.0, 2000, 0, id="Vänern"),
        pytest.param("Sweden", 14.35, 58.05, 50, 1, id="Visingsö, in Vättern"),
        pytest.param("Sweden", 18.91, 59.283, 20, 1, id="Sandön, 2 km across"),
        pytest.param("Sweden", 18.78, 59.355, 20, 0, id="Kanholmsfjärden"),
        pytest.param("Fiji", 179.99, -16.86, 100, 1, id="Taveuni, west of 180°"),
        pytest.param("Fiji", -179.95, -16.82, 100, 1, id="Taveuni, east of 180°"),
        pytest.param("Antarctica", 43, -88.3, 5000, 1, id="the pole"),
    ],
)
def test_land_and_water_are_where_they_are(country, longitude, latitude, pixel, dry):
    region = Region.named(country)
    point, extent = view(region, longitude, latitude, pixel)
    shapes = basemap(region, extent, pixel)
    assert filled(shapes.land, point) - filled(shapes.lakes, point) == dry


def test_land_is_veiled_only_where_there_is_water_to_tell_it_from():
    (island, extent), lake = view(SWEDEN, 14.35, 58.05, 50), complex(*SWEDEN.project(14.42, 58.12))
    assert [filled(basemap(SWEDEN, extent, 50).dry_land, point) for point in (island, lake)] == [1, 0]
    assert not len(basemap(SWEDEN, view(SWEDEN, 17.93, 59.65, 6)[1], 6).dry_land)


def test_the_edges_of_tiles_are_not_drawn_as_coast():
    shapes = basemap(SWEDEN, view(SWEDEN, 15, 60, 50)[1], 50)  # four tiles meet here, far inland
    lines = shapely.MultiLineString([np.column_stack([part.real, part.imag]) for part in parts(shapes.coast)])
    assert len(parts(shapes.land)) == 4 and not lines.intersects(shapely.box(*shapes.extent))


def test_the_archipelago_gains_islands_with_the_zoom():
    extent = SWEDEN.window((18.2, 59.1, 19.2, 59.6))
    far, near = (len(parts(basemap(SWEDEN, extent, pixel).land)) for pixel in (2300, 100))
    assert far < 40 and near > 500


def test_borders_and_relief():
    swiss = Region.named("Switzerland")
    shapes = basemap(swiss, swiss.bounds, 600)
    assert np.nanmin(abs(shapes.borders - complex(*swiss.project(7.659, 45.976)))) < 8e3  # the Matterhorn
    alps, plateau = np.array_split(shapes.relief, 2)
    assert alps.mean() > 2 * plateau.mean() > 0
    assert not basemap(swiss, view(swiss, 8, 46.5, 20)[1], 20).relief.any()


@pytest.mark.parametrize("extent", [(-5e7, -5e7, 5e7, 5e7), (3e7, 3e7, 4e7, 4e7)])
def test_a_view_far_beyond_the_region_is_no_fault(extent):
    shapes, labels = basemap(SWEDEN, extent, 1e5), map_labels(SWEDEN, extent, 1e5)
    assert all(not np.isinf(path).any() for path in shapes[1:]) and len(labels) < 5


def test_the_scale_bar_is_round_and_the_degrees_are_where_they_say():
    assert [scale_bar(pixel) for pixel in (3, 10, 2300, 2e4)] == [
        (200, "200 m"),
        (1e3, "1 km"),
        (2e5, "200 km"),
        (2e6, "2,000 km"),
    ]
    region = Region.named("Argentina")
    bottom, left = edge_ticks(region, region.bounds, 4000)
    longitude, latitude = (
        region.unproject(bottom.at, region.bounds[1])[0],
        region.unproject(region.bounds[0], left.at)[1],
    )
    assert len(bottom.at) > 2 and bottom.texts == [f"{-each:.2f}°W".replace(".00", "") for each in longitude]
    assert len(left.at) > 2 and left.texts == [f"{-each:.2f}°S".replace(".00", "") for each in latitude]


def test_place_names_thin_out_with_the_zoom():
    def names(extent, pixel):
        return {label.text for label in map_labels(SWEDEN, extent, pixel) if label.kind == "place"}

    far, near = names(SWEDEN.bounds, 2300), names(SWEDEN.window("Vaxholm"), 120)
    assert {"Stockholm", "Gothenburg", "Umeå"} <= far and "Vaxholm" not in far and len(far) < 30
    assert {"Stockholm", "Vaxholm"} <= near and "Södermalm" not in near


@settings(max_examples=15)
@given(st.floats(11, 19), st.floats(55, 61), st.floats(1, 3.9), st.integers(0, 99))
def test_labels_never_collide_or_leave_the_view(longitude, latitude, zoom, seed):
    pixel = 10**zoom
    middle, extent = view(SWEDEN, longitude, latitude, pixel)
    places = middle + pixel * np.random.default_rng(seed).uniform(-290, 290, (25, 2)) @ [1, 1j]
    labels = map_labels(SWEDEN, extent, pixel, [(each, "A station’s name\n230° 5.0 m/s") for each in places])
    boxes = []
    for label in labels:
        centre = (label.position - complex(*extent[:2])) / pixel + label.offset
        half = complex(*text_size(label.text)) / 2
        boxes.append(
            shapely.box((centre - half).real, (centre - half).imag, (centre + half).real, (centre + half).imag)
        )
        assert label.kind == "degree" or not boxes[-1].intersects(shapely.box(*SCALE_BAR_CORNER))
    assert len(boxes) > 20 and shapely.box(0, 0, 600, 600).contains(boxes).all()
    assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("göteborg", "Gothenburg, Sweden"),
        ("Gothenburg", "Gothenburg, Sweden"),
        ("MALMO", "Malmö, Sweden"),
        ("vaxh", "Vaxholm, Sweden"),
        ("Lund", "Lund, Sweden"),
        ("väsby", "Upplands Väsby, Sweden"),
        ("Tromso", "Tromsø, Norway"),
    ],
)
def test_a_town_is_found_by_its_name(text, label):
    assert search(text, SWEDEN)[0].label == label


def test_a_station_is_found_by_name_or_identifier_and_nonsense_finds_nothing():
    table = made_up_table(12)
    table.loc[3, "name"] = "Ölands södra udde"
    hour = one_hour(table)
    for text in ("sodra udd", "s003"):
        match = search(text, SWEDEN, hour)[0]
        assert (match.station, match.longitude) == ("s003", pytest.approx(table.longitude[3]))
        assert window(text, SWEDEN, hour) == match.extent
    assert [search(text, SWEDEN, hour) for text in ("", " .*", "(((", "Buenos Aires", "x" * 10_000)] == [[]] * 5
