"""From a user's arguments to the Scene that they ask for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import xarray as xr
from numpy.linalg import LinAlgError

from ..errors import WindlibError, unknown
from ..models import Model, make_model
from ..models.base import as_background
from ..observations.hours import hour_at
from ..region import Region
from ..validation.suspects import flag_suspects
from .scene import Scene
from .style import Style, suitable_top_speed

Models = str | Model | Sequence[str | Model]


def as_models(models: Models, background: Any = None) -> list[Model]:
    """One or more models or their names. A ``background`` goes to them all."""
    given = [models] if isinstance(models, str | Model) else models
    made = [each if isinstance(each, Model) else make_model(each) for each in given]
    forecast = as_background(background)
    return made if forecast is None else [model.clone(background=forecast) for model in made]


def as_style(options: dict[str, Any]) -> Style:
    for name in options.keys() - Style.__dataclass_fields__:
        raise unknown("style option", name, Style.__dataclass_fields__)
    return Style(**options)


def make_scene(
    models: Models,
    hour: xr.Dataset,
    *,
    background: Any = None,
    difference: bool = False,
    suspects: bool = True,
    spacing: float | None = None,
    **style: Any,
) -> Scene:
    """One hour's maps, with their scores and suspect stations."""
    scene = Scene.of(as_models(models, background), hour, as_style(style), difference, spacing)
    if not suspects:
        return scene
    try:
        flagged = flag_suspects(hour, make_model("terrain", region=scene.region))
    except (WindlibError, LinAlgError) as error:  # the terrain model's trouble must not cost another model's map
        first, *others = scene.fields
        caveat = f"{first.caveat or ''} Suspect stations were not looked for: {error}".strip()
        return replace(scene, fields=(replace(first, caveat=caveat), *others))
    return replace(scene, suspects=tuple(flagged.query("suspect")["station"]))


def for_all_hours(models: Sequence[Model], hours: xr.Dataset, style: Style) -> tuple[list[Model], Style]:
    """The models and the style with one region and one scale for all these hours."""
    region = models[0].region if models and models[0].region else Region.of(hours)
    top = style.top_speed or min(suitable_top_speed(hours["speed"].values), 150)
    return [model.clone(region=region) for model in models], replace(style, top_speed=top)


def hourly_scenes(
    models: Sequence[Model], hours: xr.Dataset, style: Style, difference: bool, spacing: float | None = None
) -> Iterator[Scene]:
    """Each hour's fields, in one region and on one scale, without scores."""
    models, style = for_all_hours(models, hours, replace(style, residuals=False))
    for index in range(hours.sizes["time"]):
        yield Scene.of(models, hour_at(hours, index), style, difference, spacing, scored=False)
