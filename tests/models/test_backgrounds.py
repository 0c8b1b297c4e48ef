"""Every model starts from a forecast."""

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.support import QUICK, made_up_table, one_hour
from windlib import WindlibError, make_model
from windlib.models import MODELS


def truth(longitude, latitude):
    """Waves too short for forty stations to resolve."""
    return 7 + 3 * np.sin(3 * latitude) + 3j * np.cos(2.5 * longitude + 2 * latitude)


def forecast(wind=truth, north=70):
    longitude, latitude = (axis.ravel() for axis in np.meshgrid(np.arange(8, 27, 0.25), np.arange(54, north, 0.125)))
    table = {"time": pd.Timestamp("2020-01-01"), "longitude": longitude, "latitude": latitude}
    values = wind(longitude, latitude)
    return windlib.read_background(pd.DataFrame(table | {"u": values.real, "v": values.imag}))


@pytest.fixture(scope="module")
def hour():
    table = made_up_table(40)
    wind = truth(table.longitude, table.latitude).to_numpy()
    return one_hour(table.assign(u=wind.real, v=wind.imag))


@pytest.fixture(scope="module")
def good():
    return forecast()


def error(model, hour):
    return (windlib.cross_validate(model, hour, folds=3, workers=1)["error"] ** 2).mean()


@pytest.mark.parametrize("name", MODELS)
def test_a_good_forecast_helps_and_the_grid_agrees_with_predict(name, hour, good):
    model = make_model(name, background=good, **QUICK.get(name, {}))
    assert model.clone().background is good
    assert error(model, hour) < 0.6 * error(model.clone(background=None), hour)
    field = model.fit(hour).grid(100, derivatives=True)
    np.testing.assert_allclose(field.u, model.predict(field.longitude.values, field.latitude.values).u, atol=2e-3)
    assert field.attrs["background"] == model.forecast.label


def test_the_papers_models_add_the_interpolated_departures(hour):
    biased = forecast(lambda longitude, latitude: truth(longitude, latitude) - 2)
    wind = make_model("idw", background=biased).fit(hour).predict(15, 61)
    assert complex(wind.u.item(), wind.v.item()) == pytest.approx(truth(15, 61), abs=0.3)


@pytest.mark.parametrize(("name", "stations", "harm"), [("idw", 40, 1.05), ("fourier", 40, 1.05), ("idw", 12, 1.2)])
def test_a_wrong_forecast_does_little_harm(name, stations, harm, hour):
    wrong = forecast(lambda longitude, latitude: 7 + 4 * np.exp(5j * longitude - 7j * latitude))
    hour = hour.isel(station=slice(stations))
    assert error(make_model(name, background=wrong), hour) < harm * error(make_model(name), hour)


def test_there_is_no_seam_where_the_forecast_ends(hour):
    half = forecast(north=62)
    latitude = np.linspace(60, 65, 500)
    wind = make_model("idw", background=half).fit(hour).predict(15, latitude)
    steps = [abs(np.diff(values)).max() for values in (wind.u.values + 1j * wind.v.values, truth(15, latitude))]
    assert steps[0] < 3 * steps[1]
    alone = make_model("background", background=half).fit(hour)
    assert alone.predict(15, 61).u.item() == pytest.approx(truth(15, 61).real, abs=0.2)
    with pytest.raises(WindlibError, match="does not reach longitude 15, latitude 66"):
        alone.predict(15, [61, 66])


def test_the_chain_runs_on_the_departures(hour, good):
    model = make_model("rff", steps=20, background=good)
    *_, last = model.chain(hour)
    assert last.loss < 0.1
    framed = model.at_state(model.reports_of(hour), last).predict(15, 61)
    assert framed.u.item() == pytest.approx(model.fit(hour).predict(15, 61).u.item())
    assert (model.frequencies_ == last.frequencies).all()


def test_the_forecast_alone_needs_one(hour):
    with pytest.raises(WindlibError, match="none was given"):
        make_model("background").fit(hour)


def test_it_is_said_when_a_forecast_counts_for_little(hour, good):
    wrong = forecast(lambda longitude, latitude: 7 + 4 * np.exp(5j * longitude - 7j * latitude))
    doubted, trusted = (make_model("idw", background=each).fit(hour).predict(15, 61) for each in (wrong, good))
    assert "do not bear" in doubted.background_note and "do not bear" not in trusted.attrs.get("background_note", "")
