"""Rebuild the sample: four simulated days at invented sites on Sweden's real coast and terrain, and their forecast.

A low and its cold front cross the country, and a ridge follows. The wind comes from the pressure field
by a balance of forces, and each site distorts it in its own random way. No model here assumes any of that.
The forecast has the same weather, misplaced and mistimed more the longer its lead, and knows nothing of the sites.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

import windlib
from windlib.observations.parquet import write_observations
from windlib.region import terrain
from windlib.region.countries import country
from windlib.region.region import SWEDEN, project_shape
from windlib.wind import to_speed_direction

START, HOURS, SITES = pd.Timestamp("2024-10-07"), 96, 170
CORIOLIS, DENSITY = 1.28e-4, 1.25


def invent_sites(random: np.random.Generator) -> np.ndarray:
    """Complex positions in metres: a quarter on the shore, and the rest inland, thinning northward."""
    land = project_shape(SWEDEN, country("Sweden"))
    west, south, east, north = land.bounds
    sites: list[complex] = []
    while len(sites) < SITES:
        x, y = random.uniform(west, east), south + (north - south) * random.random() ** 1.2
        if shapely.contains_xy(land, x, y) and all(abs(complex(x, y) - site) > 28e3 for site in sites):
            coastal = terrain.surface_fraction(terrain.SEA, *SWEDEN.unproject(x, y))[0] > 0.25
            if coastal or len(sites) >= SITES // 4:
                sites.append(complex(x, y))
    return np.array(sorted(sites, key=lambda site: site.imag))


def pressure(position: np.ndarray, hour: float) -> np.ndarray:
    """In Pa, against the surroundings."""
    low = complex(-500e3 + 24e3 * hour, 6500e3 + 9e3 * hour)
    depth = 2900 * np.exp(-(((hour - 44) / 34) ** 2))
    offset = position - low
    across_front = (offset * np.exp(-1j * (-2.4 + 0.016 * hour))).imag
    along_front = (offset * np.exp(-1j * (-2.4 + 0.016 * hour))).real
    trough = np.exp(-np.hypot(across_front, 40e3) / 300e3) / (1 + np.exp(-along_front / 150e3))
    ridge = 900 * np.exp(-((abs(position - (low - 1700e3 - 200e3j)) / 900e3) ** 2))
    return -depth / (1 + (abs(offset) / 520e3) ** 2) - 0.13 * depth * trough + ridge - 3.5e-4 * position.imag


def simulate(seed: int = 2021) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    position = invent_sites(random)
    longitude, latitude = SWEDEN.unproject(position.real, position.imag)
    ground, water = (
        terrain.elevation(longitude, latitude),
        1 - terrain.surface_fraction(terrain.LAND, longitude, latitude),
    )
    summit = (ground > 500) & (random.random(SITES) < 0.3)
    altitude = (ground * random.uniform(0.7, 1.05, SITES) + 350 * summit + 3).round()
    drag = CORIOLIS * np.where(summit | (water > 0.25), 0.35, random.uniform(0.6, 1.1, SITES))
    exposure = np.where(summit | (water > 0.25), 0.68, 0.46) * random.lognormal(0, 0.17, SITES)
    shelter = random.uniform(0.65, 1.15, (SITES, 8))
    eddies, silent, frames = np.zeros(SITES, complex), np.zeros(SITES, bool), []
    for hour in range(HOURS):
        rise = [pressure(position + step, hour) - pressure(position - step, hour) for step in (500, 500j)]
        wind = -(rise[0] + 1j * rise[1]) / 1e3 / DENSITY / (drag + 1j * CORIOLIS) / SWEDEN.turn(longitude, latitude)
        sector = (np.angle(wind) / (np.pi / 4)).round().astype(int) % 8
        daytime = 1 + 0.2 * (1 - water) * np.cos((hour % 24 - 12) * np.pi / 12)
        wind *= exposure * shelter[np.arange(SITES), sector] * daytime
        eddies = 0.7 * eddies + 0.5 * (random.standard_t(5, SITES) + 1j * random.standard_t(5, SITES))
        wind += eddies * (0.45 + 0.06 * abs(wind))
        speed, direction = to_speed_direction(wind.real, wind.imag)
        speed = np.where(speed < 0.6, 0, speed.round(1))  # a cup that does not start
        silent = random.random(SITES) < np.where(silent, 0.8, 0.006)
        columns = {
            "time": START + pd.Timedelta(hours=hour),
            "station": [f"sim{number + 1:03}" for number in range(SITES)],
            "name": [f"Site {number + 1:03}" for number in range(SITES)],
            "longitude": longitude.round(4),
            "latitude": latitude.round(4),
            "altitude": altitude,
            "speed": speed,
            "direction": np.where(speed == 0, 0, np.ceil(direction)),
        }
        frames.append(pd.DataFrame(columns)[~silent])
    return pd.concat(frames, ignore_index=True)


def with_gusts(reports: pd.DataFrame, seed: int = 2023) -> pd.DataFrame:
    """Five sites in six report gusts, which stand higher above the mean wind over land and by day."""
    random, (site, _) = np.random.default_rng(seed), pd.factorize(reports["station"], sort=True)
    land = terrain.surface_fraction(terrain.LAND, reports["longitude"].to_numpy(), reports["latitude"].to_numpy())
    by_hour = reports.groupby("time")["speed"].transform("median")
    daytime = 1 + 0.15 * land * np.cos((reports["time"].dt.hour - 12) * np.pi / 12)
    excess = 0.5 + (0.2 + 0.25 * land) * reports["speed"] + (0.1 + 0.15 * land) * by_hour
    excess *= daytime * random.lognormal(0, 0.12, SITES)[site] * random.lognormal(0, 0.2, len(reports))
    return reports.assign(gust=(reports["speed"] + excess).round(1).where(random.random(SITES)[site] < 5 / 6))


def forecast(seed: int = 2022) -> dict[str, np.ndarray]:
    """A run every 12 hours, with steps from +3 to +15 h, in the layout that ``sample_background`` reads."""
    random = np.random.default_rng(seed)
    axes = {"longitude": np.linspace(3, 33, 101), "latitude": np.linspace(53, 71, 121)}
    longitude, latitude = np.meshgrid(*axes.values())
    easting, northing = SWEDEN.project(longitude, latitude)
    land = terrain.surface_fraction(terrain.LAND, longitude.ravel(), latitude.ravel()).reshape(longitude.shape)
    water, turn = 1 - ndimage.gaussian_filter(land, 0.6), SWEDEN.turn(longitude, latitude)
    drag, exposure = CORIOLIS * (0.75 - 0.4 * water), 0.47 + 0.17 * water
    steps: list[dict[str, np.ndarray]] = []
    for run in range(-12, HOURS, 12):
        shift, delay = 45e3 * complex(*random.normal(size=2)), random.normal(1, 0.7)
        noise = ndimage.gaussian_filter(random.normal(size=(2, *water.shape)), (0, 7, 7))
        error = 0.7 * (noise[0] + 1j * noise[1]) / noise.std()
        for lead in range(3, 16, 3):
            growth = 0.7 + lead / 20
            position, hour = easting + 1j * northing + growth * shift, run + lead - growth * delay
            rise = [pressure(position + step, hour) - pressure(position - step, hour) for step in (15e3, 15e3j)]
            wind = -(rise[0] + 1j * rise[1]) / 30e3 / DENSITY / (drag + 1j * CORIOLIS) / turn
            wind *= exposure * (1 + 0.1 * (1 - water) * np.cos(((run + lead) % 24 - 12) * np.pi / 12))
            wind += growth * error
            fields = {"u": wind.real, "v": wind.imag, "gust": abs(wind) * (1.7 - 0.4 * water) + 0.8}
            stamps = {"time": run + lead, "run": run}
            steps.append(
                {name: np.diff((10 * field).round(), prepend=0).astype(np.int16) for name, field in fields.items()}
                | {name: (START + pd.Timedelta(hours=hours)).to_numpy() for name, hours in stamps.items()}
            )
    return axes | {name: np.array([step[name] for step in steps]) for name in steps[0]}


if __name__ == "__main__":
    credit = "Simulated weather at invented sites, not observations"
    observations = windlib.read_observations(with_gusts(simulate()), credit=credit)
    write_observations(observations.assign_attrs(simulated=1), Path(__file__).parents[1] / "sample.parquet")
    np.savez_compressed(Path(__file__).parents[1] / "sample_background.npz", allow_pickle=False, **forecast())
