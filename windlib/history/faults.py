"""The lasting faults of one station, found in how its reports differ from what the other stations imply.

A site's own ways, such as a valley that channels the wind, are learned first, so only a change from them counts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..interruption import checkpoint
from ..wind import to_speed_direction
from .changes import Change, best_stretch, greatest_change, level
from .clocks import wrong_clock
from .regression import independence
from .station import History, Regressions, thinned

TURNED, SCALED, STUCK_SPEED, STUCK_DIRECTION, CLOCK = range(5)
STUCK = (STUCK_SPEED, STUCK_DIRECTION)
LEAST_REPORTS = 20
_SHORTEST_STUCK, _STUCK_SURPRISE = 72.0, 30.0
"""Hours, and minus the logarithm of the chance of so many repeats."""
_DEAD, _DEAD_SURPRISE = 0.995, 20.0
"""The share of calms that a dead cup reports, and the logarithm of the odds that it takes to name one."""
_MOST_FINDINGS = 16
_FINDING = np.dtype([("kind", "i4"), ("start", "f8"), ("end", "f8"), ("size", "f8"), ("evidence", "f8")])


class Finding(NamedTuple):
    kind: int
    start: float
    end: float
    """Both in hours since 1970."""
    size: float
    """Degrees clockwise, a factor, the stuck value, or hours that the clock is ahead."""
    evidence: float
    """Roughly in standard errors."""

    def covers(self, clock: np.ndarray) -> np.ndarray:
        return (clock >= self.start) & (clock <= self.end)


class Series(NamedTuple):
    """A station's wind and its nearest neighbours', at every hour of the record."""

    clock: np.ndarray
    wind: np.ndarray
    neighbours: np.ndarray


class _Limits(NamedTuple):
    size: float
    """The least change that is a fault, in radians or as a logarithm."""
    evidence: float
    usual: float
    """How far sound stations typically lie from the terrain model."""


_TURN, _SCALE = _Limits(np.radians(22.5), 5.0, np.radians(12)), _Limits(np.log(1.6), 4.5, 0.3)
_FALL = 0.59
"""A calm season alone can cut a sheltered site's share of the wind by a third, so a fall must be greater."""


def _stuck_runs(clock: np.ndarray, values: np.ndarray, kind: int) -> Iterator[Finding]:
    starts = np.flatnonzero(np.diff(values, prepend=np.inf))
    lengths = np.diff(starts, append=len(values))
    for run in np.flatnonzero((lengths >= 6) & (clock[starts + lengths - 1] - clock[starts] >= _SHORTEST_STUCK)):
        start, length = starts[run], lengths[run]
        # How readily this station repeats this value at other times: a sheltered one has long calms.
        others = np.delete(lengths, run)[np.delete(values[starts], run) == values[start]].clip(max=length // 2)
        repeating = ((others - 1).sum() + 2) / (others.sum() + 4)
        if (surprise := -(length - 1) * np.log(repeating)) >= _STUCK_SURPRISE:
            yield Finding(kind, clock[start], clock[start + length - 1], values[start], np.sqrt(2 * surprise))


def _stuck(clock: np.ndarray, wind: np.ndarray) -> list[Finding]:
    """A direction that sticks while the speed does is the same fault."""
    known = np.isfinite(wind)
    clock, (speed, direction) = clock[known], to_speed_direction(wind.real[known], wind.imag[known])
    found = list(_stuck_runs(clock, speed.round(3), STUCK_SPEED))
    blowing = (speed > 0) & ~_covered(found, clock)
    return found + list(_stuck_runs(clock[blowing], direction[blowing].round(2) % 360, STUCK_DIRECTION))


def _covered(findings: list[Finding], clock: np.ndarray) -> np.ndarray:
    return np.any([np.zeros(len(clock), bool), *(each.covers(clock) for each in findings)], axis=0)


class _Examination:
    def __init__(self, history: History, sound: np.ndarray, shortest: float) -> None:
        self.shortest = shortest
        self.clock, self.wind, self.estimate = history.clock, history.wind, history.estimate
        self._rows = np.flatnonzero(np.isfinite(self.estimate["wind"]))
        self.full, self._plain = (
            Regressions(each, np.flatnonzero(sound), steady=True)
            for each in (history, history._replace(neighbours=history.neighbours[:, :0]))
        )

    def expected(self, kind: int, sound: np.ndarray, plain: bool = False) -> np.ndarray:
        """The wind, or the speed if it is no calm, as learned from the sound rows; if ``plain``, without neighbours."""
        checkpoint()
        regressions, learn = self._plain if plain else self.full, thinned(np.flatnonzero(sound))
        if kind == SCALED:
            return regressions.usual_speeds(learn[self.wind[learn] != 0])
        expected = np.full(len(self.clock), np.nan, np.complex64)
        expected[self._rows] = regressions.winds(learn, self._rows)
        return expected

    def _weights(self, expected: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """A report says more the stronger both winds are. A calm says nothing: it stays one when turned or scaled."""
        strength = abs(self.wind[rows] * expected[rows])
        return strength / (strength + 8 * self.estimate["sigma"][rows] ** 2) * independence(self.clock[rows])

    def turns(self, expected: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """As arrows."""
        return np.exp(1j * np.angle(self.wind[rows] * expected[rows].conj())) * self._weights(expected, rows)

    def ratios(self, expected: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """As arrows, whose angle is the ratio's logarithm."""
        ratio = np.log((abs(self.wind[rows]) + 0.01) / (expected[rows] + 0.01)).clip(-2, 2)
        return np.exp(1j * ratio) * self._weights(expected, rows)

    def _suspect(self, kind: int, sound: np.ndarray, expected: np.ndarray, share: float) -> Change | None:
        """The plainest change that reaches this share of the limits, with the faulty rows inside."""
        arrows_of, limits = (self.turns, _TURN) if kind == TURNED else (self.ratios, _SCALE)
        rows, first = np.flatnonzero(sound), self.estimate["wind" if kind == TURNED else "speed"]
        change = greatest_change(self.clock[rows], arrows_of(expected, rows), self.shortest, 0.8 * share * limits.size)
        if change is None:
            return None
        faulty, doubtful = np.zeros((2, len(sound)), bool)
        faulty[rows], doubtful[rows] = _faulty_side(change, arrows_of(first, rows), limits.usual), change.doubtful
        # What is expected rests on the other reports, and fits a few of them better than it will fit any new one.
        others = np.count_nonzero(self.wind[sound & ~faulty])
        evidence = change.evidence * (others / (others + 2 * LEAST_REPORTS)) ** 0.5
        enough = others >= LEAST_REPORTS and evidence >= limits.evidence * share**0.5
        return Change(faulty, doubtful, evidence) if enough else None

    def changes(self, kind: int, sound: np.ndarray) -> tuple[list[Finding], np.ndarray]:
        """Turns or changes of scale, the plainest first; and what is expected, learned from the hours without them."""
        found: list[Finding] = []
        expected = self.expected(kind, sound)
        for _ in range(4):
            # The first look is lenient, since what is expected has partly learned the fault; wholly, if a neighbour
            # was at fault at the same time, which is why it also looks without them. The second has not learned it.
            looks = (self._suspect(kind, sound, each, 0.6) for each in (expected, self.expected(kind, sound, True)))
            first = max(filter(None, looks), key=lambda look: look.evidence, default=None)
            change = first and self._suspect(kind, sound, self.expected(kind, sound & ~first.inside), 1.0)
            if not change:
                break
            rows, faulty, rest = np.flatnonzero(sound), np.flatnonzero(change.inside), sound & ~change.inside
            trial = self.expected(kind, rest)
            if (size := self._size(kind, trial, change.inside & ~change.doubtful, rest)) is None:
                break
            for part in np.split(faulty, np.flatnonzero(np.diff(np.searchsorted(rows, faulty)) > 1) + 1):
                found.append(Finding(kind, self.clock[part[0]], self.clock[part[-1]], size, change.evidence))
            sound, expected = rest, trial
        return found, expected

    def _size(self, kind: int, expected: np.ndarray, faulty: np.ndarray, rest: np.ndarray) -> float | None:
        """None if it is too small to be a fault."""
        arrows_of, limits = (self.turns, _TURN) if kind == TURNED else (self.ratios, _SCALE)
        change = np.angle(arrows_of(expected, faulty).sum() * arrows_of(expected, rest).sum().conjugate())
        if abs(change) < limits.size or (kind == SCALED and _FALL < np.exp(change) < 1):
            return None
        return float(-np.degrees(change) if kind == TURNED else np.exp(change))

    def always_turned(self, sound: np.ndarray) -> list[Finding]:
        """A vane turns every wind alike. A valley or a coast turns some one way and some the other."""
        rows = np.flatnonzero(sound)
        arrows = self.turns(self.estimate["wind"], rows)
        sector = (np.angle(self.estimate["wind"][rows]) // (np.pi / 4)).astype(int) % 8
        sums = np.array([arrows[sector == each].sum() for each in range(8)])
        seen = sums[np.bincount(sector, abs(arrows), 8) >= 1.5]
        if len(seen) < 5 or np.ptp(self.clock[rows]) < self.shortest:
            return []
        mean = np.mean(seen / abs(seen))
        turn, scatter = -np.degrees(np.angle(mean)), np.degrees(np.sqrt(-2 * np.log(min(abs(mean), 1 - 1e-9))))
        if abs(turn) < max(25, 2 * scatter) or scatter > 25:
            return []
        return [
            Finding(
                TURNED, self.clock[rows[0]], self.clock[rows[-1]], turn, abs(turn) / max(scatter, 5) * len(seen) ** 0.5
            )
        ]


def _dead_cup(history: History, sound: np.ndarray, shortest: float) -> Finding | None:
    """Calms in winds that usually move this cup. A stray report or a site's own calms hide them from ``_stuck``."""
    clock, calm = history.clock[sound], history.wind[sound] == 0
    if not calm.any():
        return None
    strength = np.argsort(np.argsort(history.estimate["speed"][sound])) * 5 // len(calm)
    usual = ((np.bincount(strength, calm) + 0.5) / (np.bincount(strength) + 1).clip(1))[strength].clip(0.02, _DEAD)
    odds = np.log(np.where(calm, _DEAD / usual, (1 - _DEAD) / (1 - usual))) * independence(clock)
    stretch = best_stretch(odds)
    if (surprise := odds[stretch].sum()) < _DEAD_SURPRISE or np.ptp(clock[stretch]) < shortest:
        return None
    return Finding(STUCK_SPEED, clock[stretch][0], clock[stretch][-1], 0.0, np.sqrt(2 * surprise))


def _faulty_side(change: Change, from_terrain: np.ndarray, usual: float) -> np.ndarray:
    """The stretch or the rest: that which is shorter, or lies further from the terrain model."""

    def blame(side: np.ndarray) -> float:
        pieces = np.count_nonzero(np.diff(side, prepend=False) & side)
        return 2.5 * np.log1p((level(from_terrain[side]) / usual) ** 2 / 4) - 1.5 * np.log(side.sum()) - 2 * pieces

    return max(change.inside, ~change.inside, key=blame)


@np.errstate(invalid="ignore")  # hours without an estimate are NaN throughout
def examine(history: History, whole: Series, shortest: float) -> np.ndarray:
    """One record: the ``findings``, of which ``count`` are used, and the ``wind`` and ``speed`` to expect at each row.

    The history may hold only some of the hours; stuck values and the clock are judged on the ``whole`` series.
    Faults are sought over ``shortest`` hours or more, though one may turn out to be briefer.
    """
    clock, found = history.clock, _stuck(whole.clock, whole.wind)
    for _ in range(8):
        trusted = np.where(_covered(found, whole.clock), np.nan, whole.wind)
        if not (offset := wrong_clock(whole.clock, trusted, whole.neighbours, shortest)):
            break
        found.append(Finding(CLOCK, *offset))
    wind, speed = history.estimate["wind"], history.estimate["speed"]
    sound = np.isfinite(history.wind + wind) & ~_covered(found, clock)
    while dead := _dead_cup(history, sound, shortest):
        found.append(dead)
        sound &= ~dead.covers(clock)
    if np.count_nonzero(history.wind[sound]) >= LEAST_REPORTS:
        station = _Examination(history, sound, shortest)
        (turns, wind), (scales, _) = (station.changes(kind, sound) for kind in (TURNED, SCALED))
        speed = station.full.usual_speeds(np.flatnonzero(sound & ~_covered(scales, clock)))  # calms and all
        if not turns and (turns := station.always_turned(sound)):
            wind = history.estimate["wind"]
        found += turns + scales
    found = sorted(found, key=lambda each: each.start - each.end)[:_MOST_FINDINGS]
    fields = [
        ("count", "i4"),
        ("findings", _FINDING, _MOST_FINDINGS),
        ("wind", "c8", clock.shape),
        ("speed", "f4", clock.shape),
    ]
    result = np.zeros((), fields)
    result["count"], result["wind"], result["speed"] = len(found), wind, speed
    result["findings"][: len(found)] = [tuple(each) for each in found]
    return result


def findings_in(result: np.ndarray) -> list[Finding]:
    return [Finding(*each) for each in result["findings"][: int(result["count"])].tolist()]
