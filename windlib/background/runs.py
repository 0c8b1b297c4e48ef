"""Which run, and which of its steps, stand for a given time."""

from typing import NamedTuple

import pandas as pd

from .variables import Step

MAX_GAP = pd.Timedelta(hours=3)
"""The farthest apart that two steps may be for the times between them to be interpolated."""
MIN_LEAD = pd.Timedelta(hours=3)
"""A younger forecast still remembers the stations that its analysis used."""


class Choice(NamedTuple):
    """One step at the time, or the two on either side of it."""

    time: pd.Timestamp
    steps: tuple[Step, ...]

    @property
    def shares(self) -> tuple[float, ...]:
        if len(self.steps) == 1:
            return (1.0,)
        later = (self.time - self.steps[0].time) / (self.steps[1].time - self.steps[0].time)
        return 1 - later, later

    @property
    def run(self) -> pd.Timestamp | None:
        """The newest that has a part in it, or None if any is unknown."""
        runs = [step.run for step in self.steps if step.run is not None]
        return max(runs) if len(runs) == len(self.steps) else None

    @property
    def least_lead(self) -> pd.Timedelta | None:
        """The shortest lead of anything that has a part in it."""
        if self.run is None:
            return None
        return min(min(step.time, self.time) - step.run for step in self.steps)


def _preference(choice: Choice) -> tuple[int, float, int]:
    """Lower is better: the newest run that is old enough, then the longest lead, then runs of unknown age."""
    if choice.least_lead is None:
        return 2, 0, len(choice.steps)
    lead = (choice.time - choice.run).total_seconds()
    return (0, lead, len(choice.steps)) if choice.least_lead >= MIN_LEAD else (1, -lead, len(choice.steps))


def _around(time: pd.Timestamp, steps: list[Step]) -> list[Choice]:
    """What these steps offer for the time. Of several steps at one time, the preferred one is taken."""
    best = {step.time: step for step in sorted(steps, key=lambda s: _preference(Choice(s.time, (s,))), reverse=True)}
    if time in best:
        return [Choice(time, (best[time],))]
    before, after = max((t for t in best if t < time), default=None), min((t for t in best if t > time), default=None)
    if before is None or after is None or after - before > MAX_GAP:
        return []
    return [Choice(time, (best[before], best[after]))]


def choices(time: pd.Timestamp, steps: list[Step]) -> list[Choice]:
    """The ways to get this time from the steps near it, best first. Runs are mixed only as a last resort."""
    runs: dict[tuple[object, ...], list[Step]] = {}
    for step in steps:
        runs.setdefault((step.run, step.geometry.key), []).append(step)
    found = [choice for run in runs.values() for choice in _around(time, run)]
    return sorted(found, key=_preference) or _around(time, steps)
