import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.background.made_up import PLACES, RUN, assert_right, era5, hours, table, truth
from windlib import Region, WindlibError
from windlib.background import read_background, sample_background
from windlib.observations.reports import Reports
from windlib.region.sites import Sites

SWEDEN = Region.named("Sweden")


def sample(background, longitude, latitude, hour=3):
    sites = Sites.at(SWEDEN, *np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float)))
    return background.hour(RUN + hours(hour), SWEDEN).sample(sites), sites


def runs(**leads):
    """Tables whose u is the hour at which their run began."""
    starts = {int(name[2:]): steps for name, steps in leads.items()}
    frames = [table([s + lead for lead in steps], 5, RUN + hours(s)).assign(u=s) for s, steps in starts.items()]
    return read_background(pd.concat(frames), name="M")


def test_scattered_points_are_exact_and_fully_covered_to_the_outermost():
    rows = table([3])
    guess, sites = sample(read_background(rows), rows.longitude, rows.latitude)
    assert np.allclose(guess.wind / sites.turn, rows.u + 1j * rows.v) and (guess.weight == 1).all()
    assert np.allclose(guess.gust, rows.gust)
    assert_right(read_background(table()), 4)


def test_a_rise_towards_the_coast_is_not_carried_out_to_sea():
    rows = table([3]).assign(v=0).eval("u = 12 - 8 * (22 - longitude)").query("longitude > 20.5")
    assert abs(sample(read_background(rows), np.linspace(22, 25, 100), 60)[0].wind).max() < 12


def test_noisy_points_give_a_bounded_field_without_jumps():
    rows = table([3], 60).assign(u=np.random.default_rng(0).choice([0.0, 10.0], 60))
    guess, sites = sample(read_background(rows), np.linspace(5, 30, 40_000), 60)
    u = (guess.wind / sites.turn).real
    assert u.min() > -6 and u.max() < 16 and abs(np.diff(u * guess.weight)).max() < 0.1


@pytest.mark.parametrize("kind", ["points", "grid", "mask"])
def test_the_weight_fades_smoothly_where_the_coverage_ends(kind):
    grid = era5(np.arange(10, 22.1 if kind == "grid" else 40, 0.25), np.arange(56, 64.1, 0.25))
    background = read_background({"points": table(), "grid": grid, "mask": grid.where(grid.longitude <= 22)}[kind])
    guess, _ = sample(background, np.linspace(16, 28, 600), 60)  # about 1 km apart
    assert (guess.weight[:200] == 1).all() and (guess.weight[-100:] == 0).all()
    assert abs(np.diff(guess.weight)).max() < 0.03 and np.isfinite(guess.wind + guess.gust).all()
    assert background.at(RUN + hours(3), [21.9, 24], 60).speed.isnull().values.tolist() == [False, True]


def test_sites_beyond_the_region_are_read_too_even_across_greenwich():
    background = read_background(era5())
    for longitude in ([15, 18], [-8, 15], [-30, 60]):
        guess, sites = sample(background, longitude, 55)
        assert np.allclose(guess.wind / sites.turn, truth(np.array(longitude), 55, 3), atol=0.01)


@pytest.mark.parametrize(
    ("hour", "run", "label", "flatters"),
    [
        (6, 0, "M, run 2024-03-01 00 UTC, +6 h", False),
        (8, 0, "M, run 2024-03-01 00 UTC, +8 h", False),
        (9, 6, "M, run 2024-03-01 06 UTC, +3 h", False),
        (10.5, 6, "M, run 2024-03-01 06 UTC, +4.5 h", False),
        (1, 0, "M, run 2024-03-01 00 UTC, +1 h", True),
    ],
)
def test_the_newest_run_with_three_hours_lead_is_taken(hour, run, label, flatters):
    background = runs(at0=range(0, 13, 3), at6=range(0, 13, 3))
    forecast = background.hour(RUN + hours(hour), SWEDEN)
    assert forecast.label == label and bool(forecast.caveat) == flatters
    assert background.at(RUN + hours(hour), 15, 60).u == pytest.approx(run, abs=1e-6)


def test_else_the_longest_lead_and_runs_are_mixed_last():
    assert runs(at0=[2], at1=[1], at2=[0]).at(RUN + hours(2), 15, 60).u == pytest.approx(0, abs=1e-6)
    mixed = runs(at0=[6], at6=[3]).at(RUN + hours(7), 15, 60)
    assert mixed.u == pytest.approx(2) and "flatters" in mixed.caveat


def test_what_it_lacks_is_said_with_what_it_holds():
    background = read_background(table([0, 6]))
    with pytest.raises(
        WindlibError, match=r"03:00 UTC; it holds .* 00:00 UTC and 2024-03-01 06:00 UTC, are more than 3"
    ):
        background.hour(RUN + hours(3), SWEDEN)
    with pytest.raises(WindlibError, match="at 2 times from 2024-03-01 00:00 UTC to 2024-03-01 06:00 UTC"):
        background.at("2025-01-01", *PLACES)
    with pytest.raises(WindlibError, match=r"no wind in Spain .* cover 10\.\d°E to 22\.0°E and 56\.0°N to 63\.9°N"):
        background.hour(RUN, Region.named("Spain"))


def test_a_small_grid_inside_the_region_is_found():
    guess, _ = sample(read_background(era5(np.linspace(15, 15.05, 5), np.linspace(60, 60.02, 5))), [15.025, 16], 60.01)
    assert guess.weight.tolist() == [1, 0]


def test_trouble_with_gusts_never_costs_the_wind():
    rows = table()
    rows.loc[[0, 1], "gust"] = np.nan, 9999
    guess, _ = sample(read_background(rows), rows.longitude, rows.latitude)
    assert (guess.gust > abs(guess.wind)).all() and guess.gust.max() < 30
    assert sample(read_background(rows.assign(gust=0.0)), *PLACES)[0].gust is None
    dataset = era5().drop_vars("i10fg")
    dataset.fg10.attrs = {"units": "furlongs"}
    assert "gust" not in assert_right(read_background(dataset))


@pytest.mark.parametrize("source", [table(), era5()])
def test_it_can_be_sent_to_a_worker(source):
    background = read_background(source)
    forecast = background.hour(RUN + hours(3), SWEDEN)
    assert pickle.loads(pickle.dumps(forecast)).key == forecast.key and copy.deepcopy(background) is background
    assert forecast.key != background.hour(RUN + hours(4), SWEDEN).key


def test_the_sample_s_forecast_is_labelled_useful_and_imperfect():
    observations, error, size = windlib.sample_observations(), 0, 0
    for index in (0, 31, 62, 95):
        reports = Reports.of(observations.isel(time=index))
        forecast = sample_background().hour(reports.time, reports.sites.region)
        guess = forecast.sample(reports.sites)
        assert "Simulated" in forecast.label and forecast.caveat is None and guess.weight.min() == 1
        error, size = error + (abs(guess.wind - reports.wind) ** 2).sum(), size + (abs(reports.wind) ** 2).sum()
    assert 0.1 < error / size < 0.5
