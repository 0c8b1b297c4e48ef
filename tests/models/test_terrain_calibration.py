import json

import numpy as np
import pyproj
import pytest

import windlib
from tests.support import ROOT, made_up_table, one_hour
from windlib import Calibration, WindlibError, make_model
from windlib.models.terrain.features import NAMES, Points, describe, sun_at
from windlib.models.terrain.guidance import Guidance, usual_weights
from windlib.models.terrain.history import History
from windlib.models.terrain.process import OUTPUTS, gradient, turned_back

VERSION_1 = ROOT / "tests/release/3a1d9fe/calibration.json"


@pytest.fixture
def problem():
    random = np.random.default_rng(0)
    position, wind = random.normal(0, 150, (2, 14, 2)) @ [1, 1j]
    return random, abs(position[:, None] - position[:10]), wind / 30, random.normal(0, 0.4, (14, len(OUTPUTS)))


def test_the_gradient_matches_differences(problem):
    random, distance, wind, outputs = problem
    scales, paths = np.array([300.0, 120.0, 0.7]), random.normal(size=(14, 2, 2)) @ [1, 1j]

    def slope(outputs, scales):
        return gradient(outputs, scales, distance, turned_back(wind, outputs), paths)

    found = slope(outputs, scales)
    for _ in range(5):
        step, stretch = random.normal(0, 1e-6, outputs.shape), random.normal(0, 1e-6, 3)
        up, down = (slope(outputs + sign * step, scales * np.exp(sign * stretch)).loss for sign in (1, -1))
        assert (up - down) / 2 == pytest.approx(np.vdot(found.by_outputs, step) + found.by_scales @ stretch, rel=1e-4)


def test_the_gradient_by_a_backgrounds_weights_matches_differences(problem):
    random, distance, wind, outputs = problem
    places = describe(np.full(14, 15.0), np.full(14, 58.0), np.zeros(14))._replace(hemisphere=-np.ones(14))
    points, design = Points(places, sun_at(None), wind * 1.2j), random.normal(0, 0.5, (14, len(NAMES)))

    def slope(weights):
        guidance = Guidance.at(weights, points, design, outputs[:, 0])
        changed = guidance.changed(outputs)
        target = turned_back(wind, changed) - turned_back(guidance.mean, changed)
        found = gradient(changed, np.array([300.0, 120.0, 0.7]), distance, target, np.zeros((14, 2)))
        return found.loss, guidance.by_weights(found, changed, places.hemisphere)

    for _ in range(3):
        step = random.normal(0, 1e-4, usual_weights().shape)
        up, down = (slope(usual_weights() + sign * step)[0] for sign in (1, -1))
        assert (up - down) / 2 == pytest.approx(np.vdot(slope(usual_weights())[1], step), rel=5e-3)


def test_the_sun_is_overhead_at_midsummer_noon_on_the_tropic():
    zenith = describe(np.array([90.0, -90.0]), np.array([23.4, -23.4]), np.zeros(2)).zenith
    np.testing.assert_allclose(zenith @ sun_at(np.datetime64("2024-06-21T06:00")), [1, -1], atol=0.002)


@pytest.mark.parametrize("shift", [(0, 0), (165, -100)], ids=["north", "south, over the date line"])
def test_a_patch_keeps_distances_and_the_winds_bearing(shift):
    table = made_up_table(30, hours=10).assign(u=0.0, v=5.0)
    table = table.assign(longitude=(table.longitude + shift[0] + 180) % 360 - 180, latitude=table.latitude + shift[1])
    patch = History([windlib.read_observations(table)], None, 0, None).patch(np.random.default_rng(0), 30, 1)
    position, zenith = patch.points.places.position, patch.points.places.zenith.astype(float)
    north, south = zenith[:, 2].argmax(), zenith[:, 2].argmin()
    assert abs(position[north] - position[south]) == pytest.approx(
        6371 * np.arccos(zenith[north] @ zenith[south]), rel=0.01
    )
    first, second = (table.iloc[pick(table.latitude)] for pick in (np.argmin, np.argmax))
    bearing = pyproj.Geod(ellps="WGS84").inv(first.longitude, first.latitude, second.longitude, second.latitude)[0]
    assert np.degrees(np.angle(patch.wind[south] / (position[north] - position[south]))) == pytest.approx(
        bearing, abs=0.5
    )


def reversed_world(seed=0, east=0):
    """Made-up winds that are weaker the higher a station lies, against all that the shipped file has learned."""
    table = made_up_table(60, hours=20, noise=0.1, seed=seed)
    gain = np.exp(-table.altitude / 300)
    return table.assign(u=table.u * gain, v=table.v * gain, longitude=table.longitude + east)


def test_calibration_learns_from_data_sets_far_apart_and_survives_a_file(tmp_path):
    history = [windlib.read_observations(reversed_world(seed, east)) for seed, east in ((1, 0), (2, -120))]
    calibration = windlib.calibrate(history, steps=50)
    assert repr(calibration).startswith("<Calibration learned from 20 hours at 120 stations in Canada, ")
    calibration.save(path := tmp_path / "own.json")
    assert path.stat().st_size < 60_000 and "s001" not in path.read_text()
    assert Calibration.of(path).to_dict() == calibration.to_dict() and calibration.to_dict()["version"] == 2
    hour = one_hour(reversed_world())
    own, shipped = (windlib.cross_validate(make_model("terrain", calibration=each), hour) for each in (path, None))
    assert (own.error**2).mean() < 0.5 * (shipped.error**2).mean()


def test_calibration_learns_gusts_and_a_backgrounds_bias():
    table = made_up_table(40, hours=12, noise=1.5)
    wind = (table.u + 1j * table.v).to_numpy()
    veered = wind * np.exp(0.6j)
    background = windlib.read_background(table[["time", "longitude", "latitude"]].assign(u=veered.real, v=veered.imag))
    observations = windlib.read_observations(table.assign(gust=3 * abs(wind)))
    own = windlib.calibrate(observations, background=background, steps=100)
    assert own.forecast[0, 1] < -0.08
    found = make_model("terrain", calibration=own).fit(one_hour(table)).predict(15, 62)
    assert found.gust / found.expected_speed == pytest.approx(3, abs=0.4)


def test_a_version_1_file_gains_the_new_outputs(hour):
    model = make_model("terrain", calibration=VERSION_1).fit(hour)
    wind = model.predict(15, 62, thresholds=[5])
    assert (
        wind.speed <= wind.expected_speed < wind.gust and 0 < wind.speed_exceedance.item() < wind.gust_exceedance.item()
    )
    assert model.clone().fit(hour).predict(15, 62).u == wind.u


def test_bad_calibrations_are_refused(tmp_path):
    new, old = (json.loads(path.read_text("utf-8")) for path in (ROOT / "data/calibration.json", VERSION_1))
    for document, message in (
        (new | {"version": 99}, "upgrade"),
        (new | {"scales": {}}, "lacks"),
        (old | {"sigma": {}}, "lacks"),
        (new | {"units": new["units"][1:]}, "each row of hidden"),
        (new | {"readings": new["readings"] | {"hour": [0, 0, 0, 1e9]}}, "out of range"),
        (new | {"rules": new["rules"] | {"siting": 2}}, "out of range"),
        (new | {"format": "x"}, "not a windlib calibration"),
    ):
        (path := tmp_path / "bad.json").write_text(json.dumps(document))
        with pytest.raises(WindlibError, match=message):
            make_model("terrain", calibration=path)


def test_bad_histories_are_refused():
    good = windlib.read_observations(made_up_table(12, hours=10))
    for history, options, message in (
        (good.isel(time=slice(3)), {}, "at least 10 hours"),
        (good.assign(u=0 * good.u, v=0 * good.v), {}, "some wind"),
        (good.isel(time=0), {}, "over time and station"),
        ([], {}, "over time and station"),
        ([good, good], {"weights": [1]}, "for each data set"),
        (good, {"weights": [-1]}, "above 0"),
        (good, {"background": windlib.sample_background()}, "in no hour"),
    ):
        with pytest.raises(WindlibError, match=message):
            windlib.calibrate(history, steps=1, **options)


def test_the_command_takes_networks_or_the_pieces_of_one(cli, tmp_path):
    table, paths = made_up_table(12, hours=10), [tmp_path / "a.csv", tmp_path / "b.csv"]
    for parts, stations, weights in (
        ((table, table.assign(longitude=table.longitude - 120)), 24, ["--weights", "2,1"]),
        ((table[table.station < "s006"], table[table.station >= "s006"]), 12, []),
    ):
        for part, path in zip(parts, paths, strict=True):
            part.to_csv(path, index=False)
        status, _, said = cli("calibrate", *paths, *weights, "--steps", 2, "-o", tmp_path / "own.json")
        assert status == 0 and f"Learned from 10 hours at {stations} stations" in said
