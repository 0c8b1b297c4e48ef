"""SMHI's JSON: one station's values, or the latest hour of all stations."""

from typing import Any

import numpy as np
import pandas as pd

from .. import values
from ..document import Document
from ..hours import YEARS
from ..parts import SMHI_CREDIT, Part, UsedColumn
from ..stations import by_period
from ..units import plain
from . import smhi

_PLACE = {"altitude": "height", "latitude": "latitude", "longitude": "longitude"}


def recognises(document: Document) -> bool:
    return isinstance(document.json, dict) and isinstance(document.json.get("parameter"), dict)


def _times(milliseconds: Any) -> np.ndarray:
    first, last = (np.datetime64(str(year), "ms").astype(float) for year in (YEARS.start, YEARS.stop))
    numbers = np.array(milliseconds, float)
    return np.where((numbers >= first) & (numbers < last), numbers, np.nan).astype("datetime64[ms]").astype("M8[us]")


def read(document: Document) -> list[Part]:
    reply = document.json
    parameter = reply["parameter"]
    heading = str(parameter.get("name") or "value")
    role = smhi.NUMBERS.get(str(parameter.get("key"))) or smhi.PARAMETERS.get(plain(heading))
    if role is None:
        raise smhi.not_wind(document.name, [heading])
    one = isinstance(reply["station"], dict)
    stations = [reply["station"] | {"value": reply["value"]}] if one else reply["station"]
    rows = [(each, value) for each in stations for value in each.get("value") or [{"date": None, "value": None}]]
    cells = pd.Series([value["value"] for _, value in rows], dtype=object)
    table = {
        "station": [str(each["key"]) for each, _ in rows],
        "name": [values.text_of(each.get("name", "")) for each, _ in rows],
        "time": _times([value["date"] for _, value in rows]),
        role: values.directions(cells) if role == "direction" else values.speeds(cells, "m/s"),
    }
    places, chosen = [each for each, _ in rows], np.arange(len(rows))
    if one:  # here the station's own height is its sensor's, above ground
        places, table["height"] = reply["position"], np.full(len(rows), reply["station"].get("height"), float)
        edges = (np.array([at[edge] for at in places], float).astype("datetime64[ms]") for edge in ("from", "to"))
        chosen = by_period(np.asarray(table["time"]), *edges)
    table |= {name: np.array([at.get(key) for at in places], float)[chosen] for name, key in _PLACE.items()}
    notes = smhi.period_notes(heading, str(parameter.get("summary", "")))
    notes += [smhi.SUSPECT] * any(value.get("quality") == "Y" for _, value in rows)
    frame = pd.DataFrame(table | {"problem": ""}, pd.RangeIndex(1, len(rows) + 1))
    columns = {
        "time": UsedColumn("date", "UTC"),
        role: UsedColumn(heading, "degrees" if role == "direction" else "m/s"),
    }
    return [Part(document.name, frame, notes, SMHI_CREDIT, provider="SMHI", columns=columns, zero_direction="variable")]
