"""Reading the DATA that a command was given."""

from typing import TYPE_CHECKING, Any

import xarray as xr

from ..files import bundled, protect
from ..observations.account import Account
from ..observations.options import HELP
from ..observations.read import read_accounted
from .terminal import note

if TYPE_CHECKING:
    from ..background import Background


def tell(account: Account) -> None:
    for sentence in (account.summary, *account.notes):
        note(sentence)


def read_data(given: dict[str, Any], quiet: bool = False) -> tuple[xr.Dataset, Account]:
    """DATA is files, folders or zips; the word ``sample`` is the bundled simulated sample."""
    paths = [
        bundled("sample.parquet") if str(path) == "sample" and not path.exists() else path for path in given["data"]
    ]
    protect(*paths)
    observations, account = read_accounted(paths, given["stations"], **{name: given[name] for name in HELP})
    if not quiet:
        tell(account)
        note("This data is simulated." * bool(observations.attrs.get("simulated")))
    return observations, account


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
