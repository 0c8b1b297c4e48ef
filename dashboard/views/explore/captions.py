"""The words over and under each map."""

from windlib.figures.field import MapField, describe_settings
from windlib.figures.scene import Scene
from windlib.models import model_class

from ...ui.text import Text, safe
from ...visit.explorer import Explorer


class Caption:
    """Of map A (``number`` 0) or B."""

    def __init__(self, explorer: Explorer, number: int) -> None:
        self._explorer, self._state, self._number = explorer, explorer.state, number
        self._slot = explorer.slots[number]
        self.title, self.scores = Text(), Text()
        self._notes = ""

    @property
    def _difference(self) -> bool:
        return self._number == 1 and self._state.difference

    @property
    def problem(self) -> str:
        """Why there is no map."""
        return self._slot.problem or (self._explorer.slots[0].problem if self._difference else "")

    def show(self, scene: Scene | None, field: MapField | None) -> None:
        state, slot = self._state, self._slot
        first, second = (model_class(name).title for name in (state.model_a, state.model_b))
        tag, title = ("A", first) if self._number == 0 else ("B", second)
        settings = describe_settings(slot.request.model) if slot.request else ""
        if self._difference:
            tag, title, settings = "A − B", "Difference", f"{first} minus {second.lower()}"
        self.title.markup = (
            f'<h2><span class="tag">{tag}</span> {safe(title)}</h2><p class="muted line">{safe(settings)}&nbsp;</p>'
        )
        # While the next map is fitted, the last one and its notes stay, so that the page does not jump.
        if scene and field:
            notes = safe(" ".join(filter(None, [*scene.notes(field), field.caveat])))
            warning = "" if self._difference else safe(self._explorer.background_note(slot))
            self._notes = f'<span class="problem">{warning}</span> {notes}' if warning else notes
        elif self.problem:
            self._notes = ""
        self.scores.markup = f'<p>{self._status(scene, field)}</p><p class="muted fine">{self._notes}</p>'

    def _status(self, scene: Scene | None, field: MapField | None) -> str:
        state, slot = self._state, self._slot
        if self.problem:
            return f'<span class="problem" role="alert">{safe(self.problem)}</span>'
        if state.background_pending:
            return '<span class="busy">Reading the forecast…</span>'
        if scene is None or field is None:
            ready = state.services.compiled.is_set() or slot is not self._explorer.chain_slot
            return f'<span class="busy">{"Fitting" if ready else "Compiling the chain, once"}…</span>'
        if self._difference:
            wrong = "Where the forecast is wrong now: above zero, it is too low"
            return wrong if state.model_b == "background" else "Arrows: A’s wind minus B’s"
        if field.residuals is not None:
            return f'<b class="scores">{scene.scores(field)}</b>'
        if slot.unscored:
            return f'<span class="problem">{safe(slot.unscored)}</span>'
        return "Pause for the scores" if state.playing else '<span class="busy">Cross-validating…</span>'
