"""The former home of ``MapField``, until the dashboard has switched."""

from .field import DERIVATIVES, describe_settings
from .field import MapField as Panel

__all__ = ["DERIVATIVES", "Panel", "describe_settings"]
