"""JSON that holds a list of records, or GeoJSON points, of no known provider."""

import json
from typing import Any

import pandas as pd

from ..cells import Sheet, frame_sheet
from ..columns import WIND_ROLES, role_of
from ..document import Document
from ..options import named_by
from ..parts import NotWind, Part
from ..tables import read_table

_MAX_KEYS = 200


def recognises(document: Document) -> bool:
    return document.json is not None


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys are joined, as in ``wind speed``, unless the last one alone says more."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and value.get("type") == "Point":
            flat |= dict(zip(("longitude", "latitude"), value["coordinates"], strict=False))
        elif isinstance(value, dict):
            flat |= _flat(value, "" if key == "properties" else f"{prefix}{key} ")
        elif not isinstance(value, list):
            flat[key if role_of(key) in ("longitude", "latitude") else prefix + key] = value
    return flat


def _not_wind(name: str) -> NotWind:
    return NotWind(
        f"{name} is JSON, but not one of the known kinds; if it has records of a speed, {named_by('speed')}."
    )


def sheet(document: Document) -> Sheet:
    """The longest list of records. What stands beside it may give units or a position, like a title."""
    whole = document.json if isinstance(document.json, dict) else {"": document.json}
    lists = [each for each in whole.values() if isinstance(each, list) and each and isinstance(each[0], dict)]
    if not lists:
        raise _not_wind(document.name)
    document.limits.check("rows", len(records := max(lists, key=len)))
    rows = [_flat(record) for record in records]
    keys = list(dict.fromkeys(key for row in rows for key in row))[:_MAX_KEYS]
    document.limits.check("megabytes", 8 * len(rows) * len(keys) / 1e6)
    beside = _flat({key: value for key, value in whole.items() if not isinstance(value, list)})
    title = "\n".join(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in beside.items())
    return frame_sheet(document.name, pd.DataFrame(rows, columns=keys, dtype=object))._replace(title=title)


def read(document: Document) -> list[Part]:
    table = sheet(document)
    roles = set(map(role_of, table.cells.columns))
    if not (roles & {*WIND_ROLES, "value", "station", "name"} or document.options.columns or document.positions_only):
        raise _not_wind(document.name)
    return read_table(table, document.options, document.positions_only)
