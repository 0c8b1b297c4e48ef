"""Weather-model files with a made-up wind whose right value is known everywhere."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

RUN = pd.Timestamp("2024-03-01")
LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [63.3, 63.3],
    "longitude_of_central_meridian": -10.0,
    "latitude_of_projection_origin": 63.3,
    "earth_radius": 6371000.0,
}
PLACES = np.array([12.0, 15.3, 18.9]), np.array([58.1, 60.7, 62.2])


def hours(count):
    return pd.to_timedelta(count, "h")


def truth(longitude, latitude, hour=0):
    """East + i north: smooth over the globe, and linear in time."""
    east, north = np.radians(longitude), np.radians(latitude)
    return 4 + 3 * np.sin(east) + 2 * north + 0.5 * hour + 1j * (-3 + 5 * np.sin(north) + np.cos(east) - 0.25 * hour)


def along_axes(wind, project, longitude, latitude):
    """Turned into a conformal projection's axes, by where a step to the north lands."""
    (x, y), (north_x, north_y) = project(longitude, latitude), project(longitude, latitude + 1e-4)
    north = (north_x - x) + 1j * (north_y - y)
    return wind * north / abs(north) / 1j


def assert_right(background, hour=3, places=PLACES, tolerance=0.01):
    found = background.at(RUN + hours(hour), *places)
    assert abs(found.u.values + 1j * found.v.values - truth(*places, hour)).max() < tolerance
    return found


def era5(longitude=None, latitude=None, time="valid_time", steps=(0, 3, 6)):
    longitude = np.arange(0, 360, 2.0) if longitude is None else longitude
    latitude = np.arange(90, -91, -2.0) if latitude is None else latitude
    wind = np.array([truth(*np.meshgrid(longitude, latitude), hour) for hour in steps])
    dims, about = (time, "latitude", "longitude"), {"units": "m s**-1", "standard_name": "unknown"}
    fields = {"u100": 2 * wind.real, "v100": 2 * wind.imag, "u10n": 0 * wind.real, "u10": wind.real, "v10": wind.imag}
    fields |= {"i10fg": 3 * abs(wind), "fg10": 2 * abs(wind)}
    coords = {time: RUN + hours(steps), "latitude": latitude, "longitude": longitude, "number": 0}
    return xr.Dataset({name: (dims, values.astype("f4"), about) for name, values in fields.items()}, coords)


@cache
def _projection(mapping):
    return pyproj.Proj(pyproj.CRS.from_cf(json.loads(mapping)))


def projected(mapping=LAMBERT, spacing=20e3, size=(70, 60), steps=(0, 3, 6)):
    """As MET Norway serves MEPS: along the grid's axes, among other levels, with members."""
    project = _projection(json.dumps(mapping))
    x, y = (middle + spacing * (np.arange(n) - n / 2) for middle, n in zip(project(15, 60), size[::-1], strict=True))
    longitude, latitude = project(*np.meshgrid(x, y), inverse=True)
    wind = np.array([along_axes(truth(longitude, latitude, hour), project, longitude, latitude) for hour in steps])
    wind = np.stack([wind, wind + 5], 1)[:, None].astype("c8")

    def field(values, level, standard):
        about = {"units": "m/s", "standard_name": standard, "grid_mapping": "projection"}
        return ("time", level, "ensemble_member", "y", "x"), values, about

    variables = {
        "x_wind_pl": field(3 * wind.real, "pressure", "x_wind"),
        "y_wind_pl": field(3 * wind.imag, "pressure", "y_wind"),
        "x_wind_ml": field(2 * wind.real, "hybrid", "x_wind"),
        "x_wind_gust_10m": field(2 * wind.real, "height7", "x_wind"),
        "y_wind_gust_10m": field(2 * wind.imag, "height7", "y_wind"),
        "x_wind_10m": field(wind.real, "height7", "x_wind"),
        "y_wind_10m": field(wind.imag, "height7", "y_wind"),
        "projection": ((), 0, mapping),
        "forecast_reference_time": ((), RUN, {"standard_name": "forecast_reference_time"}),
    }
    coords = {
        "time": ("time", RUN + hours(steps), {"standard_name": "time"}),
        "x": ("x", x, {"standard_name": "projection_x_coordinate", "units": "m"}),
        "y": ("y", y, {"standard_name": "projection_y_coordinate", "units": "m"}),
        "height7": ("height7", [10.0], {"units": "m", "positive": "up"}),
        "pressure": ("pressure", [850.0], {"units": "hPa", "positive": "down"}),
        "hybrid": ("hybrid", [0.998], {"positive": "down"}),
        "ensemble_member": ("ensemble_member", [0, 1], {"standard_name": "realization"}),
        "longitude": (("y", "x"), longitude, {"units": "degree_east"}),
        "latitude": (("y", "x"), latitude, {"units": "degree_north"}),
    }
    return xr.Dataset(variables, coords, {"title": "MEPS 2.5km"})


def unit_vectors(longitude, latitude):
    """Up, east and north."""
    east, north = np.radians(longitude), np.radians(latitude)
    up = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
    eastward = np.stack([-np.sin(east), np.cos(east), 0 * east], -1)
    return up, eastward, np.cross(up, eastward)


def along_rotated_axes(wind, longitude, latitude, north_pole):
    """A rotated grid's y axis points at its own north pole."""
    _, east, north = unit_vectors(longitude, latitude)
    pole = unit_vectors(*map(np.float64, north_pole))[0]
    towards = east @ pole + 1j * (north @ pole)
    return wind / (towards / abs(towards) / 1j)


def grib(sample, grid, fields, steps=(0, 3, 6), turn=None, **keys):
    """Messages for each step. ``fields`` pairs the keys of a parameter with a function of the wind."""
    eccodes, messages = pytest.importorskip("eccodes"), []
    for step in steps:
        for parameter, part in fields:
            handle = eccodes.codes_grib_new_from_samples(sample.replace("gg_sfc_grib1", "gg_sfc_grib2"))
            dated = {"dataDate": 20240301, "dataTime": 0, "step": step, "bitsPerValue": 16}
            for key, value in (grid | keys | parameter | dated | keys).items():
                eccodes.codes_set(handle, key, value)
            count = eccodes.codes_get(handle, "numberOfDataPoints")
            count = grid["Ni"] * grid["Nj"] if "Ni" in grid else count
            eccodes.codes_set_values(handle, np.linspace(0, 1, count))
            longitude, latitude = (eccodes.codes_get_array(handle, key) for key in ("longitudes", "latitudes"))
            wind = truth(longitude, latitude, step)
            eccodes.codes_set(handle, "bitsPerValue", 16)
            eccodes.codes_set_values(handle, part(turn(wind, longitude, latitude) if turn else wind))
            eccodes.codes_set(handle, "edition", int(sample[-1]))  # edition 1's Gaussian samples take no values
            messages.append(eccodes.codes_get_message(handle))
            eccodes.codes_release(handle)
    return messages


def corners(west, first, east, last, columns, rows):
    return {
        "Ni": columns,
        "Nj": rows,
        "longitudeOfFirstGridPointInDegrees": float(west),
        "latitudeOfFirstGridPointInDegrees": float(first),
        "longitudeOfLastGridPointInDegrees": float(east),
        "latitudeOfLastGridPointInDegrees": float(last),
        "iDirectionIncrementInDegrees": (east - west) % 360 / (columns - 1),
        "jDirectionIncrementInDegrees": abs(last - first) / (rows - 1),
        "jScansPositively": int(last > first),
    }


U_AND_V = [({"paramId": 165}, np.real), ({"paramId": 166}, np.imag)]
GLOBAL = corners(0, 90, 358, -90, 180, 91)


def write(path, messages):
    path.write_bytes(b"".join(messages))
    return path


def table(steps=(3, 6), count=300, run=RUN, seed=1):
    random = np.random.default_rng(seed)
    longitude, latitude = random.uniform(10, 22, count), random.uniform(56, 64, count)
    frames = []
    for hour in steps:
        wind = truth(longitude, latitude, hour)
        columns = {"time": RUN + hours(hour), "run": run, "longitude": longitude, "latitude": latitude}
        frames.append(pd.DataFrame(columns | {"u": wind.real, "v": wind.imag, "gust": 2 * abs(wind)}))
    return pd.concat(frames, ignore_index=True)
