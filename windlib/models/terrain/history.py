"""Histories of any extent as material for learning: an endless supply of patches of one hour's stations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...errors import WindlibError
from ...interruption import checkpoint
from ...observations.hours import station_places
from ...region.countries import count_by_country
from ...region.sphere import EARTH_RADIUS
from .features import Points, describe, sun_at

if TYPE_CHECKING:
    from ...background import Background

LEAST_STATIONS, LEAST_HOURS = 10, 10
_MOST_HOURS, _MOST_FORECASTS = 4000, 400
_EARTH_KM = EARTH_RADIUS / 1e3
_NEAR = np.cos(2000 / _EARTH_KM)


class Patch(NamedTuple):
    """Some stations at one hour, in random order. After the first ``informing``, the rest are hidden."""

    points: Points
    wind: np.ndarray
    excess: np.ndarray
    informing: int


class Network:
    """One data set's reports as flat arrays in order of time, which point into a table of its different sites."""

    def __init__(self, observations: xr.Dataset, random: np.random.Generator, background: "Background | None") -> None:
        usable = np.flatnonzero(_present(observations).sum(axis=1) >= LEAST_STATIONS)
        hours = observations.isel(time=np.sort(random.permutation(usable)[:_MOST_HOURS]))
        present = _present(hours)

        def flat(name: str) -> np.ndarray:
            if name not in hours.variables:
                return np.full(present.sum(), np.nan)
            return hours[name].broadcast_like(hours["u"]).transpose("time", "station").values[present].astype(float)

        self.times, self.attrs = hours["time"].values, hours.attrs
        self.wind = (flat("u") + 1j * flat("v")).astype(np.complex64)
        if not self.wind.any():
            return
        self.excess = (flat("gust") - abs(self.wind)).clip(0)
        self.masts = station_places(hours)[["longitude", "latitude"]]
        self._hour, station = np.nonzero(present)
        self.gusty = len(np.unique(station[np.isfinite(self.excess)]))
        self._starts = np.append(0, present.sum(axis=1).cumsum())
        table = pd.DataFrame({name: flat(name) for name in ("longitude", "latitude", "altitude")})
        self._site = table.groupby(list(table), sort=False, dropna=False).ngroup().to_numpy()
        longitude, latitude, altitude = table.drop_duplicates().to_numpy().T
        self._places = describe(longitude, latitude, altitude, stations=True)
        self._east = 1j * np.exp(1j * np.radians(longitude))
        self._polar = np.tan(np.radians(90 - latitude) / 2) * self._east / 1j
        # Drawing hours by their energy and dividing by it gives E's gradient, with less noise.
        energy = np.bincount(self._hour, np.square(abs(self.wind))) / np.diff(self._starts)
        self._by_energy = np.cumsum(energy[self._hour])
        self._forecast, self._forecast_gust = np.full(len(table), np.nan, np.complex64), np.full(len(table), np.nan)
        if background is not None:
            self._read(background, table, random)
        self.having = {"forecast": _known(self._forecast), "gust": _known(self.excess)}

    def _read(self, background: "Background", table: pd.DataFrame, random: np.random.Generator) -> None:
        held = np.asarray(background.times, self.times.dtype)
        within = np.flatnonzero((held.min() <= self.times) & (self.times <= held.max()))
        for hour in random.permutation(within)[:_MOST_FORECASTS]:
            checkpoint()
            rows = slice(*self._starts[hour : hour + 2])
            try:
                found = background.at(self.times[hour], table["longitude"][rows], table["latitude"][rows])
            except WindlibError:  # it has a gap at this hour, or lies elsewhere
                continue
            wind = found["u"].values + 1j * found["v"].values
            if np.isfinite(wind).sum() >= LEAST_STATIONS:
                self._forecast[rows], self._forecast_gust[rows] = wind, found.get("gust", np.nan)

    def patch(self, random: np.random.Generator, size: int, thinning: float, draw: str) -> Patch:
        """Up to ``size`` stations around a report, among ``thinning`` times as many. That report is drawn by its
        hour's ``"energy"``, among those with a ``"forecast"`` or a ``"gust"``, or among ``"all"``."""
        if draw == "energy":
            report = int(np.searchsorted(self._by_energy, random.random() * self._by_energy[-1]))
        else:
            report = random.choice(self.having[draw]) if draw in self.having else int(random.integers(len(self.wind)))
        hour, centre, zenith = self._hour[report], self._site[report], self._places.zenith
        rows = np.arange(*self._starts[hour : hour + 2])
        rows = rows[np.isfinite(self._forecast[rows])] if draw == "forecast" else rows
        nearness = zenith[self._site[rows]] @ zenith[centre]
        wanted = min(int(size * thinning), max(int((nearness > _NEAR).sum()), LEAST_STATIONS))
        rows = random.permutation(rows[np.argsort(-nearness)[:wanted]])[:size]
        # Moving the pole of a stereographic projection to the patch's centre is a Möbius map.
        site, pole = self._site[rows], self._polar[centre]
        stretch = 1 / (1 + pole.conjugate() * self._polar[site])
        turn = (self._east[site] * np.square(stretch / abs(stretch))).astype(np.complex64)
        places = self._places.take(site).on_map(2 * _EARTH_KM * (self._polar[site] - pole) * stretch, turn)
        points = Points(places, sun_at(self.times[hour]))
        if draw == "forecast":
            gust = self._forecast_gust[rows]
            points = Points(places, points.sun, self._forecast[rows] * turn, None if np.isnan(gust).any() else gust)
        return Patch(points, self.wind[rows] * turn, self.excess[rows], int(0.75 * len(rows)))


def _known(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.isfinite(values))


def _present(observations: xr.Dataset) -> np.ndarray:
    """Gaps that were filled are no observations."""
    present = (observations["u"] + observations["v"] + observations["longitude"] + observations["latitude"]).notnull()
    if "filled" in observations:
        present &= observations["filled"] != 1
    return present.transpose("time", "station").values


class History:
    """Several networks, each with its share of the patches."""

    def __init__(
        self, parts: Sequence[xr.Dataset], weights: Sequence[float] | None, seed: int, background: "Background | None"
    ) -> None:
        random = np.random.default_rng(seed)
        networks = [Network(part, random, background) for part in parts]
        usable = [number for number, network in enumerate(networks) if network.wind.any()]
        self._networks = [networks[number] for number in usable]
        if sum(len(network.times) for network in self._networks) < LEAST_HOURS:
            raise WindlibError(
                f"Calibration needs at least {LEAST_HOURS} hours with {LEAST_STATIONS} stations each, and some wind."
            )
        sizes = [len(network.masts) for network in self._networks]
        self._weights = np.sqrt(sizes) if weights is None else np.array(weights, float)[usable]
        self._shares = {
            draw: np.array([len(each.having[draw]) / len(each.wind) for each in self._networks])
            for draw in ("forecast", "gust")
        }
        self.has_forecast = bool(self._shares["forecast"].any())
        self._masts = pd.concat([network.masts for network in self._networks]).round(3).drop_duplicates()
        self.stations, self.gusty = len(self._masts), max(network.gusty for network in self._networks)

    def patch(self, random: np.random.Generator, size: int, thinning: float, draw: str = "energy") -> Patch:
        shares = np.cumsum(self._weights * self._shares.get(draw, 1))
        network = self._networks[np.searchsorted(shares, random.random() * shares[-1], side="right")]
        return network.patch(random, size, thinning, draw)

    @property
    def about(self) -> dict[str, Any]:
        """For ``Calibration.learned_from``."""
        times = np.unique(np.concatenate([network.times for network in self._networks]))
        countries = count_by_country(self._masts["longitude"], self._masts["latitude"])
        credits = dict.fromkeys(network.attrs.get("credit", "") for network in self._networks)
        return {
            "credit": "; ".join(filter(None, credits)),
            "simulated": any(network.attrs.get("simulated") for network in self._networks),
            "countries": sorted(name for name, count in countries.items() if count > min(0.02 * self.stations, 4)),
            "years": sorted(set(pd.DatetimeIndex(times).year.tolist())),
            "hours": len(times),
            "stations": self.stations,
        }
