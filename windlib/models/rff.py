"""Adaptive random Fourier features (Kiessling, Ström and Tempone, 2021)."""

from collections.abc import Iterator
from typing import Self

import xarray as xr

from ..observations.reports import Reports
from .chain import ChainState, run_chain
from .departures import FirstGuess
from .fourier import FourierModel
from .settings import Number, seed_setting


class RandomFourierFeatures(FourierModel):
    """A Fourier series whose frequencies a Metropolis chain moves to where the amplitudes are large."""

    name = "rff"
    title = "Random Fourier features"

    exponent = Number(
        1.4,
        "Higher makes the search keep more strictly to the waves that fit best.",
        "γ exponent",
        limits=(0, 50),
        slider=(0.25, 4),
    )
    step_size = Number(
        2.25,
        "How far the search moves each wave's frequency in one step.",
        "σ step size",
        limits=(0, 50),
        slider=(0.25, 6),
    )
    frequencies = Number(
        400,
        "The number of waves that make up the map.",
        "K frequencies",
        advanced=True,
        limits=(1, 10_000),
        slider=(10, 1000),
    )
    steps = Number(
        500,
        "The number of steps in the search for the waves (the Metropolis chain).",
        "B steps",
        advanced=True,
        limits=(0, 100_000),
        slider=(10, 2000),
    )
    seed = seed_setting()

    _chain_guess: FirstGuess | None = None

    def chain(self, hour: xr.Dataset) -> Iterator[ChainState]:
        """Run the Metropolis chain one step at a time. ``fit`` keeps the frequencies of its last state.

        Parameters
        ----------
        hour : xarray.Dataset
            One time of what ``read_observations`` gives. With a background, the chain runs on the departures from it.

        Yields
        ------
        ChainState
            For each ``step`` from 0 to ``steps``: the (K, 2) integer ``frequencies`` and complex ``amplitudes`` (m/s),
            the ``loss`` (m²/s²), and the ``acceptance`` from 0 to 1.

        Examples
        --------
        >>> import windlib
        >>> hour = windlib.sample_observations().isel(time=40)
        >>> [state.step for state in windlib.make_model("rff", steps=2).chain(hour)]
        [0, 1, 2]
        """
        return self.chain_reports(self.reports_of(hour))

    def chain_reports(self, reports: Reports, last_only: bool = False) -> Iterator[ChainState]:
        guess, settings = self._guess(reports), (self.frequencies, self.steps, self.step_size, self.exponent, self.seed)
        return run_chain(self.problem(guess.departures if guess else reports), *settings, last_only)

    def at_state(self, reports: Reports, state: ChainState) -> Self:
        """The model as it would be had the chain ended at this state."""
        model = self.clone(steps=state.step)
        if guess := self._guess(reports):
            model.forecast = guess.forecast
            model._correction = guess, self.clone(background=None).at_state(guess.departures, state)
        else:
            model._solve(reports, state.frequencies)
        model._reports = reports
        return model

    def _guess(self, reports: Reports) -> FirstGuess | None:
        """Kept, so that the frames of one chain share it."""
        if self._chain_guess is None or self._chain_guess.reports is not reports:
            forecast = self.forecast_for(reports)
            self._chain_guess = None if forecast is None else FirstGuess(forecast, reports)
        return self._chain_guess

    def _fit(self, reports: Reports) -> None:
        (last,) = self.chain_reports(reports, last_only=True)
        self._solve(reports, last.frequencies)
