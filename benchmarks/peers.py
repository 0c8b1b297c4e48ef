"""Our models beside what a user would otherwise pick. Needs the extra [benchmarks]."""

from functools import partial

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
    models |= {name: make_model(name) for name in ("fourier", "rff")}
    scores = windlib.evaluate(real(), models, **REPORTED).scores()
    for name, score in scores.iterrows():
        with serial_blas():
            cost = seconds(partial(windlib.cross_validate, models[name], real_hour(), workers=1))
        row(
            name,
            models[name].changed_settings or "",
            f"{score.E:.3f}",
            f"{cost:.3f}",
        )


if __name__ == "__main__":
    main()
