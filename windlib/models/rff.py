"""Adaptive random Fourier features (Kiessling, Ström and Tempone, 2021)."""

from collections.abc import Iterator
from typing import Self

import xarray as xr

from ..observations.reports import Reports
from .chain import ChainState, run_chain
from .fourier import FourierModel
from .settings import Number, seed_setting


class RandomFourierFeatures(FourierModel):
    """A Fourier series whose frequencies a Metropolis chain moves to where the amplitudes are large."""

    name = "rff"
    title = "Random Fourier features"

    exponent = Number(1.4, "Higher clings harder to strong waves.", "γ exponent", limits=(0, 50), slider=(0.25, 4))
    step_size = Number(2.25, "How far a frequency tries to jump.", "σ step size", limits=(0, 50), slider=(0.25, 6))
    frequencies = Number(
        400, "The number of waves.", "K frequencies", advanced=True, limits=(1, 10_000), slider=(10, 1000)
    )
    steps = Number(500, "The length of the chain.", "B steps", advanced=True, limits=(0, 100_000), slider=(10, 2000))
    seed = seed_setting()

    def chain(self, hour: xr.Dataset) -> Iterator[ChainState]:
        """The chain's states from step 0 to ``steps``. ``fit`` keeps the frequencies of the last."""
        return self.chain_reports(self.reports_of(hour))

    def chain_reports(self, reports: Reports, last_only: bool = False) -> Iterator[ChainState]:
        settings = self.frequencies, self.steps, self.step_size, self.exponent, self.seed
        return run_chain(self.problem(reports), *settings, last_only)

    def at_state(self, reports: Reports, state: ChainState) -> Self:
        """The model as it would be had the chain ended at this state."""
        model = self.clone(steps=state.step)
        model._solve(reports, state.frequencies)
        model._reports = reports
        return model

    def _fit(self, reports: Reports) -> None:
        (last,) = self.chain_reports(reports, last_only=True)
        self._solve(reports, last.frequencies)
