"""Our models beside what a user would otherwise pick. Needs the extra [benchmarks]; draws docs/peers.png."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import windlib
from windlib import make_model
from windlib.threads import serial_blas

from .common import REPORTED, real, real_hour, row, seconds, years
from .peer_models import Barnes, Gridpp, Verde

GRIDS = [
    (make_model("kriging"), {"variogram": ["linear", "spherical", "exponential"]}),
    (Verde(), {"poisson": [-1, 0, 0.5], "mindist": [10, 50, 250], "damping": [0.001, 0.01, 0.1, 1]}),
    (Barnes(), {"length": [40, 60, 80, 100, 130, 170]}),
    (Gridpp(), {"length": [150, 220, 330], "height": [0, 250, 500, 1000], "ratio": [0.1, 0.25, 0.5]}),
    (make_model("idw"), {"power": [1.5, 2, 2.5, 3]}),
]


def main() -> None:
    history = years(2016, 2017, 2019, 2020)
    tuned = [windlib.tune(history, model, grid, hours=40).model for model, grid in GRIDS]
    models = {"PyKrige" if model.name == "kriging" else model.name: model for model in tuned}
    models |= {name: make_model(name) for name in ("fourier", "rff", "terrain")}
    scores = windlib.evaluate(real(), models, history=history, **REPORTED).scores("terrain")
    axes = Figure((7, 4.4), layout="constrained").subplots()
    for name, score in scores.iterrows():
        with serial_blas():
            cost = seconds(partial(windlib.cross_validate, models[name], real_hour(), workers=1))
        row(
            name,
            models[name].changed_settings or "",
            f"{score.E:.3f}",
            f"{score.delta_E:+.3f} ± {score.delta_E_bound:.3f}",
            f"{cost:.3f}",
        )
        axes.plot(cost, score.E, "o", color="#2f80c9" if name.islower() and " " not in name else "#e07b1a")
        side = -1 if "Barnes" in name or "Verde" in name else 1  # clear of their neighbours
        axes.annotate(
            name,
            (cost, score.E),
            (6 * side, -3),
            textcoords="offset points",
            size=8,
            ha="left" if side > 0 else "right",
        )
    axes.set(xscale="log", xlabel="Seconds to cross-validate one hour, on one core", ylabel="E on the nights of 2018")
    axes.set_title("windlib (blue) and its peers (orange). Data: SMHI (CC BY 4.0), processed", size=9)
    axes.margins(x=0.12)
    axes.figure.savefig(Path(__file__).parents[1] / "docs" / "peers.png", dpi=110)


if __name__ == "__main__":
    main()
