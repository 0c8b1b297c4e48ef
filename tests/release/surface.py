"""What a release promises, as plain data: its public surface, and the numbers that its stored files give."""

import dataclasses
import inspect
import json
from importlib import import_module
from operator import attrgetter

import click

import windlib
from windlib.cli import COMMANDS
from windlib.models import MODELS

MEMBERS = {
    "Model": ["fit", "predict", "grid", "clone", "settings", "region"],
    "Region": ["named", "of", "around", "project", "unproject"],
    "Evaluation": ["scores", "by", "hourly", "to_dict", "save", "open"],
    "Calibration": ["save"],
}
POINTS = [18.07, 11.97, 13.0, 20.2, 18.6], [59.33, 57.71, 63.3, 67.9, 57.4]


def parameters(function):
    """Each as its name, its kind, and whether it must be given."""
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return []
    return [
        [each.name, each.kind.name, each.default is each.empty and not each.kind.name.startswith("VAR")]
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    names = {name: parameters(getattr(windlib, name)) for name in windlib.__all__}
    for owner, members in MEMBERS.items():
        for member in members:
            names[f"{owner}.{member}"] = parameters(getattr(getattr(windlib, owner), member))
    names["Region"] = [[each.name, "POSITIONAL_OR_KEYWORD", False] for each in dataclasses.fields(windlib.Region)]
    names["rff.chain"] = parameters(windlib.make_model("rff").chain)
    return names


def flags():
    """By command: each flag or argument, with its choices if it has any."""
    found = {}
    for name in COMMANDS:
        command = import_module(f"windlib.cli.{name}").command
        found[name] = {
            flag: [str(choice) for choice in getattr(each.type, "choices", ())]
            for each in command.params
            for flag in ([*each.opts, *each.secondary_opts] if isinstance(each, click.Option) else [])
        }
    return found


def defaults():
    """By function or command: the plain value that each argument or flag has when it is left out."""
    plain, found = (bool, int, float, str), {}
    for name in [*windlib.__all__, *(f"{owner}.{each}" for owner in MEMBERS for each in MEMBERS[owner])]:
        if parameters(function := attrgetter(name)(windlib)):
            given = {each.name: each.default for each in inspect.signature(function).parameters.values()}
            found[name] = {key: value for key, value in given.items() if isinstance(value, plain)}
    for name in COMMANDS:
        given = {
            flag: each.default for each in import_module(f"windlib.cli.{name}").command.params for flag in each.opts
        }
        found[f"windlib {name}"] = {key: value for key, value in given.items() if isinstance(value, plain)}
    return {name: values for name, values in found.items() if values}


def settings():
    return {name: windlib.make_model(name).settings for name in MODELS}


def results(folder):
    """The names in what the functions return, and the numbers that the stored files give."""
    observations = windlib.read_observations(folder / "simulated.csv")
    hour = observations.isel(time=3)
    model = windlib.make_model("terrain", calibration=folder / "calibration.json").fit(hour)
    wind, evaluation = model.predict(*POINTS), windlib.Evaluation.open(folder / "evaluation.nc")
    fetched, tuned = (
        windlib.read_observations(folder / "fetched.parquet"),
        windlib.load_settings(folder / "settings.json"),
    )
    names = {
        "observations": [*observations.variables, *observations.attrs],
        "predict": [*wind.variables, *wind.attrs],
        "grid": [*(field := model.grid(100, derivatives=True)).variables, *field.attrs],
        "cross_validate": list(windlib.cross_validate(model, hour)),
        "flag_suspects": list(windlib.flag_suspects(hour)),
        "scores": list(evaluation.scores()),
        "to_dict": list(evaluation.to_dict()),
        "predictions": list(evaluation.predictions.variables),
    }
    numbers = {
        "calibration": {name: wind[name].values.tolist() for name in ("u", "v")},
        "settings": {"u": windlib.make_model("idw", **tuned["idw"]).fit(hour).predict(*POINTS)["u"].values.tolist()},
        "evaluation": {name: evaluation.scores()[name].tolist() for name in ("E", "Q", "RMSE")},
        "fetched": {name: fetched[name].values.ravel().tolist() for name in ("u", "v", "longitude", "altitude")},
    }
    return json.loads(json.dumps({"names": names, "numbers": numbers}, default=str))
