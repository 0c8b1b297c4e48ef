"""The settings file that ``windlib tune`` writes, and the other commands and the dashboard load."""

from pathlib import Path
from typing import Any

from ..errors import WindlibError
from ..files import PathLike, read_json, write_json
from .base import Model
from .registry import make_model

_KIND, _VERSION = "settings", 1
Settings = dict[str, dict[str, Any]]


def load_settings(path: PathLike) -> Settings:
    """Read the settings file that ``windlib tune`` writes.

    Parameters
    ----------
    path : str or path-like
        A JSON file.

    Returns
    -------
    dict
        Checked settings by model, for ``make_model(name, **settings[name])``.

    Examples
    --------
    >>> import json, pathlib, windlib
    >>> content = {"format": "settings", "version": 1, "models": {"idw": {"power": 3}}}
    >>> _ = pathlib.Path("settings.json").write_text(json.dumps(content))
    >>> windlib.make_model("idw", **windlib.load_settings("settings.json")["idw"])
    make_model('idw', power=3.0)
    """
    models = read_json(path, _KIND, _VERSION).get("models")
    if not isinstance(models, dict) or not all(isinstance(each, dict) for each in models.values()):
        raise WindlibError(f"{path} must hold 'models', a mapping from each model to its settings.")
    try:
        checked = {name: make_model(name, **given).settings for name, given in models.items()}
    except WindlibError as error:
        raise WindlibError(f"In {path}: {error}") from None
    return {name: {key: value for key, value in checked[name].items() if key in models[name]} for name in models}


def tuning_hours(path: PathLike) -> dict[str, list[str]]:
    """The hours that each model's settings were chosen on."""
    return read_json(path, _KIND, _VERSION).get("tuned_on", {})


def save_settings(path: PathLike, model: Model, hours: list[str]) -> None:
    """Put a model's settings in the file, and keep those of the other models."""
    models, tuned = (load_settings(path), tuning_hours(path)) if Path(path).exists() else ({}, {})
    content = {
        "models": models | {model.name: model.changed_settings},
        "tuned_on": tuned | {model.name: hours},
    }
    write_json(path, _KIND, _VERSION, content)


def configured(name: str, settings: Settings, **more: Any) -> Model:
    """A model with its entry of ``settings``. A blend's members get theirs too, under their own changes."""
    model = make_model(name, **settings.get(name, {}), **more)
    if not model.members:
        return model
    members = model.clone(background=None).members
    members = [each.clone(**settings.get(each.name, {}) | each.changed_settings) for each in members]
    return model.clone(models=members)
