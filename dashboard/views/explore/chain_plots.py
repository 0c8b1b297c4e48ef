"""The Metropolis chain: where its frequencies are and have been, its loss and its acceptance."""

import time

import numpy as np
import panel as pn
from bokeh.models import (
    ColumnDataSource,
    LinearColorMapper,
    NumeralTickFormatter,
    Range1d,
)

from ...server.chain_run import REACH, Trace
from ...ui.theme import BLUE, ORANGE, PINK, small_plot, unselectable
from ...ui.widgets import button
from ...visit.explorer import Explorer

_DENSITY = [f"{BLUE}{alpha:02x}" for alpha in (np.linspace(0, 1, 50) ** 1.5 * 230).astype(int)]
_TRAIL = 60
_CURVE_SECONDS = 0.25


class ChainPlots:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, state = explorer, explorer.state
        self._points = ColumnDataSource({"m": [], "n": [], "size": []}, name="frequencies")
        self._visits = ColumnDataSource({"image": [np.zeros((1, 1), np.uint8)]}, name="visits")
        self._trail = ColumnDataSource({"m": [], "n": []}, name="trajectory")
        self._history = ColumnDataSource({"step": [], "loss": [], "acceptance": []}, name="history")
        self._reach, self._steps = (Range1d(-20, 20), Range1d(-20, 20)), Range1d(0, 500)

        self._loss = Range1d(0, 1)

        plane = small_plot(
            state,
            name="plane",
            x_range=self._reach[0],
            y_range=self._reach[1],
            min_border=4,
            x_axis_label="m (waves eastward per period)",
            y_axis_label="n (northward)",
        )
        plane.grid.visible = False
        corner, side = -REACH - 0.5, 2 * REACH + 1
        colours = LinearColorMapper(_DENSITY, low=0, high=255)
        plane.image("image", x=corner, y=corner, dw=side, dh=side, source=self._visits, color_mapper=colours)
        moving = {"level": "overlay"}  # so that a frame does not paint the axes again
        plane.scatter("m", "n", size="size", source=self._points, color=ORANGE, alpha=0.75, line_color=None, **moving)
        plane.line("m", "n", source=self._trail, color=PINK, line_width=1.5, **moving)

        common = {"x_range": self._steps, "min_border": 6, "min_border_left": 48, "min_border_right": 12}
        loss = small_plot(state, y_range=self._loss, y_axis_label="loss (m²/s²)", **common)
        loss.line("step", "loss", source=self._history, color=BLUE, line_width=1.5)
        loss.xaxis.major_label_text_font_size = "0px"
        acceptance = small_plot(state, y_range=Range1d(0, 1), x_axis_label="step", y_axis_label="accepted", **common)
        acceptance.line("step", "acceptance", source=self._history, color=BLUE, line_width=1.5)
        acceptance.yaxis.formatter = NumeralTickFormatter(format="0%")
        for plot in (loss, acceptance):
            plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 3
        player = explorer.player
        self._run = button(
            state, "Pause", lambda: player.pause() if player.running else player.run(), width=58, margin=(0, 2)
        )
        step, skip = (
            button(state, *each, margin=(0, 2)) for each in (("Step", player.step), ("Skip to end", player.skip))
        )
        unselectable(plane, loss, acceptance)
        self.roots = {
            "plane": plane,
            "loss": loss,
            "acceptance": acceptance,
            "transport": pn.Row(self._run, step, skip, margin=0),
        }
        self._curves_drawn = 0.0
        self._drawn: Trace | None = None
        explorer.param.watch(self._draw, ["changed", "advanced"])
        player.param.watch(self._label, "running")
        self._draw()

    def _label(self, *_: object) -> None:
        self._run.label = "Pause" if self._explorer.player.running else "Run"

    def _draw(self, *_: object) -> None:
        trace = self._explorer.trace
        if trace is None or trace is self._drawn:
            return
        restarted = self._drawn is None or trace.step <= self._drawn.step
        self._drawn = trace
        self._label()
        trail = trace.trail[-_TRAIL:]
        reach = 10 * np.ceil(np.max([20, np.quantile(abs(trace.frequencies), 0.93), abs(trail).max()]) / 10)
        if restarted or reach > self._reach[0].end:
            for axis in self._reach:
                axis.update(start=-reach, end=reach)
        m, n = trace.frequencies.T.astype(np.float32)
        size = 1.5 + 11 * np.sqrt(trace.amplitudes / max(trace.amplitudes.max(), 1e-12))
        size[np.maximum(abs(m), abs(n)) > self._reach[0].end] = np.nan  # an overlay is not cut off at the axes
        self._points.data = {"m": m, "n": n, "size": size.astype(np.float32)}
        self._trail.data = dict(zip("mn", trail.T.copy(), strict=True))
        self._steps.end = max(trace.steps, 1)
        self._explorer.state.bridge.step = [trace.step, trace.steps]
        # The density and the curves change little in a frame, and are costly to paint.
        if restarted or not self._explorer.player.running or time.monotonic() - self._curves_drawn > _CURVE_SECONDS:
            self._curves_drawn = time.monotonic()
            self._visits.data = {
                "image": [(255 * np.log1p(trace.visits) / np.log1p(trace.visits.max())).astype(np.uint8)]
            }
            shown = trace.loss[min(trace.step, 1) :]  # the start, a constant wind, would flatten the rest
            self._loss.update(start=0.9 * float(shown.min()), end=1.05 * float(shown.max()) + 1e-3)
            steps = np.arange(trace.step + 1, dtype=np.float32)
            acceptance = np.where(steps > 0, trace.acceptance, np.float32(np.nan))
            self._history.data = {"step": steps, "loss": trace.loss.copy(), "acceptance": acceptance}
