"""What became of every row that was read."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Account:
    """``rows`` equals the reports kept plus the rows left out. A speed and its direction count as one row."""

    rows: int
    left_out: pd.DataFrame
    """With the columns ``file``, ``line``, ``station``, ``time`` and ``reason``."""
    notes: tuple[str, ...]
    """Sentences on what was assumed or changed."""

    @property
    def reasons(self) -> dict[str, int]:
        return {str(reason): int(count) for reason, count in self.left_out["reason"].value_counts().items()}

    @property
    def summary(self) -> str:
        """A sentence on the rows left out, or nothing if there are none."""
        counts = "; ".join(f"{count:,} {reason}" for reason, count in self.reasons.items())
        return counts and f"Left out {len(self.left_out):,} of {self.rows:,} rows: {counts}."
