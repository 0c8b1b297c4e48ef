"""Providers' JSON and XML as tables, and tables with a row for each value as tables with a column for each element."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ....errors import WindlibError
from ... import values
from ...cells import Sheet, frame_sheet
from ...document import Document
from ...parts import NotWind
from .product import Download, Product

_SAMPLE = 200


def _flat(record: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A feature's properties, a position and a list of observations are brought to the top."""
    geometry, feature = record.get("geometry"), isinstance(record.get("properties"), dict)
    flat = dict(record["properties"] if feature else record)
    if isinstance(geometry, dict) and isinstance(point := geometry.get("coordinates"), list):
        flat |= zip(("longitude", "latitude") if feature else ("geometry x", "geometry y"), point, strict=False)
    if isinstance(location := flat.get("location"), dict):
        flat |= location
    if isinstance(observations := flat.pop("observations", None), list):
        yield from (flat | each for each in observations if isinstance(each, dict))
    else:
        yield flat


def _records(content: Any) -> Iterator[dict[str, Any]]:
    for key in ("observations", "data", "features"):
        content = content.get(key, content) if isinstance(content, dict) else content
    for record in content if isinstance(content, list) else [content]:
        if isinstance(record, dict):
            yield from _flat(record)


def find_records(document: Document, products: Iterable[Product]) -> Product | None:
    keys = list({key: None for record in islice(_records(document.json), _SAMPLE) for key in record})
    return next((product for product in products if product.fits(keys)), None)


def read_records(document: Document, product: Product) -> Sheet:
    records = list(islice(_records(document.json), document.limits.rows + 1))
    keys = product.needed(list({key: None for record in records for key in record}), document.options)
    document.limits.check("rows", len(records))
    document.limits.check("megabytes", len(records) * len(keys) / 1e6)
    columns = {key: pd.Series([_cell(record.get(key)) for record in records], dtype=object) for key in keys}
    return frame_sheet(document.name, pd.DataFrame(columns))


def _cell(value: Any) -> Any:
    """Of an object, its value or its English text."""
    if isinstance(value, dict):
        value = value.get("value", value.get("en"))
    return None if isinstance(value, list | dict) else value


def from_xml(tag: str, fields: str) -> Callable[[Document], Sheet]:
    """A row for each element with this tag, of the texts of these elements within it. Namespaces do not matter."""

    def split(document: Document) -> Sheet:
        if "<!DOCTYPE" in document.text:  # its entities could unpack to any size
            raise NotWind(f"{document.name} is XML with a DOCTYPE, which no provider's download has.")
        rows = []
        try:
            for _, element in ElementTree.iterparse(io.StringIO(document.text)):
                if element.tag.rpartition("}")[2] == tag:
                    texts = {each.tag.rpartition("}")[2]: each.text or "" for each in element.iter()}
                    rows.append([texts.get(field, "").strip() for field in fields.split()])
                    document.limits.check("rows", len(rows))
                    element.clear()
        except ElementTree.ParseError as error:
            raise WindlibError(f"{document.name} is not valid XML ({error}).") from None
        return frame_sheet(document.name, pd.DataFrame(rows, columns=fields.split(), dtype="str"))

    return split


def widen(download: Download, keys: Sequence[str], element: str, fields: Sequence[str] = ()) -> None:
    """Make a row of the values that share ``keys``, the first of each element that the product declares.

    Each element's ``fields`` become columns named ``ELEMENT FIELD``. The gusts of one period fill in for another's.
    """
    declared = {role: download.columns[role].split("|") for role in ("speed", "direction", "gust")}
    named = [heading for headings in download.options.columns.values() for heading in headings]
    wanted = [*(name for names in declared.values() for name in names), *named]
    rows = download.cells[download.where(element, wanted.__contains__)]
    if rows.empty:
        raise NotWind(f"{download.name} has none of {download.product.provider}'s winds, such as {wanted[0]}.")
    group = rows.groupby([download[key] for key in keys], sort=False, dropna=False).ngroup().to_numpy()
    wide = rows.iloc[np.unique(group, return_index=True)[1]].copy()
    elements = values.labels(rows[download.heading(element)])
    for name in filter(None, elements.categories):
        own = np.flatnonzero(elements == name)[::-1]
        for field in ("value", *fields):
            if heading := download.heading(field):
                cells = np.full(len(wide), None, object)
                cells[group[own]] = rows[heading].to_numpy(object)[own]
                wide[name if field == "value" else f"{name} {field}"] = cells
    gusts = [name for name in declared["gust"] if name in wide]
    for other in gusts[1:]:
        lacking = wide[gusts[0]].isna()
        for suffix in ("", *(f" {field}" for field in fields if f"{other} {field}" in wide)):
            wide[gusts[0] + suffix] = wide[gusts[0] + suffix].mask(lacking, wide[other + suffix])
    download.cells = wide
