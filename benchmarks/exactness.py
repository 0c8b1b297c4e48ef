"""E on the 2018 nights from the fast chain, and from Algorithm 1 with every step solved directly in double precision.

It takes about an hour on two cores and resumes. An argument limits the number of nights.
"""

import sys

import windlib
from tests.plain_chain import plain_chain
from windlib.models.rff import RandomFourierFeatures
from windlib.models.spectral import Problem
from windlib.observations.hours import Reports

from .common import REPORTED, real


class Exact(RandomFourierFeatures):
    name = "exact"

    def _fit(self, reports: Reports) -> None:
        *_, last = plain_chain(self.problem(reports), self, Problem.solve)
        self._solve(reports, last)


if __name__ == "__main__":
    hours = int(sys.argv[1]) if sys.argv[1:] else None
    evaluation = windlib.evaluate(real(), [Exact(), "rff"], hours=hours, **REPORTED)
    print(len(evaluation.hourly), "nights\n", evaluation.scores("exact")[["E", "delta_E", "delta_E_bound"]].round(4))
