"""The former name of ``ReadReport``, until its last users have changed over."""

from .read_report import ReadReport as Account

__all__ = ["Account"]
