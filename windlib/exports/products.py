"""One hour's products, chosen by a file's ending."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..figures.compose import as_models, as_style, hourly_scenes, make_scene
from ..files import PathLike, atomic
from ..models import Model
from ..models.fields import ESTIMATED_GUST
from ..observations.reports import one_hour
from ..region.region import Extent
from ..validation.crossval import cross_validate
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
    extent: Extent | None = None,
) -> bytes:
    fitted = model.clone().fit(hour)
    field = formats.in_units(fitted.grid(spacing, derivatives=True, thresholds=thresholds, extent=extent), units)
    return formats.netcdf(field) if kind == "nc" else formats.geotiff(field, fitted.reports.sites.region.crs)


def _origin(model: Model, residuals: pd.DataFrame, hour: xr.Dataset) -> dict[str, str]:
    """The columns that say how a table of residuals was made."""
    about = {
        "model": repr(model.clone(background=None)),
        "time": formats.iso_time(hour),
        "credit": hour.attrs.get("credit", ""),
    }
    notes: list[str] = []
    if forecast := model.forecast_for(model.reports_of(hour)):
        about["background"] = forecast.label
        notes += filter(None, [forecast.caveat])
    # The forecast alone gives gusts too, but no expected speed, and its gusts are the weather model's own.
    if "gust" not in residuals and {"gust_predicted", "expected_speed"} <= {*residuals}:
        notes.append(ESTIMATED_GUST)
    return about | ({"note": " ".join(notes)} if notes else {})


def residuals_file(residuals: Sequence[tuple[Model, pd.DataFrame]], hour: xr.Dataset, units: str) -> bytes:
    tables = [formats.wind_table(table, units, _origin(model, table, one_hour(hour))) for model, table in residuals]
    return formats.csv_text(pd.concat(tables)).encode("utf-8-sig")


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
    background: Any = None,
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
    background : Background, optional
        A weather model's forecast for the models to start from.
    **style
        ``units`` ("m/s", "knots" or "km/h") holds for every kind of file, and ``extent`` for pictures and grids. The
        rest is for pictures; `plot_map` lists them all.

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
    kind, look, made = kind_of(path), as_style(style), as_models(models, background)
    if kind == "csv":
        content = residuals_file([(model, cross_validate(model, hour)) for model in made], hour, look.units)
    elif kind in PICTURES:
        from .pictures import picture

        scene = make_scene(made, hour, difference=difference, suspects=suspects, spacing=spacing, **style)
        content = picture(scene, kind, size, 200 if dpi is None else dpi)
    elif kind == "gif":
        from .pictures import MAX_FRAMES, animation

        if not 2 <= hour.sizes.get("time", 1) <= MAX_FRAMES:
            raise WindlibError(f"An animation takes from 2 to {MAX_FRAMES} hours, not {hour.sizes.get('time', 1)}.")
        content = animation(hourly_scenes(made, hour, look, difference, spacing), size, 80 if dpi is None else dpi)
    elif len(made) != 1:
        raise WindlibError(f"A .{kind} file holds one model's field, and {len(made)} models were given.")
    else:
        content = field_file(made[0], hour, kind, look.units, spacing, thresholds, look.extent)
    with atomic(path) as draft:
        draft.write_bytes(content)
