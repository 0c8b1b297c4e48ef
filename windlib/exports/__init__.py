"""Files for other people and programs. Each carries its data's credit."""

from .products import save_map
from .series import reconstruct

__all__ = ["reconstruct", "save_map"]
