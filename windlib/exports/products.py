"""One hour's products, chosen by a file's ending."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..figures.scene import Scene
from ..figures.style import Style, suitable_top_speed
from ..files import PathLike, atomic
from ..models import Model, make_model
from ..observations.hours import hour_at
from ..observations.reports import one_hour
from ..region import Region
from ..validation.crossval import cross_validate
from ..validation.suspects import flag_suspects
from . import formats

PICTURES = ("png", "svg", "pdf")
KINDS = (*PICTURES, "gif", "nc", "tif", "tiff", "csv")


def kind_of(path: PathLike) -> str:
    if (kind := Path(path).suffix.lower().lstrip(".")) not in KINDS:
        raise unknown("kind of file", Path(path).suffix, (f".{each}" for each in KINDS))
    return kind


def field_file(
    model: Model,
    hour: xr.Dataset,
    kind: str,
    units: str,
    spacing: float | None = None,
    thresholds: Sequence[float] | None = None,
) -> bytes:
    fitted = model.clone().fit(hour)
    field = formats.in_units(fitted.grid(spacing, derivatives=True, thresholds=thresholds), units)
    return formats.netcdf(field) if kind == "nc" else formats.geotiff(field, fitted.reports.sites.region.crs)


def residuals_file(residuals: Sequence[tuple[Model, pd.DataFrame]], hour: xr.Dataset, units: str) -> bytes:
    about = {
        "time": f"{pd.Timestamp(one_hour(hour)['time'].item()).isoformat()}Z",
        "credit": hour.attrs.get("credit", ""),
    }
    tables = [formats.wind_table(table, units, {"model": repr(model.clone()), **about}) for model, table in residuals]
    return formats.csv_text(pd.concat(tables)).encode("utf-8-sig")


def hourly_scenes(
    models: Sequence[Model], hours: xr.Dataset, style: Style, difference: bool, spacing: float | None = None
) -> Iterator[Scene]:
    """Each hour's fields, in one region and on one scale."""
    top = style.top_speed or suitable_top_speed(hours["speed"].values)
    models = [model.clone(region=model.region or Region.of(hours)) for model in models]
    for index in range(hours.sizes["time"]):
        yield Scene.of(
            models,
            hour_at(hours, index),
            replace(style, top_speed=top, residuals=False),
            difference,
            spacing,
            scored=False,
        )


def save_map(
    models: str | Model | Sequence[str | Model],
    hour: xr.Dataset,
    path: PathLike,
    *,
    difference: bool = False,
    suspects: bool = True,
    size: tuple[int, int] | None = None,
    dpi: float | None = None,
    spacing: float | None = None,
    thresholds: Sequence[float] | None = None,
    **style: Any,
) -> None:
    """Fit one or two models to an hour, and write a picture, a grid or a table of the result.

    Parameters
    ----------
    models : str or Model, or a list of two
        Two are drawn side by side. A ``.nc`` or ``.tif`` file takes one.
    hour : xarray.Dataset
        One hour, from `select_hour`. For a ``.gif``, from 2 to 240 hours.
    path : str or path
        Its ending chooses what is written: ``.png``, ``.svg`` or ``.pdf`` for a map, ``.gif`` for an animation,
        ``.nc`` or ``.tif`` for the wind on a grid, and ``.csv`` for the error at each station when it is hidden
        from the model. The file appears whole or not at all.
    difference : bool, default False
        Make the second map show the first model minus the second.
    suspects : bool, default True
        Mark the stations that `flag_suspects` doubts.
    size : (int, int), optional
        A picture's width and height in pixels. By default it suits the region.
    dpi : float, optional
        Pixels to the inch, from 30 to 1,200. By default 200, or 80 for a ``.gif``.
    spacing : float, optional
        The distance between grid points, in km. By default it suits the region: 5 for Sweden.
    thresholds : list of float, optional
        Speeds in m/s. A ``.nc`` or ``.tif`` file gains the chances that the wind and the gust exceed each.
    **style
        ``units`` ("m/s", "knots" or "km/h") holds for every kind of file. The rest is for pictures: ``symbols``
        (such as "arrows", "barbs" or "streamlines"), ``shading`` (such as "speed" or "uncertainty"), ``top_speed``
        (the top of the colour scale, in m/s), ``extent`` (west, south, east and north, in metres of the region's
        projection), and the switches ``beaufort``, ``observed`` (the stations' own winds), ``residuals`` (their
        errors) and ``fade`` (paler colours far from every station).

    Returns
    -------
    None

    Examples
    --------
    >>> import windlib
    >>> import xarray
    >>> hour = windlib.select_hour(windlib.sample_observations(), "2024-10-08T18:00")
    >>> windlib.save_map("idw", hour, "wind.png", symbols="barbs", dpi=60)
    >>> windlib.save_map("idw", hour, "wind.nc", spacing=50, units="knots")
    >>> xarray.load_dataset("wind.nc")["speed"].units
    'knot'
    """
    for name in style.keys() - Style.__dataclass_fields__:
        raise unknown("style option", name, Style.__dataclass_fields__)
    kind, look = kind_of(path), Style(**style)
    given = [models] if isinstance(models, str | Model) else models
    made = [each if isinstance(each, Model) else make_model(each) for each in given]
    if kind == "csv":
        content = residuals_file([(model, cross_validate(model, hour)) for model in made], hour, look.units)
    elif kind in PICTURES:
        from .pictures import picture

        scene = Scene.of(made, hour, look, difference, spacing)
        flagged = flag_suspects(hour).query("suspect")["station"] if suspects else ()
        content = picture(replace(scene, suspects=tuple(flagged)), kind, size, 200 if dpi is None else dpi)
    elif kind == "gif":
        from .pictures import MAX_FRAMES, animation

        if not 2 <= hour.sizes.get("time", 1) <= MAX_FRAMES:
            raise WindlibError(f"An animation takes from 2 to {MAX_FRAMES} hours, not {hour.sizes.get('time', 1)}.")
        content = animation(hourly_scenes(made, hour, look, difference, spacing), size, 80 if dpi is None else dpi)
    elif len(made) != 1:
        raise WindlibError(f"A .{kind} file holds one model's field, and {len(made)} models were given.")
    else:
        content = field_file(made[0], hour, kind, look.units, spacing, thresholds)
    with atomic(path) as draft:
        draft.write_bytes(content)
