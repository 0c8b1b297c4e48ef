"""The settings file that ``windlib tune`` writes, and the other commands and the dashboard load."""

from typing import Any

from ..errors import WindlibError
from ..files import PathLike, as_path, read_json, write_json
from .base import Model
from .registry import make_model
from .tuned import as_hours, remember

_KIND, _VERSION = "settings", 1
Settings = dict[str, dict[str, Any]]


def load_settings(path: PathLike) -> Settings:
    """Read the settings that ``windlib tune`` saved.

    ``evaluate`` warns if it later scores a model with these settings on the hours that they were chosen on.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    dict
        Checked settings by model, for ``make_model(name, **settings[name])``.

    Examples
    --------
    >>> import windlib, pathlib
    >>> text = '{"format": "settings", "version": 1, "models": {"rff": {"steps": 200}}}'
    >>> _ = pathlib.Path("settings.json").write_text(text)
    >>> windlib.make_model("rff", **windlib.load_settings("settings.json")["rff"])
    make_model('rff', steps=200)
    """
    models = read_json(path, _KIND, _VERSION).get("models")
    if not isinstance(models, dict) or not all(isinstance(each, dict) for each in models.values()):
        raise WindlibError(f"{path} must hold 'models', a mapping from each model to its settings.")
    try:
        checked = {name: make_model(name, **given) for name, given in models.items()}
    except WindlibError as error:
        raise WindlibError(f"In {path}: {error}") from None
    for name, hours in tuning_hours(path).items():
        if name in checked:
            remember(checked[name], hours)
    return {name: {key: checked[name].settings[key] for key in given} for name, given in models.items()}


def tuning_hours(path: PathLike) -> dict[str, list[str]]:
    """The hours that each model's settings were chosen on."""
    tuned = read_json(path, _KIND, _VERSION).get("tuned_on", {})
    try:
        for hours in tuned.values():
            as_hours(hours)
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise WindlibError(f"In {path}, 'tuned_on' must give each model a list of hours.") from None
    return tuned


def save_settings(path: PathLike, model: Model, hours: list[str]) -> None:
    """Put a model's settings in the file, and keep those of the other models."""
    models, tuned = (load_settings(path), tuning_hours(path)) if as_path(path).exists() else ({}, {})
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
