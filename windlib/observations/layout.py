"""What is known of a provider's tables before they are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Codes = tuple[str | float, ...]


@dataclass(frozen=True)
class Layout:
    """Whatever is not declared is recognised as in any table, and the user's options come before both."""

    provider: str | None = None
    credit: str | None = None
    columns: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    """Each role's heading, or several of which the first present is used. With none, no column has the role."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By heading. For times: ``utc``, an offset like ``utc+1``, ``local``, or ``standard`` for no summer time."""
    missing: Codes | Mapping[str, Codes] = ()
    """The provider's own codes for a missing value, in all columns or by heading."""
    zero_direction: str | None = None
    window: float | None = None
    constants: Mapping[str, str | float] = field(default_factory=dict)
    """By role and in SI units: what holds for every row, such as a position given above the headings."""
