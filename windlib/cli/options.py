"""The options that several commands share. ``reading`` and ``choices`` act on them."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from ..models import MODELS, model_class
from ..models.registry import ALL_MODELS
from ..models.settings import Choice, Setting
from ..observations.options import CHOICES, HELP, ROLES
from ..wind import UNITS
from .command import SectionOption, flag

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)


def _all(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def section(heading: str) -> Callable[..., Callable[[Any], Any]]:
    """Like ``click.option``, for options that ``--help`` lists under this heading."""
    return partial(click.option, cls=SectionOption, section=heading)


def whole_numbers(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int]:
    try:
        return [int(part) for part in text.split(",")] if text else []
    except ValueError:
        raise click.BadParameter(f"{text!r} is not whole numbers with commas between.") from None


def speeds(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return [float(part) for part in text.split(",")] if text else None
    except ValueError:
        raise click.BadParameter(f"{text!r} is not speeds with commas between, like 14,21.") from None


def _extent(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[float, ...] | str | None:
    try:
        return text and tuple(float(edge) for edge in text.split(","))
    except ValueError:
        return text


def _columns(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    """``time=Date+Clock`` names two columns, but the plus in a heading like ``Time (UTC+1)`` belongs to it."""
    named = []
    for text in texts:
        role, _, headings = text.partition("=")
        is_time = role.strip().casefold() == "time" and headings
        named += [f"{role}={each}" for each in re.split(r"\+(?!\d)", headings)] if is_time else [text]
    return named


_reading = section("Reading DATA (needed only if windlib asks, or reads it wrongly)")
_model = section("Region, background and settings")
_hours = section("Which hours to use")
_scoring = section("How models are scored (stations are hidden in turn, and predicted from the rest)")
_running = section("Where the work runs")

time_option = click.option(
    "-t",
    "--time",
    metavar="HOUR",
    help="The hour, in UTC, like 2024-10-08T18:00. Default: the latest that most stations have.",
)
units_option = click.option(
    "--units", type=click.Choice(list(UNITS)), default="m/s", help="The unit of speed in the result. Default: m/s."
)
extent_option = click.option(
    "--extent",
    callback=_extent,
    metavar="W,S,E,N",
    help="Map only this part: its edges in degrees, like 17.5,59,19.5,59.8, or the name of a town.",
)
spacing_option = click.option(
    "--spacing", type=float, metavar="KM", help="The distance between grid points. Default: 5 for Sweden."
)
background_option = _model(
    "--background",
    type=PATH,
    multiple=True,
    envvar="WINDLIB_BACKGROUND",
    help="A weather model's forecast for the stations to correct: a file or a folder, or `sample` for a "
    "simulated one. May be repeated.",
)


def thresholds_option(unit: str = "the unit of --units") -> Callable[[F], F]:
    text = f"Give the chances that the wind and the gust exceed these speeds, in {unit}. Only terrain gives chances."
    return click.option("--thresholds", "--threshold", callback=speeds, metavar="14,21", help=text)


def model_option(purpose: str) -> Callable[[F], F]:
    text = f"{purpose} The models are {', '.join(ALL_MODELS)}."
    return click.option("-m", "--model", default="terrain", show_default=True, metavar="NAME", help=text)


data_options = _all(
    click.argument("data", nargs=-1, required=True, type=PATH),
    _reading("--stations", type=PATH, help="A table of the stations' positions, if DATA has none."),
    _reading(
        "--column",
        "columns",
        multiple=True,
        callback=_columns,
        metavar="ROLE=HEADING",
        help="Say which column holds what, like speed=WS_Avg, or time=Date+Clock for two columns. May be repeated. "
        f"The roles are {', '.join(ROLES)}.",
    ),
    *(
        _reading(
            flag(name),
            type=click.Choice(CHOICES[name]) if name in CHOICES else float if name == "window" else str,
            help=text,
        )
        for name, text in HELP.items()
    ),
)


def _setting_option(setting: Setting[Any], models: list[str]) -> Callable[[Any], Any]:
    """It has no default of its own, so that a settings file's value holds unless the option is given."""
    return section(f"Settings of {', '.join(models)}")(
        flag(setting.name),
        f"setting_{setting.name}",
        metavar=f"[{'|'.join(setting.choices)}]" if isinstance(setting, Choice) else "VALUE",
        help=setting.help + f" Default: {setting.default}." * isinstance(setting.default, int | float | str),
    )


def setting_options(*without: str) -> Callable[[F], F]:
    """One option for each setting that any model declares."""
    owners: dict[str, list[str]] = {}
    for model in MODELS:
        for name in model_class(model).declared():
            owners.setdefault(name, []).append(model)
    options = [
        _setting_option(model_class(models[0]).declared()[name], models)
        for name, models in owners.items()
        if name not in without
    ]
    return _all(
        _model("--region", metavar="COUNTRY", help="Map and score this country alone. Stations abroad still help."),
        background_option,
        _model("--settings", type=PATH, envvar="WINDLIB_SETTINGS", help="A settings file from `windlib tune`."),
        _model(
            "--set",
            "assignments",
            multiple=True,
            metavar="MODEL.SETTING=VALUE",
            help="Change a setting of one model, like rff.steps=200. May be repeated. "
            "The options below go to every chosen model that has the setting.",
        ),
        *options,
    )


def period_options(least: int) -> Callable[[F], F]:
    return _all(
        _hours("--hours", type=click.IntRange(1), metavar="N", help="Draw this many hours at random. Default: all."),
        _hours("--start", metavar="TIME", help="The first date or hour, in UTC, like 2024-10-08."),
        _hours("--end", metavar="TIME", help="The last date or hour. A date includes its whole day."),
        _hours("--exclude-months", callback=whole_numbers, metavar="9,10", help="Months to leave out."),
        _hours("--exclude-years", callback=whole_numbers, metavar="2018", help="Years to leave out."),
        _hours("--min-stations", default=least, show_default=True, help="Skip hours in which fewer stations reported."),
    )


run_options = _all(
    _running("--workers", type=click.IntRange(1), metavar="N", help="Processes to use. Default: one for each core."),
    _running(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on this Dask cluster. Its scheduler and its workers all need windlib installed.",
    ),
)

study_options = _all(
    period_options(10),
    _scoring("--folds", default=5, show_default=True, help="How many groups of stations take turns to be hidden."),
    _scoring("--seed", default=0, show_default=True, help="The same seed draws the same hours and groups."),
    _scoring(
        "--block-size",
        type=float,
        metavar="KM",
        help="Hide all stations in squares of this size together, which tests the map far from any station.",
    ),
    _scoring(
        "--altitude",
        type=click.Choice(["station", "grid"]),
        default="station",
        help="Whether a hidden station's altitude is its own (the default) or the terrain grid's, as on a map.",
    ),
    _scoring(
        "--calibrate-on",
        callback=whole_numbers,
        metavar="YEARS",
        help="First calibrate the terrain model on these years of DATA, without the hidden stations.",
    ),
    _running(
        "--resume/--no-resume",
        default=True,
        help="Whether to keep results in the cache folder, so that an interrupted run can go on. Default: yes.",
    ),
    run_options,
)
