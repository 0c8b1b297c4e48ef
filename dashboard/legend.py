"""The colour bars and symbol keys under the maps, as HTML."""

import numpy as np
from bokeh.palettes import linear_palette

from windlib.figures.scales import INK, ColourScale, round_up
from windlib.figures.scene import Scene
from windlib.figures.symbols import Symbols, arrows
from windlib.wind import UNITS


def _bar(scale: ColourScale) -> str:
    span = scale.high - scale.low
    if scale.ticks is None:
        step = round_up(span / 5, (1, 2, 2.5, 5, 10))
        ticks = tuple(np.arange(np.ceil(scale.low / step), scale.high / step + 1e-6) * step + 0.0)
        stops = ", ".join(linear_palette(scale.colours, 15))
    else:
        ticks, share = scale.ticks, 100 / len(scale.colours)
        stops = ", ".join(
            f"{colour} {i * share:.1f}% {(i + 1) * share:.1f}%" for i, colour in enumerate(scale.colours)
        )
    labels = "".join(
        f'<span style="left:{100 * (tick - scale.low) / span:.1f}%">{f"{tick:g}".replace("-", "−")}</span>'
        for tick in ticks
    )
    return (
        f'<div class="bar"><div>{scale.label}</div><div class="ramp" style="background:linear-gradient(90deg, {stops})"></div>'
        f'<div class="ticks">{labels}</div></div>'
    )


def _key(symbols: Symbols, colour: str, label: str, name: str = "") -> str:
    commands, pen = [], "M"
    for point in symbols.path:
        if np.isfinite(point):
            commands.append(f"{pen}{point.real:.1f} {-point.imag:.1f}")
        pen = "L" if np.isfinite(point) else "M"
    corners = (
        " ".join(f"{point.real:.1f},{-point.imag:.1f}" for point in pennant) for pennant in symbols.pennants
    )
    filled = "".join(f'<polygon points="{points}" fill="{colour}"/>' for points in corners)
    return (
        f'<span class="key {name}"><svg width="28" height="16" viewBox="-14 -8 28 16">'
        f'<path d="{"".join(commands)}" stroke="{colour}" stroke-width="1.2" fill="none"/>{filled}</svg>{label}</span>'
    )


def legend(scene: Scene) -> str:
    style, middle = scene.style, np.zeros(1, complex)
    scales = [shading[1] for panel in scene.panels if (shading := scene.shading(panel))]
    scales += [scene.error_scale] if style.residuals else []
    speed = f"{scene.key_speed:g} {style.unit_label}"
    arrow = arrows(middle, middle + 1, 1, 1, centred=True)
    keys = []
    if style.symbols == "barbs":
        for knots in (5, 10, 50):
            wind = middle + knots / UNITS["knots"].per_metre_per_second
            keys.append(
                _key(scene.wind_symbols(middle + 9 - 4j, wind, 1, station=False), INK["field"], f"{knots} kn")
            )
    elif style.symbols == "arrows":
        keys.append(_key(arrow, INK["field"], f"model {speed}", "field-key"))
    if style.observed and style.symbols != "barbs":
        keys.append(_key(arrow, INK["observed"], "observed" + ("" if keys else f" {speed}")))
    if style.residuals:
        keys.append(
            _key(
                arrow,
                INK["residual"],
                "residual" + (f" {speed}" if style.symbols == "barbs" or not keys else ""),
            )
        )
    keys.append(_key(arrows(middle, middle, 1, 1, calm=3), INK["field"], "calm"))
    if scene.suspects:
        keys.append(_key(arrows(middle, middle, 1, 1, calm=6.5), INK["suspect"], "suspect"))
    bars = "".join(map(_bar, dict.fromkeys(scales)))
    return f'<div class="legend">{bars}<div class="keys">{"".join(keys)}</div></div>'
