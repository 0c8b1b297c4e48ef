"""Finding a provider's table in a text file, and splitting it into cells."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import pandas as pd

from ....errors import WindlibError
from ...cells import Sheet, read_rows, split_line
from ...document import Document
from ...units import plain
from .product import Product

CUT_SHORT = "too few fields, as if the file was cut short"
_HEADINGS_WITHIN = 400
"""Lines. MIDAS describes its columns on nearly 300."""


class Found(NamedTuple):
    product: Product
    line: int = -1
    delimiter: str = ""
    headings: Sequence[str] = ()


def headings_of(line: str, delimiter: str) -> list[str]:
    """Without comment signs and field widths. A comma in brackets belongs to its heading."""
    headings: list[str] = []
    for field in split_line(line.lstrip("#"), delimiter):
        if delimiter == "," and headings and re.search(r"\(\w[\w,]*$", headings[-1]):
            headings[-1] += f",{field.strip()}"
        else:
            headings.append(re.sub(r"\[\d+\]$", "", field.strip()))
    return headings


@cache
def _words(mark: str) -> list[str]:
    return [plain(pattern).split("*")[0] for pattern in mark.split("|")]


def find_table(document: Document, products: Iterable[Product]) -> Found | None:
    lines = document.lines[:_HEADINGS_WITHIN]
    worded = {n: line.lower().replace("_", " ") for n, line in enumerate(lines) if not line[:1].isdigit()}
    folded = "\n".join(worded.values())
    for product in products:
        if product.starts and re.match(product.starts, document.head):
            return Found(product)
        words = [word for word in _words(product.marks[0]) if word in folded] if product.marks else []
        likely = [n for n, line in worded.items() if any(word in line for word in words)] if words else []
        for number in likely[:20]:
            for delimiter in [each for each in ",;\t|" if each in lines[number]] or " ":
                if product.fits(headings := headings_of(lines[number], delimiter)):
                    return Found(product, number, delimiter, headings)
    return None


def _check_one_table(document: Document, found: Found) -> None:
    """Files that are pasted together may have their columns in different places."""
    own, text = document.lines[found.line], document.text
    start = re.match(rf"(?:[^{found.delimiter}]*[{found.delimiter}]+){{2}}", own)
    place = text.find(own) + len(own)
    while start and (place := text.find(f"\n{start[0]}", place) + 1):
        if text[place : place + len(own) + 1].rstrip("\n") != own:
            line = text.count("\n", 0, place) + 1
            raise WindlibError(f"{document.name} has a table with other columns from line {line}; save each by itself.")


def read_cells(document: Document, found: Found, skip: int | None = None) -> Sheet:
    """The cells, with the lines above them as the title. Comment lines right under the headings are passed over."""
    product, line, delimiter, headings = found
    text = document.text
    if line >= 0:
        _check_one_table(document, found)
    tail = max(len(text) - 2000, len("\n".join(document.lines[: line + 1])))
    if product.footer and (footer := re.compile(rf'\n"?(?:{product.footer})').search(text, tail)):
        text = text[: footer.start() + 1]
    if skip is None:
        skip = next((n for n, each in enumerate(document.lines[line + 1 :]) if not each.startswith("#")), 0)
    needed = set(product.needed(list(headings), document.options)) if product.marks else set(headings)
    keep = {number for number, heading in enumerate(headings) if heading in needed}
    sheet = read_rows(document.name, text, delimiter, line, document.limits, headings, skip, keep=keep)
    problems = pd.Series(dtype=object) if sheet.problems is None else sheet.problems
    if len(sheet.cells) and not text.endswith("\n"):
        *before, last = (len(split_line(each, delimiter)) for each in text[-60_000:].rsplit("\n", 2)[-2:])
        if last < min([len(headings), *filter(None, before)]):
            problems[sheet.cells.index[-1]] = CUT_SHORT
    return sheet._replace(title="\n".join(document.lines[: line + 1 + skip]), problems=problems)


def headless(delimiter: str, headings: str) -> Callable[[Document], Sheet]:
    """For a table whose headings stand only in the provider's manual."""
    return lambda document: read_cells(document, Found(Product(""), -1, delimiter, headings.split()))


def by_pattern(pattern: str) -> Callable[[Document], Sheet]:
    """For a short list: the lines that fit a regular expression, whose named groups are the headings."""
    regex = re.compile(pattern)

    def split(document: Document) -> Sheet:
        document.limits.check("rows", document.text.count("\n"))
        lines = enumerate(document.text.split("\n"), 1)
        rows = {number: found.groupdict("") for number, line in lines if (found := regex.match(line[:1000]))}
        return Sheet(document.name, pd.DataFrame(list(rows.values()), list(rows), list(regex.groupindex), "str"))

    return split


def labelled(lines: Iterable[str], labels: dict[str, str]) -> dict[str, str]:
    """What follows each label, a regular expression, on the lines above a table."""
    text = "\n".join(lines)
    found = {role: re.search(rf'(?im)^[#" ]*(?:{label})[": ,;\t|]+([^"\n]*)', text) for role, label in labels.items()}
    return {role: each[1].strip(" ,;\t") for role, each in found.items() if each}


def with_numbers(found: dict[str, str]) -> dict[str, str | float]:
    """``labelled`` as a layout's constants. A position that is not a number is left out."""
    constants: dict[str, str | float] = {role: found[role] for role in ("station", "name") if found.get(role)}
    for role in ("longitude", "latitude", "altitude"):
        if re.fullmatch(r"[-+]?\d+([.,]\d+)?", found.get(role, "")):
            constants[role] = float(found[role].replace(",", "."))
    return constants
