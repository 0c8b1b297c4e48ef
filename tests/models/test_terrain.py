import pickle

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.support import made_up_table, one_hour, shared
from windlib import make_model
from windlib.models.terrain import local
from windlib.region import exposure
from windlib.region.airports import airport_nearness
from windlib.region.exposure import surroundings


def test_surroundings_know_sea_lake_and_mountain_and_have_no_seams():
    around = surroundings(
        np.array([19.5, 13.5, 18.5, 14.99999, 15.00001, 179.99999, -179.99999]),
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
            alone.u.item(), abs=1e-3
        )


def test_land_cover_knows_forest_fields_and_town():
    around = surroundings(np.array([-63.0, -93.5, -0.1, 19.5]), np.array([-4.0, 42.3, 51.5, 56.0]))
    amazon, iowa, london = around["forest_5"][0], around["crops_5"][1], around["town_5"][2]
    assert min(amazon, iowa, london) > 0.7 and around["rough_16"][3] < 0.01


def test_an_airport_is_windier_than_the_forest_around_it():
    arlanda, rim, beyond = airport_nearness(np.full(3, 17.919), np.array([59.652, 59.6745, 59.75]))
    assert arlanda > 0.95 and rim == pytest.approx(np.exp(-1), abs=0.1) and beyond < 1e-3
    assert airport_nearness(np.array([180.123]), np.array([-16.691])) > 0.9  # Matei, at 179.877° W
    model = make_model("terrain").fit(one_hour(made_up_table().assign(u=5.0, v=0.0)))
    at, near = model.predict([14.728, 14.728], [56.929, 56.985], [180, 180]).expected_speed.values  # Växjö
    assert 1.04 < at / near < 1.4


def test_in_a_storm_gusts_over_the_sea_stay_nearer_the_mean_wind_than_over_land():
    model = make_model("terrain").fit(one_hour(made_up_table().assign(u=12.0, v=0.0)))
    wind = model.predict([15, 17.5], [57.2, 56.5])
    land, sea = (wind.gust / wind.expected_speed).values
    assert 1.15 < sea < 1.5 < land < 2.5


def test_remembered_surroundings_are_those_looked_up(monkeypatch):
    monkeypatch.setattr(exposure, "_remembered", exposure._Remembered())
    monkeypatch.setattr(exposure, "_REMEMBERED", 25)
    random = np.random.default_rng(0)
    longitude, latitude = random.uniform(15.5, 19.5, 60), random.uniform(56, 59.5, 60)
    whole = exposure._look_up(longitude, latitude)
    for _ in range(8):
        chosen = random.integers(60, size=15)
        for name, values in surroundings(longitude[chosen], latitude[chosen]).items():
            np.testing.assert_allclose(values, whole[name][chosen], rtol=1e-5, atol=1e-6)


def test_where_directions_disagree_the_expected_speed_is_still_the_reported_one():
    table = made_up_table(80)
    direction = np.exp(2j * np.pi * np.random.default_rng(1).random(80))
    found = windlib.cross_validate(
        make_model("terrain"), one_hour(table.assign(u=6 * direction.real, v=6 * direction.imag))
    )
    assert found.speed_predicted.mean() < 3 and found.expected_speed.mean() == pytest.approx(6, abs=0.3)


def test_the_expected_speed_does_not_fade_far_from_the_stations():
    table = made_up_table(20).assign(u=8.0, v=0.0, altitude=np.nan, latitude=lambda t: 56.5 + (t.latitude - 57) / 5)
    far = make_model("terrain", region="Sweden").fit(one_hour(table.assign(longitude=14.5))).predict(20, 66)
    assert far.expected_speed > 5.5 and far.expected_speed > 1.2 * far.speed


@pytest.mark.parametrize("stations", [1, 2, 3, 12, 60])
@pytest.mark.parametrize("factor", [0, 1, 3])
def test_outputs_are_finite_and_in_order(stations, factor):
    table = made_up_table(stations).assign(u=lambda t: factor * t.u, v=lambda t: factor * t.v)
    table["gust"] = (1.3 * np.hypot(table.u, table.v)).where(table.index % 2 == 0)
    field = make_model("terrain", region="Sweden").fit(one_hour(table)).grid(60, thresholds=[5, 14])
    assert (field.speed <= field.expected_speed).all() and (field.expected_speed <= field.gust).all()
    assert (field.sigma > 0).all() and max(field.gust.max(), field.sigma.max()) < 2 + 45 * factor
    assert (field.speed_exceedance <= field.gust_exceedance).all() and (field.gust_exceedance <= 1).all()
    assert (field.speed_exceedance.diff("threshold") <= 0).all()


def test_sigma_follows_the_hours_own_errors():
    for noise in (0.3, 3.0):
        found = pd.concat(
            windlib.cross_validate(make_model("terrain"), one_hour(made_up_table(100, noise=noise, seed=seed)))
            for seed in range(3)
        )
        assert (found.error < np.log(10) ** 0.5 * found.sigma).mean() == pytest.approx(0.9, abs=0.05)


def test_gusts_follow_the_reports_and_are_estimated_without_them():
    table = made_up_table(80)
    speed, point = np.hypot(table.u, table.v), (15, 62)

    def gusts(table):
        model = make_model("terrain").fit(one_hour(table))
        wind = model.predict(*point)
        return wind.gust.item(), (wind.gust - wind.expected_speed).item(), model.gust_is_estimated

    for excess in (1, 9):
        assert gusts(table.assign(gust=speed + excess))[1:] == (pytest.approx(excess, abs=0.6, rel=0.2), False)
    gust, excess, estimated = gusts(table)
    assert estimated and 1.3 < gust / (gust - excess) < 2.4
    # Stations without gusts still inform them, through the mean wind.
    north = table.assign(gust=(speed + 3).where(table.latitude > 65))
    windier = north.assign(u=north.u.where(north.latitude > 65, 2.5 * north.u))
    assert gusts(windier)[0] > gusts(north)[0] + 3


@pytest.mark.parametrize("others", [np.nan, 3], ids=["the only gust", "among sound ones"])
def test_an_absurd_gust_does_not_spread(others):
    table = made_up_table(80).assign(gust=lambda t: np.hypot(t.u, t.v) + others)
    sound = make_model("terrain").fit(one_hour(table)).grid(60).gust.mean()
    table.loc[7, "gust"] = 70
    assert make_model("terrain").fit(one_hour(table)).grid(60).gust.mean() < (1.1 if others == 3 else 1.4) * sound


def test_a_station_left_out_is_predicted_without_its_own_report():
    table = made_up_table(80).assign(gust=lambda t: np.hypot(t.u, t.v) + 3)
    before = make_model("terrain").fit(one_hour(table)).left_out()
    table.loc[7, ["u", "gust"]] += [6, 12]
    after = make_model("terrain").fit(one_hour(table)).left_out()
    for name in ("wind", "expected_speed", "gust"):
        assert abs(after.arrays[name] - before.arrays[name])[7] < 0.5, name


@pytest.mark.parametrize("others", [0, 60], ids=["alone", "within a country's network"])
def test_it_follows_masts_that_stand_close_together(others):
    east, north = (each.ravel() for each in np.meshgrid(range(3), range(3)))
    wind = (3 + 2 * east) * np.exp(1j * np.radians(70 - 30 * east))
    masts = pd.DataFrame(
        {"station": list("abcdefghi"), "longitude": 17.92 + 0.009 * east, "latitude": 59.645 + 0.0045 * north}
    )
    masts = masts.assign(
        time=pd.Timestamp("2020-01-01"), altitude=40, u=wind.real, v=wind.imag, gust=abs(wind) + 5 - east
    )
    model = make_model("terrain").fit(one_hour(pd.concat([masts, made_up_table(others)]) if others else masts))
    found = model.predict(masts.longitude, masts.latitude, masts.altitude)
    assert abs(found.u + 1j * found.v - wind).max() < 0.5 and abs(found.expected_speed - abs(wind)).max() < 0.5
    assert abs(found.gust.values - masts.gust).max() < 0.7
    assert 3.4 < model.predict(17.9245, 59.647).speed < 4.6


def test_patches_agree_with_the_exact_solve(monkeypatch):
    hour, points = (
        one_hour(made_up_table(700).assign(altitude=np.nan)),
        (np.linspace(14, 19, 50), np.linspace(57, 67, 50)),
    )
    model = pickle.loads(pickle.dumps(make_model("terrain").fit(hour)))
    monkeypatch.setattr(local, "EXACT", 1000)
    patched, exact = model.predict(*points), make_model("terrain").fit(hour).predict(*points)
    for name in ("u", "v", "expected_speed", "gust"):
        assert 0 < abs(patched[name] - exact[name]).mean() < 0.025 * abs(exact["gust"]).mean(), name
    assert len(model.left_out().gust) == 700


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
    "file", ["data/uk-hourly-1969", "networks/switzerland-2024-2025", "networks/argentina-2024-2025"]
)
def test_on_real_networks_speeds_are_unbiased_and_the_circle_holds(file):
    table = pd.read_parquet(shared(f"{file}.parquet"))
    counts = table.time.value_counts().sort_index()
    times = counts.index[counts > 0.7 * counts.max()].to_series().sample(12, random_state=0)
    observations = windlib.read_observations(table[table.time.isin(times)])
    terrain, idw = (
        pd.concat(windlib.cross_validate(make_model(name), observations.isel(time=i), workers=1) for i in range(12))
        for name in ("terrain", "idw")
    )
    assert (terrain.error**2).mean() < 0.95 * (idw.error**2).mean()
    assert abs((terrain.expected_speed - terrain.speed).mean()) < 0.12
    assert 0.87 < (terrain.error < np.log(10) ** 0.5 * terrain.sigma).mean() < 0.93
