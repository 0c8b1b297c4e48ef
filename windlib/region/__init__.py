"""A map's projection, outline, terrain and grid."""

from .region import Region

__all__ = ["Region"]
