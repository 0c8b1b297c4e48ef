"""Longer text on the page: paragraphs, warnings and wide tables."""

from collections.abc import Iterable

import pandas as pd

from .text import Text, safe, table_html
from .theme import asset


class Report(Text):
    """Text that also has the styles of report.css."""

    def __init__(self, markup: str = "", **options: object) -> None:
        super().__init__(markup, **options)
        self.div.stylesheets = [*self.div.stylesheets, asset("report.css")]


def paragraphs(sentences: Iterable[str], kind: str = "muted note") -> str:
    """Plain text as paragraphs of this class. The class ``warning`` cannot be overlooked."""
    return "".join(f'<p class="{kind}">{safe(sentence)}</p>' for sentence in sentences if sentence)


def wide_table(table: pd.DataFrame, kind: str = "") -> str:
    """Its cells stay on one line, and it scrolls sideways where there is no room."""
    return f'<div class="wide {kind}" tabindex="0">{table_html(table)}</div>'


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
