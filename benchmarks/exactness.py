"""E on the 2018 nights from the fast chain, and from the exact one: every step in double precision to 1e-6.

A test shows that such a chain takes the very steps of Algorithm 1 on the paper's dense system.
"""

import windlib
from windlib.models.chain import run_chain
from windlib.models.rff import RandomFourierFeatures
from windlib.observations.reports import Reports

from .common import REPORTED, real


class Exact(RandomFourierFeatures):
    name = "exact"

    def _fit(self, reports: Reports) -> None:
        settings = self.frequencies, self.steps, self.step_size, self.exponent, self.seed
        (last,) = run_chain(self.problem(reports), *settings, last_only=True, tolerance=1e-6)
        self._solve(reports, last.frequencies)


if __name__ == "__main__":
    evaluation = windlib.evaluate(real(), [Exact(), "rff"], **REPORTED)
    print(len(evaluation.hourly), "nights\n", evaluation.scores("exact")[["E", "delta_E", "delta_E_bound"]].round(4))
