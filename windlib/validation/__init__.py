"""Scoring models on stations that they have not seen."""

from .crossval import cross_validate, summarise

__all__ = ["cross_validate", "summarise"]
