"""The template with its empty slots. It is sent first, so that the browser loads while the views are built."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache

import jinja2
import panel as pn
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import Column

from .theme import asset

_UNUSED_SCRIPTS = ("tabulator", "luxon", "es-module-shims", "bokeh-gl", "bokeh-mathjax", "geoviews")
"""Panel adds these to every page. They would double what a visitor must download."""
_SCRIPTS = ("page.js", "particles.js", "stations.js", "upload.js", "painting.js")
BUILT = "built"
"""The tag by which the health check knows a finished page."""
_SIZING = {"slot": "stretch_width", "area": "stretch_both"}


@cache
def _markup() -> tuple[str, jinja2.Template]:
    text = re.sub(r'{% include "(.+?)" %}', lambda found: asset(found[1]), asset("page.html"))
    return text, jinja2.Template(text)


class PageTemplate:
    """In page.html, ``roots.slot_NAME`` is as tall as its content and ``roots.area_NAME`` fills its place."""

    def __init__(self, document: Document) -> None:
        self._document = document
        markup, compiled = _markup()
        pn.config.raw_css = [asset("widgets.css")]
        if tuple(map(int, pn.__version__.split(".")[:2])) >= (1, 10):
            pn.extension("bokeh-tables")  # which earlier versions always send
        template = pn.Template(compiled)
        template.add_variable("unused", _UNUSED_SCRIPTS)
        template.add_variable("css", asset("page.css") + asset("views.css"))
        template.add_variable("script", ";".join(map(asset, _SCRIPTS)))
        self._slots = {
            name: Column(name=f"{kind}_{name}", sizing_mode=_SIZING[kind])
            for kind, name in re.findall(r"roots\.(slot|area)_(\w+)", markup)
        }
        with self.changing():
            template.servable(title="windlib")
            for slot in self._slots.values():
                document.add_root(slot)

    def changing(self) -> AbstractContextManager[None]:
        """Within this, Bokeh does not walk the whole document again for each model that is added."""
        return self._document.models.freeze()

    def fill(self, contents: Mapping[str, object]) -> None:
        """Put Bokeh models, Panel components or lists of them in the slots of these names."""
        with self.changing():
            for name, content in contents.items():
                parts = content if isinstance(content, list) else [content]
                self._slots[name].children = [part if isinstance(part, Model) else self._model(part) for part in parts]

    def mark_built(self) -> None:
        self._slots["status"].tags = [BUILT]

    def _model(self, component: object) -> Model:
        model = pn.panel(component).get_root(self._document)
        # Panel forgets only the roots that it has served itself, and has no public way to forget another, which
        # would keep the page in memory. Slots of its own would have to be built before the page could be sent.
        self._document.on_session_destroyed(lambda _: pn.state._views.pop(model.id, None))
        return model
