"""The rules by which rows are left out and gathered to the hour."""

import numpy as np
import pandas as pd

from .masts import STANDARD_HEIGHT
from .options import WINDOW, Options, settled_by
from .parts import Part
from .read_report import CountedNote
from .values import UNREADABLE, VARIABLE
from .variables import VARIABLES

_HOUR = 3600


class Screening:
    """Each row's hour, and the first rule that it breaks."""

    def __init__(self, rows: pd.DataFrame, parts: list[Part], options: Options) -> None:
        self._rows, self._parts, self._options = rows, parts, options
        self._station = rows["station"].array.codes
        self._seconds = rows["time"].to_numpy().view(np.int64) // 1_000_000
        self.hour = ((self._seconds + _HOUR // 2) // _HOUR).astype(np.int32)
        """Since 1970."""
        self._offset = abs(self._seconds - self.hour.astype(np.int64) * _HOUR).clip(0, _HOUR).astype(np.int16)
        problem = rows["problem"].array
        self.reasons = [text and f"with {text}" for text in problem.categories]
        self.reason = problem.codes.astype(np.int32)
        """An index into ``reasons``, where 0 is for a row that is kept."""
        self.notes: list[str] = []
        self._check_wind()
        self._check_position()
        late = self._check_window()
        self._keep_one_an_hour()
        self._note_window(late)

    @property
    def kept(self) -> np.ndarray:
        return np.flatnonzero(self.reason == 0)

    def _leave_out(self, rows: np.ndarray, reason: str) -> np.ndarray:
        """Those of these rows that broke no earlier rule."""
        indices = np.flatnonzero(rows) if rows.dtype == bool else rows
        indices = indices[self.reason[indices] == 0]
        self.reason[indices] = len(self.reasons)
        self.reasons.append(reason)
        return indices

    def _of_parts(self, chosen: list[bool]) -> np.ndarray:
        return np.array(chosen)[self._rows["part"].to_numpy()]

    def _check_wind(self) -> None:
        speed, direction, gust = (self._rows[name].to_numpy() for name in ("speed", "direction", "gust"))
        windy, silent = speed > 0, np.isnan(speed) & np.isnan(direction)
        self._leave_out(silent & np.isfinite(gust), "with a gust but no mean wind")
        self._leave_out(silent, "with no wind value")
        self._leave_out(self._rows["time"].isna().to_numpy(), "with no readable time")
        self._leave_out((self._rows["station"] == "").to_numpy(), "with no station")
        self._leave_out(np.isnan(speed), "with no speed")
        self._leave_out(speed == UNREADABLE, "with an unreadable speed")
        limits = "below {:g} or above {:g} m/s".format(*VARIABLES["speed"].limits)
        self._leave_out(VARIABLES["speed"].impossible(speed), f"with an impossible speed ({limits})")
        self._leave_out(windy & np.isnan(direction), "with no direction")
        self._leave_out(windy & (direction == UNREADABLE), "with an unreadable direction")
        self._leave_out(windy & (direction == VARIABLE), "with a variable wind")
        if (zero := windy & (direction == 0)).any():
            north = self._of_parts([(self._options.zero_direction or p.zero_direction) == "north" for p in self._parts])
            self._leave_out(zero & ~north, "with direction 0 and wind, read as variable")
            for rows, meaning, other in ((north, "north", "variable"), (~north, "variable", "north")):
                mend = settled_by("zero_direction", other)
                self.notes += [f"Direction 0 with wind was read as {meaning}; else {mend}."] * bool(zero[rows].any())
        self._leave_out(windy & VARIABLES["direction"].impossible(direction), "with an impossible direction")

    def _check_position(self) -> None:
        longitude, latitude = (self._rows[name].to_numpy() for name in ("longitude", "latitude"))
        self._leave_out(np.isnan(longitude) | np.isnan(latitude), "with no position")
        off_globe = VARIABLES["longitude"].impossible(longitude) | VARIABLES["latitude"].impossible(latitude)
        self._leave_out(off_globe | ((longitude == 0) & (latitude == 0)), "with an impossible position")
        if (np.isfinite(latitude[off_globe]) & (abs(latitude[off_globe]) > 1000)).any():
            self.notes.append("Positions that look projected were left out; give them as degrees (WGS 84).")
        if region := self._options.region:
            kept = self.kept
            codes, places = pd.factorize(longitude[kept] + 1j * latitude[kept])
            far = kept[~region.near(places.real, places.imag)[codes]]
            if len(self._leave_out(far, f"from stations too far from {region.name} to matter")):
                count = len(pd.unique(self._station[far]))
                self.notes.append(f"Stations set aside as too far from {region.name} to matter: {count:,}.")

    def _check_window(self) -> np.ndarray:
        chosen = self._options.window
        windows = [part.window or WINDOW if chosen is None else chosen for part in self._parts]
        late = [
            self._leave_out(
                (self._offset > 60 * window) & self._of_parts([each == window for each in windows]),
                f"more than {window:g} minutes from an hour",
            )
            for window in sorted(set(windows))
        ]
        if moved := int(np.count_nonzero(self._offset[self.reason == 0])):
            words = f"reports within {max(windows):g} minutes of an hour were gathered to it."
            self.notes.append(CountedNote.of(moved, words))
        return np.concatenate(late)

    def _cells(self, rows: np.ndarray) -> np.ndarray:
        return self._station[rows].astype(np.int64) << 32 | self.hour[rows].view(np.uint32)

    def _keep_one_an_hour(self) -> None:
        """The sensor nearest 10 m wins, then the report nearest the hour, and of equals the last."""
        kept = self.kept
        cells = self._cells(kept)
        in_order = ((steps := np.diff(cells)) >= 0).all()
        if (steps if in_order else np.diff(np.sort(cells))).all():
            return
        cells = np.append(0, np.cumsum(steps > 0)) if in_order else pd.factorize(cells)[0]
        height = self._rows["height"].to_numpy()[kept]
        known = np.isfinite(height) & ~VARIABLES["height"].impossible(height)
        level = (10 * abs(np.where(known, height, STANDARD_HEIGHT) - STANDARD_HEIGHT)).astype(np.int64)
        rank = level << 44 | self._offset[kept].astype(np.int64) << 32 | np.arange(len(kept))[::-1]
        best = np.full(cells.max() + 1, np.iinfo(np.int64).max)
        np.minimum.at(best, cells, rank)
        best = best[cells]
        lost = rank != best
        loser, winner = kept[lost], kept[::-1][best[lost] & 0xFFFFFFFF]
        self._leave_out(loser[level[lost] != best[lost] >> 44], "with another sensor nearer 10 m above ground")
        same_time = self._seconds[loser] == self._seconds[winner]
        self._leave_out(loser[~same_time], "with another report nearer the hour")
        loser, winner = loser[same_time], winner[same_time]
        same = np.ones(len(loser), bool)
        for name in ("speed", "direction", "longitude", "latitude"):
            column = self._rows[name].to_numpy()
            same &= np.isclose(column[loser], column[winner], rtol=0, atol=1e-9, equal_nan=True)
        self._leave_out(loser[same], "repeated exactly")
        self._leave_out(loser, "replaced by a later row for the same station and time")

    def _note_window(self, late: np.ndarray) -> None:
        if not len(late):
            return
        kept = self.kept
        lost = ~pd.Index(self._cells(late)).isin(self._cells(kept))
        hours = len(pd.unique(self._cells(late[lost])))
        if hours > 0.02 * len(kept):
            needed = int(np.ceil(self._offset[late[lost]].max() / 60))
            mend = f"to keep them, {settled_by('window', str(needed))} minutes."
            words = f"of the stations' hours have no report near enough to the hour; {mend}"
            self.notes.append(CountedNote.of(hours, words))
        elif len(late) > 0.1 * len(self._rows):
            words = "rows lie outside window (--window), in hours that have a nearer report."
            self.notes.append(CountedNote.of(len(late), words))
