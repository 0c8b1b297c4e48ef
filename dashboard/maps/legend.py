"""The colour bars and symbol keys under the maps, as HTML.

Bokeh's ColorBar belongs to one plot, and is painted again with each frame of an animation. These serve both maps,
wrap on a phone, and cost the frames nothing.
"""

import numpy as np
from bokeh.palettes import linear_palette

from windlib.figures.scales import INK, ColourScale, round_up
from windlib.figures.scene import Scene
from windlib.figures.symbols import Symbols


def colour_bar(scale: ColourScale) -> str:
    span = scale.high - scale.low
    if scale.ticks is None:
        step = round_up(span / 5, (1, 2, 2.5, 5, 10))
        ticks = tuple(np.arange(np.ceil(scale.low / step), scale.high / step + 1e-6) * step + 0.0)
        stops = ", ".join(linear_palette(scale.colours, 15))
    else:
        ticks, share = scale.ticks, 100 / len(scale.colours)
        stops = ", ".join(f"{colour} {i * share:.1f}% {(i + 1) * share:.1f}%" for i, colour in enumerate(scale.colours))
    more = "+" * ("%" not in scale.label)  # what lies beyond a scale takes its last colour
    labels = "".join(
        f'<span style="left:{100 * (tick - scale.low) / span:.1f}%">'
        f"{f'{tick:g}'.replace('-', '−')}{more * bool(tick == scale.high)}</span>"
        for tick in ticks
    )
    return (
        f'<div class="bar"><div>{scale.label}</div><div class="ramp" style="background:linear-gradient(90deg, '
        f'{stops})"></div>'
        f'<div class="ticks">{labels}</div></div>'
    )


def _key(symbols: Symbols, colour: str, label: str, name: str) -> str:
    commands, pen = [], "M"
    for point in symbols.path:
        if np.isfinite(point):
            commands.append(f"{pen}{point.real:.1f} {-point.imag:.1f}")
        pen = "L" if np.isfinite(point) else "M"
    corners = (" ".join(f"{point.real:.1f},{-point.imag:.1f}" for point in pennant) for pennant in symbols.pennants)
    filled = "".join(f'<polygon points="{points}" fill="{colour}"/>' for points in corners)
    return (
        f'<span class="key {name}"><svg width="32" height="16" viewBox="-17 -8 32 16">'
        f'<path d="{"".join(commands)}" stroke="{colour}" stroke-width="1.2" fill="none"/>{filled}</svg>{label}</span>'
    )


def legend(scene: Scene) -> str:
    keys = "".join(_key(symbols, INK[ink], label, f"{ink}-key") for symbols, ink, label in scene.key_entries())
    return f'<div class="legend">{"".join(map(colour_bar, scene.scales))}<div class="keys">{keys}</div></div>'
