"""What was read, how, and what became of every row."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from .parts import Part, UsedColumn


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


def summarise(parts: list[Part]) -> tuple[SourceSummary, ...]:
    groups: dict[tuple[str | None, tuple[tuple[str, UsedColumn], ...], bool], list[str]] = {}
    for part in sorted(parts, key=lambda part: not part.measured):
        groups.setdefault((part.provider, tuple(part.columns.items()), bool(part.measured)), []).append(part.name)
    return tuple(
        SourceSummary(provider, tuple(dict.fromkeys(files)), dict(columns), has_wind)
        for (provider, columns, has_wind), files in groups.items()
    )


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

    @property
    def reasons(self) -> dict[str, int]:
        return {str(reason): int(count) for reason, count in self.left_out["reason"].value_counts().items()}

    @property
    def summary(self) -> str:
        """A sentence on the rows left out, or nothing if there are none."""
        counts = "; ".join(f"{count:,} {reason}" for reason, count in self.reasons.items())
        return counts and f"Left out {len(self.left_out):,} of {self.rows:,} rows: {counts}."
