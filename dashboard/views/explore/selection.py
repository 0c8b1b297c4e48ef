"""What a click brings up: the wind at a point, or a station's story."""

import panel as pn

from ...visit.explorer import Explorer
from .point_card import PointCard
from .station_card import StationCard


class Selection(pn.viewable.Viewer):
    """Shows the card that suits the selection. Each is built when it is first needed."""

    def __init__(self, explorer: Explorer) -> None:
        super().__init__()
        self._explorer = explorer
        self._column = pn.Column(sizing_mode="stretch_both", margin=0)
        self._cards: dict[type, PointCard | StationCard] = {}
        self._showing: type | None = None
        explorer.param.watch(self._refresh, "changed")
        explorer.state.param.watch(self._refresh, ["station", "point"])

    def __panel__(self) -> pn.viewable.Viewable:
        return self._column

    def _refresh(self, *_: object) -> None:
        state = self._explorer.state
        kind = StationCard if state.station else PointCard if state.point else None
        if kind is not StationCard and StationCard in self._cards:
            self._cards[StationCard].refresh()
        if kind is None or state.data is None:
            return
        if kind not in self._cards:
            self._cards[kind] = kind(self._explorer)
        self._cards[kind].refresh()
        if kind is not self._showing:
            self._showing, self._column[:] = kind, [self._cards[kind]]
