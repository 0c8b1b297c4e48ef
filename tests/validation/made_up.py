"""Evaluations built from given numbers, whose scores are known."""

import numpy as np
import pandas as pd
import xarray as xr

from windlib import Evaluation

ABOUT = {
    "settings": {},
    "region": "Sweden",
    "folds": 5,
    "block_size": None,
    "seed": 0,
    "altitude": "station",
    "calibrated_by_fold": False,
    "consecutive": False,
    "failures": [],
    "caveats": {},
    "credit": "",
    "simulated": True,
}


def hours(clock):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(np.array(clock), "h")


def one_station(clock, observed, predicted):
    """``observed`` gives series by variable, and ``predicted`` the same for each model."""

    def columns(series):
        return {name: np.asarray(values, float)[:, None] for name, values in series.items()}

    zero = np.zeros(len(clock))
    variables = {name: (("time", "station"), each) for name, each in columns({"v": zero} | observed).items()}
    places = pd.DataFrame({"name": "A", "longitude": 15.0, "latitude": 60.0, "altitude": 100.0, "fold": 0}, ["a"])
    models = {model: columns({"v_predicted": zero} | each) for model, each in predicted.items()}
    return Evaluation.of(xr.Dataset(variables, {"time": hours(clock)}), places, models, dict(ABOUT))


def evaluation_of(clock, errors, energy):
    """With these square errors by model, and this square speed, at each hour."""
    speed = np.sqrt(energy)
    predicted = {model: {"u_predicted": speed, "v_predicted": np.sqrt(each)} for model, each in errors.items()}
    return one_station(clock, {"u": speed}, predicted)
