"""A spreadsheet would run text that starts like a formula; after an apostrophe it does not."""

import re
from typing import Any

_START = r"(^|[;\t\r\n])"
"""Where a cell could start. A spreadsheet that splits on semicolons or tabs ignores the quotes around one."""
_FORMULA = r"(?=[\s\"']*[-=+@\uff0d\uff1d\uff0b\uff20])"
_BARE, _GUARDED = re.compile(_START + _FORMULA), re.compile(f"{_START}'{_FORMULA}")


def guarded(cell: Any) -> Any:
    """For a CSV file. Text that has such an apostrophe of its own gets one more, so that it can be told apart."""
    return _BARE.sub(r"\1'", cell) if isinstance(cell, str) else cell


def unguarded(text: str) -> str:
    """The text that ``guarded`` was given."""
    return _GUARDED.sub(r"\1", text)
