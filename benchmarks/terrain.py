"""The terrain model's accuracy. Name any of: scores, parts, travel, suspects. The default is all."""

import sys
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

import windlib
from windlib import Evaluation, evaluate, make_model
from windlib.models.terrain import Terrain
from windlib.models.terrain.features import NAMES
from windlib.models.terrain.process import OUTPUTS
from windlib.models.terrain.training import STEPS, learn

from .common import REPORTED, real, row, years

NORDIC, UK = "nordic-hourly-2019-02.parquet", "uk-hourly-1969.parquet"
PARTS = {
    "nothing": ([], []),
    "heavy tails": ([], []),
    "everything that depends on the site": (NAMES[1:], OUTPUTS),
    "water and sea fractions": ([name for name in NAMES if "water" in name or "sea" in name], OUTPUTS),
    "altitude, relief and tree line": (
        [n for n in NAMES if any(w in n for w in ("alt", "above", "relief", "summit", "fell"))],
        OUTPUTS,
    ),
    "shores upwind and across": ([name for name in NAMES if "shore" in name], OUTPUTS),
    "slopes upwind and across": ([name for name in NAMES if "slope" in name], OUTPUTS),
    "dependence on speed": ([name for name in NAMES if "speed" in name], OUTPUTS),
    "turning": (NAMES, ["turning"]),
    "likeness of sites": (NAMES, ["likeness_1", "likeness_2"]),
}


def without(part: str) -> Terrain:
    features, outputs = PARTS[part]

    class Reduced(Terrain):
        name = part
        freedom = 1e9 if part == "heavy tails" else Terrain.freedom

        def calibrated(self, history: xr.Dataset) -> Self:
            free = ~np.outer(np.isin(NAMES, features), np.isin(OUTPUTS, outputs))
            return self.clone(calibration=learn(history, STEPS, 0, lambda *_: None, free, rehearse=False))

    return Reduced()


def difference(evaluation: Evaluation, model: str, reference: str) -> str:
    scores = evaluation.scores(reference).loc[model]
    return f"{scores.delta_E:+.4f} ± {scores.delta_E_bound:.4f}"


def scores() -> None:
    honest = partial(evaluate, real(), "terrain", history=years(2016, 2017, 2019, 2020), **REPORTED)
    main = honest()
    runs = {"random folds": main, "grid altitude": honest(altitude="grid"), "blocks of 150 km": honest(block_size=150)}
    runs |= {"shipped coefficients": honest(history=None), **{f"fold seed {n}": honest(seed=n) for n in (1, 2)}}
    for name, each in runs.items():
        row(name, *(f"{each.scores()[column].item():.3f}" for column in ("E", "coverage")))
    row("idw and rff in blocks", evaluate(real(), "idw,rff", block_size=150, **REPORTED).scores().E.round(3).to_dict())
    for group in ("setting", "weather"):
        row(group, main.by(group).coverage.droplevel("model").round(3).to_dict())


def parts() -> None:
    evaluation = evaluate(years(2019), list(map(without, PARTS)), history=years(2016, 2017, 2020))
    for part in PARTS:
        row(f"without {part}", f"{evaluation.scores().E[part]:.4f}", difference(evaluation, part, "nothing"))


def travel() -> None:
    models = {name: make_model(name) for name in ("idw", "kriging", "terrain")} | {"memory": Terrain(memory=0.2)}
    for name, file, region in (
        ("United Kingdom", UK, None),
        ("Norway", NORDIC, "Norway"),
        ("Finland", NORDIC, "Finland"),
    ):
        evaluation = evaluate(real(file), models, hours=300, min_stations=40, region=region)
        table = evaluation.scores()
        lead = difference(evaluation, "terrain", table.E[["idw", "kriging"]].idxmin())
        row(
            name,
            table.E.round(3).to_dict(),
            lead,
            f"{table.coverage['terrain']:.3f}",
            difference(evaluation, "memory", "terrain"),
        )

    nordic, sweden = real(NORDIC), windlib.Region.named("Sweden")
    swedish = sweden.scored(*(nordic[name].mean("time").values for name in ("longitude", "latitude")))
    nordic = nordic.isel(time=(nordic["u"][:, swedish].count("station") > 100).values)
    both, alone = (evaluate(each, "idw,rff,terrain", region=sweden) for each in (nordic, nordic.isel(station=swedish)))
    for name in both.models:
        sides = [
            each.predictions.sel(model=[name]).assign_coords(model=[label])
            for each, label in ((both, "with"), (alone, "alone"))
        ]
        paired = Evaluation(
            xr.concat(sides, "model", data_vars="minimal", coords="minimal", compat="override"), both.about
        )
        row(
            f"Sweden, {len(paired.hourly)} hours, {name}",
            paired.scores().E.round(3).to_dict(),
            difference(paired, "with", "alone"),
        )


def suspects() -> None:
    """One fault at a time, at a random station that has at least 2 m/s, on each reported night."""
    nights, random = years(2018), np.random.default_rng(0)
    nights = nights.isel(time=nights.indexes["time"].month != 9)
    faults = {"none": 1, "vane turned 180°": -1, "knots as m/s": 3600 / 1852, "stuck at zero": 0}
    for name, factor in faults.items():
        found, alarms = [], []
        for index in range(nights.sizes["time"]):
            hour = nights.isel(time=index).dropna("station", subset=["u"])
            victim = hour["station"] == random.choice(hour["station"][hour["speed"] >= 2])
            flagged = windlib.flag_suspects(
                hour.assign({c: hour[c].where(~victim, hour[c] * factor) for c in "uv"})
            ).suspect
            found.append((flagged[victim.values].item(), hour["speed"][victim].item()))
            alarms.append(flagged[~victim.values].mean())
        hit, speed = np.array(found).T
        row(
            name,
            f"hits {hit.mean():.0%}",
            f"from 5 m/s {hit[speed >= 5].mean():.0%}",
            f"others flagged {np.mean(alarms):.2%}",
        )


if __name__ == "__main__":
    studies = {each.__name__: each for each in (scores, parts, travel, suspects)}
    for chosen in sys.argv[1:] or studies:
        studies[chosen]()
