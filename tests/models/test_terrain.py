import json

import numpy as np
import pytest

import windlib
from tests.support import ROOT, made_up_table, one_hour, shared
from windlib import Calibration, WindlibError, make_model
from windlib.region.exposure import surroundings


def test_surroundings_know_sea_lake_and_mountain_and_have_no_seams():
    around = surroundings(
        np.array([19.5, 13.5, 18.5, 14.99999, 15.00001, 179.9999, -179.9999]),
        np.array([56, 58.95, 67.9, 56.1, 56.1, 66, 66]),
    )
    assert around["sea_6"][0] > 0.99 and around["water_6"][1] > 0.6 > 0.01 > around["sea_6"][1]
    assert around["height_15"][2] > 900 and around["relief_15"][2] > 100
    assert around["shore_20"][3].imag < -0.1  # Blekinge has the sea to its south
    for name, values in around.items():
        np.testing.assert_allclose(values[[3, 5]], values[[4, 6]], atol=0.005, rtol=0.03, err_msg=name)


def test_the_sea_and_a_summit_are_windier_and_no_site_explodes():
    model = make_model("terrain").fit(one_hour(made_up_table().assign(u=5.0, v=0.0)))
    forest, sea, summit, everest = model.predict(
        [15, 17.5, 15, 15], [57.2, 56.5, 57.2, 57.2], [200, 0, 1200, 8800]
    ).speed.values
    assert min(sea, summit) > 1.3 * forest and everest < 4 * forest
    assert model.predict([14.5, 30], [59, 72]).sigma.diff("point") > 0


@pytest.mark.parametrize("shift", [(72, -32), (-85, -95), (160, 0)], ids=["Himalaya", "Andes", "date line"])
def test_it_is_sane_anywhere(shift):
    table = made_up_table().drop(columns="altitude")
    table = table.assign(longitude=(table.longitude + shift[0] + 180) % 360 - 180, latitude=table.latitude + shift[1])
    field = make_model("terrain").fit(one_hour(table)).grid(40)
    assert np.isfinite(field.sigma).all() and field.speed.max() < 4 * np.hypot(table.u, table.v).max()


def test_the_hour_before_counts_only_when_asked():
    table = made_up_table(hours=2, noise=0).assign(v=0.0, u=lambda t: np.where(t.time.dt.hour == 0, 10.0, 5.0))
    hour = windlib.select_hour(windlib.read_observations(table))
    for memory, speed in ((0, 5.0), (0.2, 6.0)):
        alone = make_model("terrain").fit(one_hour(table.assign(u=speed))).predict(14.5, 58)
        assert make_model("terrain", memory=memory).fit(hour).predict(14.5, 58).u.item() == pytest.approx(
            alone.u.item()
        )


@pytest.fixture(scope="module")
def reversed_world():
    """Made-up winds that are weaker the higher a station lies, against all that the shipped file has learned."""
    table = made_up_table(60, hours=30, noise=0.1)
    gain = np.exp(-table.altitude / 300)
    return windlib.read_observations(table.assign(u=table.u * gain, v=table.v * gain))


def test_calibration_learns_a_users_own_history_and_survives_a_file(reversed_world, tmp_path):
    calibration = windlib.calibrate(reversed_world.isel(time=slice(20), station=slice(40)), steps=60)
    calibration.save(path := tmp_path / "own.json")
    assert path.stat().st_size < 60_000 and "s001" not in path.read_text()
    assert Calibration.of(path).to_dict() == calibration.to_dict()
    own, shipped = (
        windlib.cross_validate(make_model("terrain", calibration=each), reversed_world.isel(time=-1))[40:]
        for each in (path, None)
    )
    assert (own.error**2).mean() < 0.5 * (shipped.error**2).mean()


def test_bad_calibrations_and_histories_are_refused(tmp_path):
    document = json.loads((ROOT / "data/calibration.json").read_text())
    for change, message in (
        ({"version": 99}, "upgrade"),
        ({"scales": {}}, "lacks"),
        ({"format": "x"}, "not a windlib calibration"),
    ):
        (path := tmp_path / "bad.json").write_text(json.dumps(document | change))
        with pytest.raises(WindlibError, match=message):
            make_model("terrain", calibration=path)
    with pytest.raises(WindlibError, match="at least 10 hours"):
        windlib.calibrate(windlib.read_observations(made_up_table(hours=3)))


def test_scores_at_swedish_stations_carry_a_caveat(hour):
    model, table = make_model("terrain"), made_up_table()
    assert "learned at stations in Sweden" in model.caveat(model.reports_of(hour))
    assert model.caveat(model.reports_of(one_hour(table.assign(longitude=table.longitude - 50)))) is None


def test_a_turned_vane_and_a_stuck_zero_are_flagged_and_their_neighbours_are_not():
    table = made_up_table(80).assign(altitude=np.nan)
    assert not windlib.flag_suspects(one_hour(table)).suspect.any()
    table.loc[[5, 50], ["u", "v"]] *= -1
    table.loc[60, ["u", "v"]] = 0
    assert windlib.flag_suspects(one_hour(table)).query("suspect").station.tolist() == ["s005", "s050", "s060"]
    assert not windlib.flag_suspects(one_hour(table[:6])).suspect.any()


@pytest.mark.parametrize(
    ("file", "region"),
    [("uk-hourly-1969", None), ("nordic-hourly-2019-02", "Norway"), ("nordic-hourly-2019-02", "Finland")],
)
def test_it_travels(file, region):
    observations = windlib.read_observations(shared(f"data/{file}.parquet"))
    evaluation = windlib.evaluate(observations, "idw,terrain", hours=16, min_stations=50, region=region, workers=1)
    assert evaluation.ahead("terrain", "idw")
