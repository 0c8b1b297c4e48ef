import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windlib
from tests.history.network import VALLEY, read, simulated_network
from windlib import WindlibError, fill_gaps
from windlib.history import coverage, estimates, fill
from windlib.history.persistence import bridged

GAPS = {VALLEY: range(200, 350), "s02": range(100, 400), "s03": range(5, 590, 9), "s04": range(300, 306)}
LIVES = {"s05": range(250, 600), "s06": range(299, 302)}


@pytest.fixture(scope="module")
def truth():
    return read(simulated_network())


@pytest.fixture(scope="module")
def gappy():
    table = simulated_network()
    hour, silent = table.index // 16, np.zeros(len(table), bool)
    for station, hours in GAPS.items():
        silent |= (table["station"] == station) & hour.isin(hours)
    for station, hours in LIVES.items():
        silent |= (table["station"] == station) & ~hour.isin(hours)
    silent |= (hour == 50) & (table["station"] > "s01")
    return read(table[~silent & (hour != 60)])


@pytest.fixture(scope="module")
def filled(gappy):
    return fill_gaps(gappy, extend=["s06"], workers=1)


def wind(data):
    return data["u"] + 1j * data["v"]


def error(filled, truth, station):
    return abs(wind(filled) - wind(truth)).where(filled["filled"]).sel(station=station)


def test_reports_are_unchanged_and_every_gap_in_a_working_life_is_filled_and_marked(gappy, filled):
    seen, made = gappy["u"].notnull().values, filled["filled"].values
    for name in ("u", "v", "speed", "direction", "gust", "longitude", "altitude"):
        assert (filled[name].values[seen] == gappy[name].values[seen]).all()
        assert (np.isfinite(filled[name].values) == (seen | made)).all()
    assert "filled" not in gappy and not (seen & made).any() and (filled["sigma"].notnull().values == made).all()
    counts = filled["filled"].sum("time").to_series()
    assert counts[counts > 0].to_dict() == {"s02": 300, "s03": 64, "s04": 6, "s06": 595, VALLEY: 150}
    speed, expected, gust = (filled[name].values[made] for name in ("speed", "expected_speed", "gust"))
    assert (speed <= expected).all() and (expected <= gust).all()


def test_hours_with_too_few_reports_stay_empty_and_are_counted(filled):
    assert filled["u"].sel(time="2021-01-03T02").count() == 2
    names = ("hours_with_too_few_reports", "unfilled_values", "hours_with_no_report")
    assert [filled.attrs[name] for name in names] == [1, 13, 1]


def test_absent_days_are_counted_too(truth):
    daily = truth.isel(time=[0, 24, 48, 71, 143, 167], station=slice(4))
    assert fill_gaps(daily, workers=1).attrs["hours_with_no_report"] == 2


def terrain_alone(observations, station, rows):
    place = [observations[name].sel(station=station).max().item() for name in ("longitude", "latitude", "altitude")]
    model = windlib.make_model("terrain", region=windlib.Region.of(observations))
    return xr.concat([model.fit(observations.isel(time=row)).predict(*place) for row in rows], "time").squeeze()


def test_the_history_teaches_a_valley_its_exposure_and_its_gusts(gappy, filled, truth):
    times = gappy["time"][210:340:6]
    alone, true = terrain_alone(gappy, VALLEY, range(210, 340, 6)), truth.sel(station=VALLEY, time=times)
    ours = filled.sel(station=VALLEY, time=times)
    assert np.mean(abs(wind(ours) - wind(true)).values ** 2) < 0.4 * np.mean(
        abs(wind(alone).values - wind(true).values) ** 2
    )
    assert abs(ours["gust"] - true["gust"]).mean() < 0.7 * np.mean(abs(alone["gust"].values - true["gust"].values))


def test_little_history_stays_near_the_terrain_model(gappy, filled):
    alone, ours = terrain_alone(gappy, "s06", range(0, 40, 4)), filled.sel(station="s06").isel(time=slice(0, 40, 4))
    assert np.mean(abs(wind(ours).values - wind(alone).values)) < 0.2 * alone["speed"].mean()
    assert np.allclose(ours["sigma"].values / alone["sigma"].values, 1, atol=0.4)


def test_short_gaps_use_the_hours_around_them_and_sigma_knows(filled, truth):
    short, long = (error(filled, truth, station) for station in ("s03", "s02"))
    assert short.mean() < 0.6 * long.mean()
    for miss in (short, long):
        inside = (miss <= np.log(10) ** 0.5 * filled["sigma"].sel(station=miss["station"])).sum() / miss.count()
        assert 0.8 <= inside <= 0.99


def test_a_miss_carries_into_a_gap_and_fades():
    clock = np.arange(4000.0)
    miss = pd.Series(np.random.default_rng(0).normal(size=4000)).ewm(alpha=0.1).mean().to_numpy()
    gaps = np.arange(2000, 2400)
    values, left = bridged(clock, np.where(np.isin(clock, gaps), np.nan, miss), np.zeros(4000), gaps)
    assert values[0] == pytest.approx(0.9 * miss[1999], abs=0.04) and left[0] == pytest.approx(0.19**0.5, abs=0.05)
    assert abs(values[200]) < 0.03 and left[200] > 0.99


def test_filled_values_are_never_taken_for_observations(gappy, filled):
    again = fill_gaps(filled, workers=1)
    assert again["u"].equals(filled["u"].where(filled["filled"] <= again["filled"]))
    assert not again["filled"].sel(station="s06").any() and coverage(filled).equals(coverage(gappy))
    first, second = (windlib.evaluate(each, "nearest", hours=3, workers=1).hourly for each in (gappy, filled))
    assert first.equals(second)


def test_a_stopped_run_resumes_and_other_data_is_not_mistaken_for_it(gappy, monkeypatch, tmp_path):
    monkeypatch.setenv("WINDLIB_CACHE", str(tmp_path))
    few, chunks, estimate = gappy.isel(time=slice(200), station=slice(5)), [], estimates._estimate_hours
    monkeypatch.setattr(estimates, "_estimate_hours", lambda *given: chunks.append(1) or estimate(*given))

    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fill_gaps(few, workers=1, progress=stop)
    told = []
    resumed = fill_gaps(few, workers=1, progress=lambda *counts: told.append(counts))
    assert len(chunks) == 3 and told[-1][0] == told[-1][1]
    assert resumed.identical(fill_gaps(few, workers=1, resume=False))
    chunks.clear()
    fill_gaps(few.assign(u=few["u"].where(few["time"] != few["time"][-1], 1)), workers=1)
    assert len(chunks) == 1


def test_a_cluster_gives_the_same_numbers(gappy):
    from distributed import LocalCluster

    few = gappy.isel(time=slice(40), station=slice(5))
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
        "processes": False,
        "protocol": "tcp",
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        remote = fill_gaps(few, scheduler=cluster.scheduler_address, resume=False)
    assert remote["filled"].any() and remote.identical(fill_gaps(few, workers=1, resume=False))


def test_a_background_is_used_where_it_has_the_hour(gappy, truth):
    table = truth.isel(time=slice(150, 340))[["u", "v"]].to_dataframe().reset_index()
    background = windlib.read_background(table[["time", "longitude", "latitude", "u", "v"]])
    few = gappy.isel(time=slice(140, 360))
    helped, alone = fill(few, background=background, workers=1), fill_gaps(few, workers=1)
    assert error(helped.observations, truth, VALLEY).mean() < error(alone, truth, VALLEY).mean()
    assert helped.observations.attrs["hours_without_background"] == 30 and "lacks 30 hours" in " ".join(helped.notes)
    with pytest.raises(WindlibError, match="has no wind for"):
        fill_gaps(gappy.isel(time=slice(20)), background=background)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc"])
def test_the_command_marks_what_it_filled_and_reports_its_skill(suffix, cli, tmp_path):
    table = simulated_network(8, 60).drop(index=[83, 91, 300])
    table[["speed", "gust"]] *= 1852 / 3600
    table.to_csv(tmp_path / "winds.csv", index=False)
    status, output, errors = cli(
        "fill", tmp_path / "winds.csv", "-o", path := tmp_path / f"filled.{suffix}", "--workers", 1
    )
    assert status == 0, errors
    assert "Filled 3 values at 2 stations." in output and "E of a straight line" in output
    saved = {"csv": pd.read_csv, "parquet": pd.read_parquet, "nc": xr.load_dataset}[suffix](path)
    assert saved["filled"].sum() == saved["sigma"].count() == 3 and saved["expected_speed"].count() == 480
    given, back = map(windlib.read_observations, (tmp_path / "winds.csv", path))
    for name in ("speed", "direction", "gust", "longitude", "latitude"):
        assert np.array_equal(back[name], given[name], equal_nan=True), name


def test_the_skill_is_that_of_really_removing_the_reports(truth):
    from windlib.history.record import Record
    from windlib.history.skill import hide

    few = truth.isel(time=slice(60))
    gap, claimed = hide(Record.of(few)).gap, fill(few, check=True, workers=1).skill
    refilled = fill_gaps(few.where(xr.DataArray(gap == 0, dims=("time", "station"))), workers=1)
    for length in (1, 6):
        misses = abs(wind(refilled) - wind(few)).values[gap == length]
        assert claimed.loc[length, "RMSE"] == pytest.approx(np.mean(misses**2) ** 0.5, rel=1e-3)


def test_coverage_counts_silent_and_absent_hours(gappy):
    table = coverage(gappy, 6)
    assert table.loc["s02"].tolist() == pytest.approx([0.98, 0, 0, 0, 1, 1]) and table.columns[1].hour == 4


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda data: data.isel(time=0), {}, "over time and station"),
        (lambda data: data.isel(time=[1, 0]), {}, "times must rise"),
        (lambda data: data.where(data["u"] > 999), {}, "No station reports"),
        (lambda data: data, {"extend": "nowhere"}, "nowhere"),
        (lambda data: data, {"min_stations": 0}, "min_stations"),
        (lambda data: data, {"model": windlib.make_model("idw")}, "terrain model"),
    ],
)
def test_mistakes_name_their_cause(gappy, change, options, message):
    with pytest.raises(WindlibError, match=message):
        fill_gaps(change(gappy), **options)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("stations", "hours", "factor"), [(2, 30, 1), (5, 1, 1), (5, 3, 1), (6, 80, 0)])
def test_tiny_and_calm_networks_get_finite_values(truth, stations, hours, factor):
    few = truth.isel(time=slice(hours), station=slice(stations)).copy(deep=True)
    for name in ("u", "v", "speed", "gust"):
        few[name] *= factor
        few[name][hours // 2, 0] = np.nan
    result = fill(few, extend=True, min_stations=1, check=True, workers=1).observations
    assert result["filled"].sum() == result["sigma"].count() == 1 and result["gust"].notnull().all()
