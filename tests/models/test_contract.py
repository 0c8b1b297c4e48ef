"""What every model must do."""

import numpy as np
import pytest

import windlib
from tests.support import QUICK, made_up_table, one_hour
from windlib import WindlibError, make_model
from windlib.models import MODELS

pytestmark = pytest.mark.parametrize("name", MODELS)


def fitted(name, table):
    return make_model(name, **QUICK.get(name, {})).fit(one_hour(table))


def test_it_recovers_a_smooth_field_at_new_points(name):
    table = made_up_table(stations=90, noise=0)
    unseen = table[80:]
    wind = fitted(name, table[:80]).predict(unseen.longitude, unseen.latitude, unseen.altitude)
    error = np.mean((wind.u.values - unseen.u) ** 2 + (wind.v.values - unseen.v) ** 2)
    assert error < 0.5 * (table.u.var() + table.v.var())


def test_the_grid_agrees_with_predict_and_is_true_north(name):
    model = fitted(name, made_up_table().assign(u=0.0, v=10.0))
    field = model.grid(50, derivatives=True)
    wind = model.predict(field.longitude.values, field.latitude.values)
    np.testing.assert_allclose(field.u, wind.u, atol=2e-3)
    np.testing.assert_allclose(field.v, wind.v, atol=2e-3)
    assert abs(field.direction.where(field.station_distance < 40).mean() - 180) < (10 if name == "terrain" else 1.5)
    assert ("sigma" in field) == (name in ("kriging", "terrain"))
    np.testing.assert_allclose(field.kinetic_energy, field.speed**2 / 2)


def test_a_calm_hour_gives_a_calm_field(name):
    field = fitted(name, made_up_table().assign(u=0.0, v=0.0)).grid(100)
    assert field.speed.max() < 1e-6 and (field.direction == 0).all()


def test_two_stations_on_one_spot_and_missing_altitudes_give_a_bounded_field(name):
    table = made_up_table()
    table.loc[1, ["longitude", "latitude", "u"]] = [*table.loc[0, ["longitude", "latitude"]], -5]
    table.loc[::3, "altitude"] = np.nan
    speed = fitted(name, table).grid(50, clip=True).speed
    assert speed.count() > 100 and speed.max() < 3 * np.hypot(table.u, table.v).max()


def test_a_held_out_wind_cannot_change_its_prediction(name):
    table, model = made_up_table(30), make_model(name, **QUICK.get(name, {}))
    before = windlib.cross_validate(model, one_hour(table), folds=3)
    table.loc[7, ["u", "v"]] = [-30, 12]
    after = windlib.cross_validate(model, one_hour(table), folds=3)
    same_fold = before.fold == before.fold[7]
    assert (before.u_predicted == after.u_predicted)[same_fold].all()
    assert (before.u_predicted != after.u_predicted)[~same_fold].any() or name == "nearest"


def test_mistakes_get_a_sentence(name):
    with pytest.raises(WindlibError, match="has not been fitted"):
        make_model(name).predict(15, 60)
    with pytest.raises(WindlibError, match="no setting 'colour'"):
        make_model(name, colour=1)
    with pytest.raises(WindlibError, match="Too few stations"):
        windlib.cross_validate(make_model(name), one_hour(made_up_table(1)))
    with pytest.raises(WindlibError, match="one hour, not 2"):
        make_model(name).fit(windlib.read_observations(made_up_table(hours=2)))
    model = fitted(name, made_up_table(12))
    with pytest.raises(WindlibError, match="differ in shape"):
        model.predict([15, 16], [60, 61, 62])
    with pytest.raises(WindlibError, match="latitude must lie"):
        model.predict(15, np.nan)
    assert model.predict([], []).sizes["point"] == 0
