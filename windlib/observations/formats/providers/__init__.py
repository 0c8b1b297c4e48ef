"""The downloads of named providers."""

from typing import Any

from ...cells import Sheet
from ...options import Options
from ...parts import Part

FORMATS: tuple[Any, ...] = ()


def read_frame(sheet: Sheet, options: Options) -> list[Part] | None:
    return None


def reconcile(parts: list[Part]) -> list[Part]:
    return parts
