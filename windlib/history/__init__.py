"""A network's history put to work: filling its gaps, and finding its broken stations."""

from .auditing import Audit, audit, audit_stations
from .availability import coverage
from .filling import Filling, fill, fill_gaps

__all__ = ["Audit", "Filling", "audit", "audit_stations", "coverage", "fill", "fill_gaps"]
