import numpy as np
import pandas as pd
import pytest

import windlib
from tests.support import made_up_table
from windlib.validation import summarise


def test_every_model_gets_the_same_five_equal_folds(hour):
    first, second = (windlib.cross_validate(windlib.make_model(name), hour) for name in ("idw", "nearest"))
    assert first["fold"].tolist() == second["fold"].tolist()
    assert first["fold"].value_counts().tolist() == [12] * 5
    assert first["fold"].tolist() != windlib.cross_validate(windlib.make_model("idw"), hour, seed=1)["fold"].tolist()


def test_a_model_may_be_given_by_name(hour):
    assert windlib.cross_validate("idw", hour).equals(windlib.cross_validate(windlib.make_model("idw"), hour))
    with pytest.raises(windlib.WindlibError, match="idv"):
        windlib.cross_validate("idv", hour)


def test_a_row_is_the_prediction_of_a_model_that_never_saw_its_fold(hour):
    table = windlib.cross_validate(windlib.make_model("idw"), hour, workers=2)
    held = table[table["fold"] == 3]
    model = windlib.make_model("idw").fit(hour.drop_sel(station=held["station"].tolist()))
    wind = model.predict(held["longitude"], held["latitude"])
    assert np.allclose(held["u_predicted"], wind["u"])
    assert np.allclose(held["v_residual"], wind["v"].values - held["v"])


def test_neighbours_inform_but_are_not_scored():
    table = made_up_table(stations=20)
    oslo = table.iloc[[0]].assign(station="oslo", longitude=10.75, latitude=59.91, u=30.0)
    model = windlib.make_model("idw", region="Sweden")
    alone, helped = (
        windlib.cross_validate(model, windlib.read_observations(rows).isel(time=0))
        for rows in (table, pd.concat([table, oslo]))
    )
    assert helped["station"].tolist() == alone["station"].tolist()
    assert (helped["u_predicted"] > alone["u_predicted"]).all()


def test_scores_of_known_residuals():
    table = pd.DataFrame({"error": [3.0, 4.0], "speed": [5.0, 5.0], "speed_predicted": [4.0, 5.0]})
    assert summarise(table) == pytest.approx({"E": 0.5, "Q": 12.5, "RMSE": 12.5**0.5, "bias": -0.5})
    assert np.isnan(summarise(table.assign(speed=0.0))["E"])


def test_mistakes_name_their_cause(hour):
    model = windlib.make_model("idw")
    with pytest.raises(windlib.WindlibError, match="Too few stations"):
        windlib.cross_validate(model, hour.isel(station=[0]))
    with pytest.raises(windlib.WindlibError, match="at least 2 folds"):
        windlib.cross_validate(model, hour, folds=1)
    observations = windlib.read_observations(made_up_table(hours=3))
    with pytest.raises(windlib.WindlibError, match="one hour, not 3"):
        windlib.cross_validate(model, observations)
    with pytest.raises(windlib.WindlibError, match="nearest hour is 2020-01-01 02:00 UTC"):
        windlib.select_hour(observations, "2021-01-01")
