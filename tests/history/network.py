"""A simulated network whose stations each have their own exposure."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

import windlib
from windlib.wind import to_speed_direction

VALLEY = "s07"


def simulated_network(stations=16, steps=600, step=1, seed=0):
    """One weather for all, turned and slowed by each site according to its direction. ``VALLEY`` channels it."""
    random = np.random.default_rng(seed)

    def series(memory, columns):
        values = gaussian_filter1d(random.normal(size=(2, steps, columns)), memory / step, axis=1, mode="wrap")
        return (values[0] + 1j * values[1]) / values.std()

    longitude, latitude = random.uniform(13, 16, stations), random.uniform(58.5, 61, stations)
    weather = 1 + 4 * series(8, 1) + 0.8 * series(8, 1) * (latitude - 60)
    gain = random.uniform(0.7, 1.3, stations) * (1 + 0.3 * np.cos(np.angle(weather) + random.uniform(0, 7, stations)))
    wind = weather * gain * np.exp(1j * random.normal(0, 0.12, stations))
    axis = np.exp(0.8j)
    wind[:, 7] = axis * ((wind[:, 7] / axis).real + 0.25j * (wind[:, 7] / axis).imag)
    wind += 0.5 * series(2, stations) + 0.15 * series(0.1, stations)
    speed, direction = to_speed_direction(wind.real, wind.imag)
    columns = {
        "time": np.repeat(pd.date_range("2021-01-01", periods=steps, freq=f"{step}h"), stations),
        "station": np.tile([f"s{number:02}" for number in range(stations)], steps),
        "longitude": np.tile(longitude, steps),
        "latitude": np.tile(latitude, steps),
        "altitude": 150.0,
        "speed": speed.ravel().round(2) + 0.01,
        "direction": np.ceil(direction.ravel()),
        "gust": (speed * random.uniform(1.3, 2, stations) + 0.5).ravel().round(1),
    }
    return pd.DataFrame(columns)


def read(table):
    return windlib.read_observations(table, credit="Simulated", speed_unit="m/s")
