"""What was read, how, and what became of every row."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from .parts import Part, UsedColumn


class CountedNote(str):
    """A note that begins with a number, which is added up when reports are merged."""

    number: int
    words: str

    @classmethod
    def of(cls, number: int, words: str) -> "CountedNote":
        note = cls(f"{number:,} {words}")
        note.number, note.words = number, words
        return note


def _added_up(notes: Iterable[str]) -> tuple[str, ...]:
    merged: dict[str, str] = {}
    for note in notes:
        key = note.words if isinstance(note, CountedNote) else note
        if isinstance(note, CountedNote) and isinstance(earlier := merged.get(key), CountedNote):
            note = CountedNote.of(earlier.number + note.number, key)
        merged[key] = note
    return tuple(merged.values())


def gust_notes(left_out: Mapping[str, int], kept: int) -> list[str]:
    """The sentence on the reports that were kept without a gust, unless none or all of them lack one."""
    if not left_out or left_out.get("missing") == kept:
        return []
    why = ", ".join(f"{left_out[reason]:,} {reason}" for reason in sorted(left_out, key=lambda each: each != "missing"))
    what = "have no gust" if list(left_out) == ["missing"] else f"were kept without a gust: {why}"
    return [f"{sum(left_out.values()):,} of {kept:,} reports {what}."]


@dataclass(frozen=True)
class SourceSummary:
    """Files that were read in the same way."""

    provider: str | None
    """None for a table of no known provider."""
    files: tuple[str, ...]
    columns: Mapping[str, UsedColumn]
    """By role."""
    has_wind: bool = True
    """Otherwise they are lists of stations."""

    @property
    def title(self) -> str:
        more = len(self.files) - 1
        files = self.files[0] + (f" and {more:,} more file{'s' * (more > 1)}" if more else "")
        if not self.has_wind:
            return f"{files}: a list of stations" + (f" from {self.provider}" if self.provider else "")
        return f"{files}: " + (f"recognised as {self.provider}" if self.provider else "a table of no known provider")

    def table(self) -> pd.DataFrame:
        """A row for each column that was used, with its ``role``, ``heading`` and ``unit``."""
        rows = [
            (role.replace("_", " "), column.heading, (column.unit or "") + " (assumed)" * column.assumed)
            for role, column in self.columns.items()
        ]
        return pd.DataFrame(rows, columns=["role", "heading", "unit"])


def _grouped(sources: Iterable[SourceSummary]) -> tuple[SourceSummary, ...]:
    groups: dict[tuple[object, ...], list[SourceSummary]] = {}
    for each in sorted(sources, key=lambda source: not source.has_wind):
        groups.setdefault((each.provider, tuple(each.columns.items()), each.has_wind), []).append(each)
    return tuple(
        replace(group[0], files=tuple(dict.fromkeys(name for each in group for name in each.files)))
        for group in groups.values()
    )


def summarise(parts: list[Part]) -> tuple[SourceSummary, ...]:
    return _grouped(SourceSummary(p.provider, (p.name,), dict(p.columns), bool(p.measured)) for p in parts)


@dataclass(frozen=True, eq=False)
class ReadReport:
    """``rows`` equals the reports kept plus the rows left out. A speed, its direction and its gust are one row."""

    rows: int
    left_out: pd.DataFrame
    """With the columns ``file``, ``line``, ``station``, ``time`` and ``reason``."""
    notes: tuple[str, ...]
    """Sentences on what was assumed or changed. They begin with the ``warnings``."""
    warnings: tuple[str, ...] = ()
    """Sentences on values that make the reading doubtful."""
    gusts_left_out: Mapping[str, int] = field(default_factory=dict)
    """By reason: reports that were kept without a gust, though the data has gusts."""
    sources: tuple[SourceSummary, ...] = ()
    first_rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As they were read, in m/s, degrees, metres and UTC, and before they were gathered to the hour."""

    @classmethod
    def merged(cls, reports: Sequence["ReadReport"], warnings: Sequence[str] = ()) -> "ReadReport":
        """The report on several readings of different stations, with further warnings."""
        gusts, notes = Counter[str](), list[str]()
        with_gusts = [any("gust" in source.columns for source in each.sources) for each in reports]
        for each, has_gusts in zip(reports, with_gusts, strict=True):
            gusts.update({"missing": each.kept} if any(with_gusts) and not has_gusts else each.gusts_left_out)
            notes += [note for note in each.notes if note not in gust_notes(each.gusts_left_out, each.kept)]
        doubts = _added_up([*warnings, *(note for each in reports for note in each.warnings)])
        return cls(
            sum(each.rows for each in reports),
            pd.concat([each.left_out for each in reports], ignore_index=True),
            _added_up([*doubts, *notes, *gust_notes(gusts, sum(each.kept for each in reports))]),
            doubts,
            dict(gusts),
            _grouped(source for each in reports for source in each.sources),
            reports[0].first_rows,
        )

    @property
    def kept(self) -> int:
        return self.rows - len(self.left_out)

    @property
    def attributes(self) -> dict[str, object]:
        """What the observations carry of it."""
        counts = {"left_out": json.dumps(self.reasons), "gusts_left_out": json.dumps(dict(self.gusts_left_out))}
        return {"rows": self.rows, **counts, "notes": " ".join(self.notes)}

    @property
    def reasons(self) -> dict[str, int]:
        return {str(reason): int(count) for reason, count in self.left_out["reason"].value_counts().items()}

    @property
    def summary(self) -> str:
        """A sentence on the rows left out, or nothing if there are none."""
        counts = "; ".join(f"{count:,} {reason}" for reason, count in self.reasons.items())
        return counts and f"Left out {len(self.left_out):,} of {self.rows:,} rows: {counts}."
