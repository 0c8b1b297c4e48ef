"""The interpolation models, behind one contract."""

from .base import Model
from .registry import MODELS, make_model, model_class

__all__ = ["MODELS", "Model", "make_model", "model_class"]
