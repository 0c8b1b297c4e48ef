"""Reading the DATA that a command was given."""

from typing import TYPE_CHECKING, Any

import xarray as xr

from ..files import bundled, protect
from ..observations.options import HELP
from ..observations.read import read_with_report
from ..observations.read_report import ReadReport
from .terminal import note

if TYPE_CHECKING:
    from ..background import Background


def tell(report: ReadReport) -> None:
    for sentence in (report.summary, *report.notes):
        note(sentence)


def read_data(given: dict[str, Any], quiet: bool = False) -> tuple[xr.Dataset, ReadReport]:
    """DATA is files, folders or zips; the word ``sample`` is the bundled simulated sample."""
    paths = [
        bundled("sample.parquet") if str(path) == "sample" and not path.exists() else path for path in given["data"]
    ]
    protect(*paths)
    chosen: dict[str, Any] = {name: given.get(name) for name in (*HELP, "columns", "region")}
    observations, report = read_with_report(paths, given["stations"], **chosen)
    if not quiet:
        tell(report)
        note("This data is simulated." * bool(observations.attrs.get("simulated")))
    return observations, report


def read_forecast(given: dict[str, Any]) -> "Background | None":
    """What ``--background`` names; the word ``sample`` is the simulated forecast that goes with the sample."""
    if not (paths := list(given["background"])):
        return None
    from ..background import read_background, sample_background

    if [str(path) for path in paths] == ["sample"] and not paths[0].exists():
        note("This background is simulated.")
        return sample_background()
    background = read_background(paths if len(paths) > 1 else paths[0])
    for sentence in background.notes:
        note(sentence)
    return background
