"""Reading the DATA that a command was given."""

from typing import Any

import xarray as xr

from ..files import bundled, protect
from ..observations.account import Account
from ..observations.options import HELP
from ..observations.read import read_accounted
from .terminal import note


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
