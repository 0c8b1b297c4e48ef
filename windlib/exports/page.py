"""The parts of a self-contained HTML page. All text is escaped here."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

import pandas as pd

_STYLE = """
body { max-width: 960px; margin: 2em auto; padding: 0 1em; font: 15px/1.45 system-ui, sans-serif; color: #1d2730 }
table { margin: 1em 0; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 12px; border-bottom: 1px solid #d5dbe1; text-align: right }
.words th, .words td { text-align: left } .scroll { overflow-x: auto }
img { max-width: 100%; max-height: 720px } figure { margin: 2em 0 } figcaption { color: #5a6772 }
.warning { padding: 8px 12px; background: #fff1c9 } summary { cursor: pointer } pre { white-space: pre-wrap }
"""


def heading(text: str, level: int = 2) -> str:
    return f"<h{level}>{escape(text)}</h{level}>"


def paragraph(text: str, warning: bool = False) -> str:
    return f'<p class="warning">{escape(text)}</p>' if warning else f"<p>{escape(text)}</p>"


def table(cells: pd.DataFrame, words: bool = False) -> str:
    """With its index as the first columns. ``words`` aligns it to the left."""
    markup = cells.reset_index().to_html(index=False, border=0, escape=True, classes="words" if words else None)
    return f'<div class="scroll">{markup}</div>'


def picture(png: bytes, caption: str) -> str:
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{b64encode(png).decode()}">'
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"


def folded(summary: str, markup: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{markup}</details>"


def document(title: str, parts: Iterable[str]) -> str:
    head = '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    return "\n".join(
        [f"{head}<title>{escape(title)}</title><style>{_STYLE}</style>", heading(title, 1), *parts, "</html>"]
    )
