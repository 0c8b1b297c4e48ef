"""Options that several commands share, and what they turn into."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click
import xarray as xr
from tqdm import tqdm

from ..errors import WindlibError
from ..files import bundled
from ..models import MODELS, Model, model_class
from ..models.settings_file import configured, load_settings
from ..observations.account import Account
from ..observations.options import CHOICES, HELP
from ..observations.read import read_accounted
from ..runner import Progress

F = TypeVar("F", bound=Callable[..., Any])
Given = dict[str, Any]
PATH = click.Path(path_type=Path)
_PERIOD = ("hours", "start", "end", "exclude_months", "exclude_years", "min_stations")


def _all(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def whole_numbers(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int]:
    try:
        return [int(part) for part in text.split(",")] if text else []
    except ValueError:
        raise click.BadParameter(f"{text!r} is not whole numbers with commas between.") from None


def note(sentence: str) -> None:
    if sentence:
        click.echo(sentence, err=True)


def tell(account: Account) -> None:
    for sentence in (account.summary, *account.notes):
        note(sentence)


@contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """Appears after a second of work; in a log it adds a line every ten."""
    with tqdm(unit=f" {unit}", delay=1, mininterval=0.2 if sys.stderr.isatty() else 10, leave=False) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show


data_options = _all(
    click.argument("data", nargs=-1, required=True, type=PATH),
    click.option("--stations", type=PATH, help="A separate table of the stations' positions."),
    *(
        click.option(
            _flag(name),
            type=click.Choice(CHOICES[name]) if name in CHOICES else float if name == "window" else str,
            help=text,
        )
        for name, text in HELP.items()
    ),
)


def read_data(given: Given, quiet: bool = False) -> tuple[xr.Dataset, Account]:
    """DATA is files, folders or zips; the word ``sample`` is the bundled simulated sample."""
    paths = [
        bundled("sample.parquet") if str(path) == "sample" and not path.exists() else path for path in given["data"]
    ]
    inputs = {path.resolve() for path in (*paths, given["stations"], given.get("points")) if path}
    for output in (*given.get("outputs", ()), *map(given.get, ("output", "save", "left_out"))):
        if output and output.resolve() in inputs:
            raise WindlibError(f"{output} is also an input, and would be lost; write to another name.")
    observations, account = read_accounted(paths, given["stations"], **{name: given[name] for name in HELP})
    if not quiet:
        tell(account)
        note("This data is simulated." * bool(observations.attrs.get("simulated")))
    return observations, account


def setting_options(*without: str) -> Callable[[F], F]:
    """One option for each setting that any model declares."""
    owners: dict[str, list[str]] = {}
    for model in MODELS:
        for name in model_class(model).declared():
            owners.setdefault(name, []).append(model)
    options = [
        click.option(
            _flag(name),
            f"setting_{name}",
            metavar="VALUE",
            help=f"[{', '.join(models)}] {model_class(models[0]).declared()[name].help}",
        )
        for name, models in owners.items()
        if name not in without
    ]
    return _all(
        click.option("--region", help="The country to map and score; stations outside it only inform."),
        click.option("--settings", type=PATH, envvar="WINDLIB_SETTINGS", help="A settings file from `windlib tune`."),
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="MODEL.SETTING=VALUE",
            help="A setting of one model.",
        ),
        *options,
    )


def make_models(names: str, given: Given) -> list[Model]:
    """The settings file, then the options that name no model, then ``--set``."""
    settings = load_settings(given["settings"]) if given["settings"] else {}
    chosen = [name.strip() for name in names.split(",")]
    flags = {
        key.removeprefix("setting_"): value
        for key, value in given.items()
        if key.startswith("setting_") and value is not None
    }
    for name in MODELS:
        declared = model_class(name).declared()
        settings[name] = settings.get(name, {}) | {key: value for key, value in flags.items() if key in declared}
    assigned = set()
    for assignment in given["assignments"]:
        target, equals, value = assignment.partition("=")
        model, dot, key = target.partition(".")
        if not (equals and dot):
            raise WindlibError(f"--set takes MODEL.SETTING=VALUE, like rff.steps=200, not {assignment!r}.")
        assigned.add(model_class(model).name)
        settings[model][key] = value
    models = [configured(name, settings, region=given["region"]) for name in chosen]
    used = [each for model in models for each in (model, *model.members)]
    for key in flags.keys() - {key for model in used for key in model.declared()}:
        raise WindlibError(f"{_flag(key)} is not a setting of {' or '.join(chosen)}.")
    for name in assigned - {model.name for model in used}:
        raise WindlibError(f"--set names {name}, which is not among the chosen models.")
    return models


def make_one_model(given: Given) -> Model:
    model, *others = make_models(given["model"], given)
    if others:
        raise WindlibError("This command takes one model; to combine several, use --model blend --models a,b.")
    return model


def period_options(least: int) -> Callable[[F], F]:
    return _all(
        click.option("--hours", type=click.IntRange(1), help="How many hours to sample. Default: all."),
        click.option("--start", help="The first date or hour, in UTC."),
        click.option("--end", help="The last; a bare date includes its whole day."),
        click.option("--exclude-months", callback=whole_numbers, metavar="9,10", help="Months to leave out."),
        click.option("--exclude-years", callback=whole_numbers, metavar="2018", help="Years to leave out."),
        click.option("--min-stations", default=least, show_default=True, help="Skip hours with fewer."),
    )


def period(given: Given) -> Given:
    return {name: given[name] for name in _PERIOD}


run_options = _all(
    click.option("--workers", type=click.IntRange(1), help="Processes to use. Default: all cores."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
)

study_options = _all(
    period_options(10),
    click.option("--seed", default=0, show_default=True, help="For the sample of hours and the folds."),
    click.option("--folds", default=5, show_default=True, help="The number of folds."),
    click.option("--block-size", type=float, metavar="KM", help="Hold out squares of this size, not random stations."),
    click.option(
        "--altitude",
        type=click.Choice(["station", "grid"]),
        default="station",
        help="With grid, held-out stations get the terrain grid's, as a map does.",
    ),
    click.option(
        "--calibrate-on",
        callback=whole_numbers,
        metavar="YEARS",
        help="Calibrate terrain on these years of DATA, in each fold without its stations.",
    ),
    click.option("--resume/--no-resume", default=True, help="Whether to save and reuse results in the cache folder."),
    run_options,
)


def study(observations: xr.Dataset, given: Given) -> Given:
    """The arguments of ``evaluate``."""
    names = ("seed", "folds", "block_size", "altitude", "resume", "workers", "scheduler", "region")
    arguments = period(given) | {name: given[name] for name in names}
    if years := given["calibrate_on"]:
        arguments["history"] = observations.isel(time=observations.indexes["time"].year.isin(years))
    return arguments
