"""The options that settle an ambiguous upload. Those that the reader names come first, and are marked."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import panel as pn

from windlib.observations.options import CHOICES, HELP, WINDOW

from ...ui.long_job import IN_ROW
from ...ui.widgets import TextBox, button, on_change
from ...visit.state import State

FIELD: dict[str, Any] = {"width": 150, "margin": (3, 8, 3, 0)}
_UNSET = "as the file says"
_EXAMPLES = {"timezone": "e.g. Europe/Oslo", "region": "e.g. Sweden", "encoding": "e.g. cp850", "credit": "Data: …"}
_ALWAYS = ("speed_unit", "timezone")
_MARKED = ":host(.named) .bk-input { outline: 2px solid var(--accent) } :host(.named) { order: -1; font-weight: 600 }"
_SETTING = re.compile(r"\bset (\w+) \(--[\w-]+\)")
_COLUMNS = re.compile(r"\bname (it|them) in columns \(--column [^)]*\)")


def label_of(option: str) -> str:
    return option.replace("_", " ").capitalize()


def named_options(sentences: Iterable[str]) -> set[str]:
    return {name for sentence in sentences for name in _SETTING.findall(sentence)}


def for_the_page(sentence: str) -> str:
    """The reader's advice, with the page's controls in place of arguments and flags."""
    sentence = _SETTING.sub(lambda found: f"set “{label_of(found[1])}”", sentence)
    sentence = _COLUMNS.sub(r"pick \1 among the columns", sentence)
    return sentence.replace("as stations (--stations)", "under “Stations’ positions”")


class ReadingOptions(pn.viewable.Viewer):
    """``changed`` is called whenever the visitor changes one."""

    def __init__(self, state: State, changed: Callable[[], None]) -> None:
        super().__init__()
        look = FIELD | {"stylesheets": [_MARKED]}
        self._widgets: dict[str, Any] = {
            name: pn.widgets.Select(label=label_of(name), options=[_UNSET, *choices], **look)
            for name, choices in CHOICES.items()
        }
        for name, example in _EXAMPLES.items():
            self._widgets[name] = TextBox(label=label_of(name), placeholder=example, max_length=120, **look)
        self._widgets["window"] = pn.widgets.IntInput(label="Window (minutes)", value=WINDOW, start=0, end=30, **look)
        self._defaults = {name: widget.value for name, widget in self._widgets.items()}
        self._named: set[str] = set()
        self._all = self._clearing = False
        for widget in self._widgets.values():
            on_change(state, widget, lambda _: changed(), lambda: self._clearing)
        self._more = button(state, "More options", self._toggle, **IN_ROW)
        self._layout = pn.FlexBox(*self._widgets.values(), self._more, align_items="flex-end")
        self._arrange()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    @property
    def values(self) -> dict[str, Any]:
        """Those that the visitor has set."""
        given = {name: widget.value for name, widget in self._widgets.items()}
        return {name: value for name, value in given.items() if value not in (self._defaults[name], None)}

    def set(self, name: str, value: Any) -> None:
        self._widgets[name].value = value

    def clear(self) -> None:
        self._clearing = True
        for name, value in self._defaults.items():
            self.set(name, value)
        self._clearing = False
        self.mark(())

    def mark(self, names: Iterable[str]) -> list[str]:
        """Bring these to the front, and give the help of each."""
        self._named = {name for name in names if name in self._widgets}
        self._arrange()
        return [f"{label_of(name)}: {HELP[name]}" for name in sorted(self._named) if name in HELP]

    def _toggle(self) -> None:
        self._all = not self._all
        self._more.label = "Fewer options" if self._all else "More options"
        self._arrange()

    def _arrange(self) -> None:
        wanted = {*_ALWAYS, *self._named, *self.values}
        for name, widget in self._widgets.items():
            widget.param.update(visible=self._all or name in wanted, css_classes=["named"] * (name in self._named))
