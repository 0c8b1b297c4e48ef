"""Files that a visitor sends, in pieces small enough for the websocket. The other end is in upload.js.

Panel's widgets would not keep the bounds. FileInput sends everything as one message, which the websocket refuses
above 20 MB. FileDropper sends pieces, but only the browser checks their total: the server keeps whatever arrives.
"""

import base64
import json
from collections.abc import Callable
from functools import partial
from pathlib import PureWindowsPath

from windlib.observations.options import Limits
from windlib.observations.sources import File

from .state import State

MAX_MEGABYTES = 60
LIMITS = Limits(megabytes=150, files=1000, rows=2_000_000, stations=10_000, cells=3_000_000, links=False)
TOO_LARGE = f"An upload may be at most {MAX_MEGABYTES} MB; zip it, or give it to `windlib serve` on your own machine."


class Uploads:
    """Collects pieces, and calls the receiver that is registered for their purpose."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._files: dict[tuple[int, str], bytearray] = {}
        self.receivers: dict[str, Callable[[list[File]], None]] = {}
        state.bridge.on_change("piece", lambda attr, old, new: state.tasks.post(partial(self._receive, new)))

    def _receive(self, message: str) -> None:
        if not message:
            return
        try:
            piece = json.loads(message)
            if piece["first"]:
                self._files = {}
            content = self._files.setdefault(
                (int(piece["file"]), PureWindowsPath(piece["name"]).name[:120]), bytearray()
            )
            content += base64.b64decode(piece["data"])
            size = max(piece["total"], sum(map(len, self._files.values())))
            receiver, last = self.receivers[piece["purpose"]], piece["last"]
            problem = TOO_LARGE if size > MAX_MEGABYTES * 1e6 or len(self._files) > LIMITS.files else ""
        except (ValueError, KeyError, TypeError):
            problem = "The upload did not arrive whole; try again."
        self._state.bridge.update(
            piece="",
            received=-1 - abs(self._state.bridge.received) if problem else 1 + abs(self._state.bridge.received),
        )
        if problem:
            self._files = {}
            self._state.notify(problem)
        elif last:
            files, self._files = self._files, {}
            receiver([File(name, bytes(content)) for (_, name), content in files.items()])
