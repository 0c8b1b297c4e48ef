"""Scoring models on stations that they have not seen."""

from .crossval import cross_validate, summarise
from .evaluation import Evaluation
from .study import evaluate
from .suspects import flag_suspects
from .tuning import tune

__all__ = ["Evaluation", "cross_validate", "evaluate", "flag_suspects", "summarise", "tune"]
