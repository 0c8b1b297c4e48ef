"""The view as a query string, and back.

Panel's ``location.sync`` ties one parameter to one key. A view also has settings by model, and choices that can be
checked only once their data set has been read, and a bad one must become a notice.
"""

from collections.abc import Callable, Mapping
from functools import partial
from urllib.parse import urlencode

import numpy as np

from windlib.errors import WindlibError, unknown

from ..server.catalogue import DataSet
from .state import STYLE, State, prepared

# "theme" in a query belongs to Panel.
_CHOICES = {"a": "model_a", "b": "model_b", "view": "view", "appearance": "theme"}
_CHOICES |= {name: name for name in (*STYLE, "difference", "single", "suspects")}
WATCHED = [*_CHOICES.values(), "data", "time", "settings", "left_out", "country", "zoom", "station", "point"]
WATCHED += ["threshold", "background_name", "use_background"]
_LIST = "|"


def query(state: State) -> str:
    """The data set, the hour, and every choice that is not the default."""
    values: dict[str, object] = {}
    if state.data is not None:
        values |= {"data": state.data.name, "time": f"{state.time:%Y-%m-%dT%H:%M}"}
    for key, name in _CHOICES.items():
        value = getattr(state, name)
        if value != state.param[name].default:
            values[key] = int(value) if isinstance(value, bool) else value
    for model in state.models_in_use:
        values |= {f"{model}.{name}": value for name, value in state.settings.get(model, {}).items()}
    if state.background_wanted or (state.data is not None and state.starts_from_background(state.data)):
        values |= {"background": state.background_name, "use_background": int(state.use_background)}
    extras = {
        "threshold": f"{state.threshold * state.style.factor:.8g}" if state.threshold else "",
        "country": state.country,
        "without": _LIST.join(state.left_out),
        "station": state.station,
        "point": ",".join(f"{degrees:.4f}" for degrees in state.point or ()),
        "zoom": ",".join(f"{edge:.0f}" for edge in state.zoom or ()),
    }
    return urlencode(values | {key: value for key, value in extras.items() if value}, safe=":,")


def _numbers(text: str, count: int) -> tuple[float, ...]:
    try:
        numbers = tuple(float(part) for part in text.split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != count or not np.isfinite(numbers).all():
        raise WindlibError(f"{text!r} is not {f'{count} numbers with commas between' if count > 1 else 'a number'}.")
    return numbers


class Link:
    """Applies a query to a fresh state. A bad parameter keeps its default, and the visitor is told."""

    def __init__(self, state: State, arguments: Mapping[str, str]) -> None:
        self._state, self._arguments = state, arguments
        self._problems: list[str] = []

    def open(self) -> None:
        state = self._state
        for key in self._arguments:
            if key in _CHOICES:
                self._attempt(key, partial(self._choose, _CHOICES[key]))
            elif "." in key:
                self._attempt(key, partial(state.set_setting, *key.split(".", 1)))
        self._attempt("threshold", lambda text: state.set_threshold(*_numbers(text, 1)))  # once the units are known
        name = self._arguments.get("data", state.names[0])
        if name not in state.names:
            private = " An upload stays with the visitor who made it." if name.endswith("(upload)") else ""
            self._problems.append(f"The link's data set {name[:80]!r} is not on this server.{private}")
            name, self._arguments = state.names[0], {}
        self._report()
        state.open(name, self._show)

    def _attempt(self, key: str, apply: Callable[[str], None]) -> None:
        try:
            if key in self._arguments:
                apply(self._arguments[key])
        except WindlibError as error:
            self._problems.append(f"The link's “{key[:40]}” was ignored. {str(error)[:240]}")

    def _report(self) -> None:
        if self._problems:
            self._state.notify(" ".join(filter(None, [self._state.notice, *self._problems[:4]])))
        self._problems = []

    def _choose(self, name: str, text: str) -> None:
        parameter = self._state.param[name]
        choices = {"0": False, "1": True}
        if not isinstance(parameter.default, bool):
            choices = {choice: choice for choice in parameter.objects}
        if text not in choices:
            raise unknown("choice", text, choices)
        setattr(self._state, name, choices[text])

    def _show(self, data: DataSet) -> None:
        state, country = self._state, self._arguments.get("country", "")
        if country in data.worldwide and country != data.country:  # its stations are needed for the rest
            state.tasks.submit("open", lambda _: prepared(data, country), self._show)
            return
        earlier = state.notice
        stations = set(data.observations["station"].values)

        def known(text: str) -> list[str]:
            names = [text] if text in stations else text.split(_LIST)
            if missing := [name for name in names if name not in stations]:
                raise WindlibError(f"There is no station {missing[0]!r}.")
            return sorted(set(names))

        def zoom(text: str) -> None:
            west, south, east, north = _numbers(text, 4)
            if not (1e3 <= east - west <= 2e7 and 1e3 <= north - south <= 2e7):
                raise WindlibError("A zoom is west, south, east and north, from 1 to 20,000 km apart.")
            state.zoom = (west, south, east, north)

        def background(name: str) -> None:
            state.use_background = False  # rather than start from another forecast than the link's
            state.choose_background(name)
            state.use_background = True

        with state.batch():
            state.show(data)
            self._attempt("background", background)
            if self._arguments.get("background", state.background_name) == state.background_name:
                self._attempt("use_background", partial(self._choose, "use_background"))
            self._attempt("time", state.go_to)
            self._attempt("without", lambda text: setattr(state, "left_out", known(text)))
            self._attempt("station", lambda text: setattr(state, "station", known(text)[0]))
            self._attempt("point", lambda text: setattr(state, "point", _numbers(text, 2)))
            self._attempt("zoom", zoom)
            if country and country != data.country:
                self._attempt("country", lambda text: state.focus(text, zoom=state.zoom, point=state.point))
        if earlier and state.notice != earlier:
            state.notify(f"{earlier} {state.notice}")
        self._report()
