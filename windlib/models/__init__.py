"""The interpolation models, behind one contract."""

from .base import Model
from .registry import ALL_MODELS, MODELS, make_model, model_class

__all__ = ["ALL_MODELS", "MODELS", "Model", "make_model", "model_class"]
