import numpy as np
import pandas as pd
import pytest

import windlib
from tests.support import made_up_table, one_hour
from windlib import WindlibError, make_model
from windlib.figures import compose, symbols
from windlib.figures.captions import footnote, subheading
from windlib.figures.compose import make_scene
from windlib.figures.field import MapField
from windlib.figures.marks import station_marks
from windlib.figures.scales import INK
from windlib.figures.scene import Scene
from windlib.figures.style import Style
from windlib.models.fields import ESTIMATED_GUST
from windlib.region.boxes import within
from windlib.region.region import SWEDEN


def scene_of(models, hour, difference=False, spacing=None, **style):
    return Scene.of(compose.as_models(models), hour, Style(**style), difference, spacing, scored=False)


def cell(field, longitude, latitude):
    """The nearest cell's row and column."""
    easting, northing = field.reports.sites.region.project(longitude, latitude)
    return abs(field.grid.northing - northing).argmin(), abs(field.grid.easting - easting).argmin()


def predicted(field, at, **options):
    sites = field.grid.sites[np.array([np.ravel_multi_index(at, field.grid.shape)])]
    wind = field.model.predict(sites.longitude, sites.latitude, **options)
    return pd.Series({name: values.item() for name, values in wind.variables.items()})


def lattice_table(longitude, latitude, **columns):
    longitude, latitude = (values.ravel() for values in np.meshgrid(longitude, latitude))
    stations = [f"s{number}" for number in range(len(longitude))]
    return pd.DataFrame(
        {"time": "2020-01-01", "station": stations, "longitude": longitude, "latitude": latitude} | columns
    )


@pytest.fixture(scope="module")
def terrain():
    hour = one_hour(made_up_table(noise=2))
    return MapField.of(make_model("terrain").fit(hour), spacing=20)


def test_shading_and_arrows_are_at_the_expected_speed_and_say_so(terrain):
    scene, at = Scene((terrain,), Style(units="knots")), cell(terrain, 15, 62)
    wind, (values, scale) = predicted(terrain, at), scene.shading(terrain)
    assert wind.expected_speed > 1.01 * wind.speed
    assert values[at] == pytest.approx(wind.expected_speed * 3600 / 1852, rel=1e-3)
    true = terrain.wind[at] / SWEDEN.turn(wind.longitude, wind.latitude)
    assert true == pytest.approx(complex(wind.u, wind.v) * float(wind.expected_speed / wind.speed), rel=1e-3)
    assert scale.label == "Expected wind speed (kn)" and "expected speed" in scene.notes(terrain)[0]


def test_a_bar_that_two_maps_share_claims_only_what_holds_for_both(terrain, hour):
    plain = MapField.of(make_model("idw").fit(hour), spacing=20)
    scene = Scene((terrain, plain), Style(residuals=False))
    assert [scale.label for scale in scene.scales] == ["Wind speed (m/s)"]
    assert scene.notes(terrain) and not scene.notes(plain)
    gusts = Scene((terrain, plain), Style(shading="gust"))
    assert gusts.image(plain) is None and gusts.notes(plain) == ["This model gives no gusts."]


@pytest.mark.parametrize(("kind", "words"), [("speed", "mean wind"), ("gust", "gusts")])
def test_a_chance_is_the_models_own_for_any_threshold(terrain, kind, words):
    at = cell(terrain, 15, 62)
    for threshold in (5, 10):
        values, scale = Scene((terrain,), Style(shading=f"{kind}_chance", threshold=threshold, units="km/h")).shading(
            terrain
        )
        chance = predicted(terrain, at, thresholds=[threshold])[f"{kind}_exceedance"]
        assert values[at] == pytest.approx(100 * chance, abs=0.1)
        assert scale.label == f"Chance of {words} above {3.6 * threshold:g} km/h (%)"


def test_a_gust_that_no_station_reported_is_called_an_estimate(terrain):
    scene, at = Scene((terrain,), Style(shading="gust")), cell(terrain, 15, 62)
    values, scale = scene.shading(terrain)
    assert values[at] == pytest.approx(predicted(terrain, at).gust, rel=1e-3)
    assert scale.label == "Estimated gust (m/s)" and ESTIMATED_GUST in scene.notes(terrain)
    measured = scene_of("terrain", one_hour(made_up_table().assign(gust=14.0)), spacing=50, shading="gust")
    assert measured.scales[0].label == "Gust (m/s)" and ESTIMATED_GUST not in measured.notes(measured.fields[0])


def test_shading_ends_with_the_evidence_and_has_no_cut_edge():
    hour = one_hour(lattice_table(np.arange(6.6, 10.2, 0.3), np.arange(46.2, 47.6, 0.2), u=3.0, v=4.0))
    (field,) = scene_of("idw", hour).fields
    sites, opacity = field.grid.sites, field.opacity
    distance = abs((sites.easting + 1j * sites.northing)[:, None] - Scene((field,)).position).min(axis=1)
    assert opacity.ravel()[distance < 8e3].min() > 0.95 and not opacity.ravel()[distance > 35e3].any()
    assert max(abs(np.diff(np.pad(opacity, 1), axis=axis)).max() for axis in (0, 1)) < 0.16
    assert (np.isnan(field.wind) == (opacity == 0)).all()


def test_a_view_far_from_every_station_says_why_it_is_empty(hour):
    scene = scene_of("terrain", hour, extent=(28, 60, 30, 61), shading="vorticity")
    assert "beyond the reach" in scene.notes(scene.fields[0])[0] and not scene.image(scene.fields[0])[..., 3].any()


def test_the_sea_between_platforms_is_shaded():
    hour = one_hour(lattice_table([-2.2, 0.3, 2.8, 5.7], [54.8, 56, 57.2, 58.7], u=9.0, v=0.0))
    (field,) = scene_of("idw", hour).fields
    assert field.opacity[cell(field, 1.5, 56.6)] > 0.9


def test_a_few_masts_are_framed_and_kriging_stays_sane_wherever_it_is_shown():
    wind = {"speed": [3, 5, 7] * 3, "direction": [200, 230, 260] * 3}
    hour = one_hour(lattice_table([17.92, 17.929, 17.938], [59.645, 59.6495, 59.654], **wind))
    scene = scene_of("kriging", hour)
    assert scene.extent[2] - scene.extent[0] < 6e3 and np.nanmax(scene.fields[0].layers["speed"]) < 15
    texts = [label.text for label in scene.labels(scene.extent, 6) if label.kind == "station"]
    assert len(texts) == 9 and "s2\n260° 7.0 m/s" in texts


def test_a_zoomed_view_is_computed_again_and_agrees_with_the_model(hour):
    scene = scene_of(["idw", "nearest"], hour, difference=True)
    extent = SWEDEN.window((14.5, 59.8, 15.5, 60.3))
    assert scene.over(SWEDEN.bounds, 2300).fields == scene.fields
    near, difference = scene.over(extent, 100).fields
    assert near.grid.step <= 500 and near.suits(extent, 100) and not near.suits(SWEDEN.bounds, 2300)
    at = cell(near, 15, 60)
    speeds = [predicted(each, at).speed for each in difference.operands]
    assert near.layers["speed"][at] == pytest.approx(speeds[0], rel=1e-5)
    assert scene.shading(difference)[0][at] == pytest.approx(speeds[0] - speeds[1], abs=1e-4)
    assert near.over((5e7, 5e7, 6e7, 6e7), 1e4) is near


def test_maps_on_different_grids_can_be_subtracted(hour):
    model = make_model("idw").fit(hour)
    zoomed = MapField.of(model, extent=SWEDEN.window((14.5, 59.8, 15.5, 60.3)))
    assert np.nanmax(abs(zoomed.minus(MapField.of(model, spacing=50)).wind)) == 0


def test_a_forecast_is_named_and_shaded_as_far_as_it_reaches(hour):
    table = lattice_table(np.arange(8, 26, 0.5), np.arange(54, 62.1, 0.5), u=5.0, v=3.0, run="2019-12-31T18:00")
    models = compose.as_models(["idw", "background"], table.drop(columns="station"))
    scene = scene_of(models, hour, spacing=10)
    analysis, forecast = scene.fields
    difference = analysis.minus(forecast)
    for place, shaded in {(20.5, 56.5): [1, 1, 0], (15, 60): [1, 1, 1], (18, 65): [1, 0, 0]}.items():
        assert [round(each.opacity[cell(each, *place)]) for each in (analysis, forecast, difference)] == shaded
    for field in (analysis, forecast, difference):
        notes = " ".join(scene.notes(field))
        assert notes.count("run 2019-12-31 18 UTC, +6 h") == 1 and "of the 60 stations" in notes
        assert np.isfinite(field.wind[field.opacity > 0]).all()
        assert max(abs(np.diff(field.opacity, axis=axis)).max() for axis in (0, 1)) < 0.5
        assert not field.opacity[[0, -1]].any() and not field.opacity[:, [0, -1]].any()
    unknown = scene_of(compose.as_models("idw", table.drop(columns=["station", "run"])), hour, spacing=50)
    assert unknown.fields[0].model.forecast.caveat in unknown.notes(unknown.fields[0])


def test_marks_are_sized_and_thinned_until_one_zooms_in():
    position = np.random.default_rng(0).uniform(0, 4e6, (2000, 2)) @ [1, 1j]
    suspect = np.arange(2000) == 1999
    far, near = station_marks(position, 6000, suspect), station_marks(position, 10)
    assert near.arrows.all() and near.size > far.size
    assert 500 < far.shown.sum() < 1100 and 50 < far.arrows.sum() < 160 and far.shown[far.arrows].all()
    assert far.arrows[suspect]
    apart = abs(position[far.shown] - position[far.shown, None]) / 6000
    assert apart[apart > 0].min() > 2 * far.size


def test_stations_are_named_only_when_zoomed_in():
    table = made_up_table(200).assign(u=0.0, v=-5.0, gust=8.0)
    scene = scene_of("idw", one_hour(table), spacing=50)
    assert {label.kind for label in scene.labels(scene.extent, 2300)} == {"place", "degree"}
    labels = scene.labels(SWEDEN.surroundings(table.longitude[7], table.latitude[7]), 120)
    assert "Site 7\n360° 5.0 m/s, gust 8.0" in [label.text for label in labels]


def test_symbols_stop_where_the_map_has_faded(hour):
    scene = scene_of("idw", hour, spacing=10, symbols="barbs")
    (field,) = scene.fields
    feet = scene.field_symbols(field, 2300).path[:150:3]
    assert len(feet) == 50 and symbols.sample(field.grid, field.opacity, feet).real.min() > 0.4


@pytest.mark.parametrize("trouble", [WindlibError, np.linalg.LinAlgError])
def test_a_map_is_drawn_even_if_suspects_cannot_be_looked_for(hour, monkeypatch, trouble):
    def refuse(*_):
        raise trouble("Too many stations.")

    monkeypatch.setattr(compose, "flag_suspects", refuse)
    scene = make_scene("nearest", hour, spacing=50)
    assert scene.fields[0].caveat == "Suspect stations were not looked for: Too many stations."


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"threshold": -1}, "threshold must be from"),
        ({"threshold": "gale"}, "threshold must be from"),
        ({"extent": (1, 2, 3)}, "An extent is"),
        ({"extent": "Nowhere at all"}, "No place called"),
        ({"colour": "red"}, "no style option 'colour'"),
        ({"spacing": 0}, "spacing must be above 0"),
    ],
)
def test_a_bad_option_is_named(hour, options, words):
    with pytest.raises(windlib.WindlibError, match=words):
        make_scene("idw", hour, **options)


def test_a_station_that_is_not_scored_does_not_look_free_of_error():
    table = lattice_table([13, 15, 17, 25], np.arange(61.0, 64, 0.5), u=5.0, v=0.0)
    scene = make_scene(make_model("idw", region="Sweden"), one_hour(table), spacing=50, suspects=False)
    colours, finnish = scene.station_colours(scene.fields[0]), scene.reports.sites.longitude == 25
    assert finnish.sum() == 6 and (colours[finnish] == INK["unscored"]).all()
    assert set(colours[~finnish]) <= set(scene.error_scale.colours[:10])
    assert subheading(scene) == "Sweden, 24 stations (18 scored)" and "Grey stations" in footnote(scene)


def test_a_map_of_gusts_says_what_is_not_a_gust_and_how_few_reported_one():
    table = made_up_table(40)
    table.loc[:9, "gust"] = 30.0
    scene = scene_of("terrain", one_hour(table), spacing=50, shading="gust")
    assert scene.notes(scene.fields[0]) == [
        "10 of the 40 stations reported a gust; far from them it is an estimate.",
        "The arrows use the expected speed of the mean wind.",
    ]


def test_the_frame_cuts_no_barb_and_lets_in_none_from_outside():
    table = lattice_table([15, 15.5, 16], [60, 60.2, 60.4], u=-5.0, v=5.0)
    scene = scene_of("idw", one_hour(table), symbols="barbs")
    x, y = scene.position[4].real, scene.position[4].imag
    view = x - 10e3, y - 15e3, x + 10e3, y - 200  # the middle station is just beyond its northern edge
    path = scene.field_symbols(scene.fields[0], 50, view).path
    assert np.isfinite(path).sum() > 100 and within(view, path[np.isfinite(path)]).all()
    assert within(view, scene.observed_symbols(50).path).any() and not len(scene.observed_symbols(50, view).path)
