"""The one reader behind Python, the command line and uploads."""

import io
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..files import PathLike, bundled
from .account import Account
from .cells import Sheet, decode, text_sheet, workbook_sheets
from .cleaning import clean
from .joining import join
from .netcdf import dataset_sheet, netcdf_sheet
from .options import Limits, Options
from .parquet import frame_sheet, parquet_sheet
from .parts import NotWind, Part
from .smhi_files import is_smhi_csv, read_smhi_csv, read_smhi_json
from .sources import File, Unpacker
from .tables import read_sheet

Source: TypeAlias = PathLike | File | io.IOBase | Iterable[PathLike | File] | pd.DataFrame | xr.Dataset
_LIMITS = Limits()


class _Reader:
    def __init__(self, options: Options, limits: Limits, points: bool = False) -> None:
        self._options, self._limits, self._points = options, limits, points
        self._unpacker = Unpacker(limits)
        self.notes = self._unpacker.skipped

    def parts(self, source: Source) -> list[Part]:
        if isinstance(source, pd.DataFrame):
            return [self._part(frame_sheet("The table", source), source.attrs)]
        if isinstance(source, xr.Dataset):
            return [self._part(dataset_sheet("The table", source), source.attrs)]
        if isinstance(source, io.IOBase):
            content, name = source.read(), Path(str(getattr(source, "name", "The table"))).name
            source = File(name, content.encode() if isinstance(content, str) else content)
        several = isinstance(source, Iterable) and not isinstance(source, str | bytes | File)
        parts: list[Part] = []
        for file in self._unpacker.files(source if several else [source]):  # type: ignore[arg-type,list-item]
            try:
                parts += self._file(file)
            except NotWind as error:
                if not file.member:
                    raise
                self.notes.append(f"Skipped: {error}")
            self._limits.check("rows", sum(len(part.table) for part in parts))
        if not parts:
            raise WindlibError(f"No file there holds observations{f'. {self.notes[0]}' if self.notes else '.'}")
        return parts

    def _part(self, sheet: Sheet, about: dict[Any, Any] | None = None) -> Part:
        self._limits.check("rows", len(sheet.cells))
        part, about = read_sheet(sheet, self._options, self._points), about or {}
        credit = about.get("credit") or about.get("attribution") or about.get("institution")
        part.credit, part.simulated = credit and str(credit), bool(about.get("simulated"))
        return part

    def _sheets(self, sheets: Iterator[Sheet], name: str) -> list[Part]:
        parts, refusals = [], []
        for sheet in sheets:
            try:
                parts.append(self._part(sheet))
            except NotWind as error:
                refusals.append(error)
        if not parts:
            raise refusals[0] if refusals else NotWind(f"{name} is empty.")
        self.notes += [f"Skipped: {error}" for error in refusals]
        return parts

    def _file(self, file: File) -> list[Part]:
        """The format is told by the content, whatever the file is called."""
        if file.content.startswith(b"PAR1"):
            return [self._part(*parquet_sheet(file, self._limits))]
        if file.content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
            return [self._part(*netcdf_sheet(file, self._limits))]
        if file.content.startswith(b"PK\x03\x04"):
            return self._sheets(workbook_sheets(file, self._limits), file.name)
        if file.content.startswith(b"\xd0\xcf\x11\xe0"):
            raise WindlibError(f"{file.name} is an old or password-protected Excel file; save it as .xlsx or CSV.")
        text = decode(file, self._options)
        if text.lstrip().startswith(("{", "[")):
            try:
                document = json.loads(text)
            except (ValueError, RecursionError) as error:
                raise WindlibError(f"{file.name} is not valid JSON ({error}).") from None
            return [read_smhi_json(file.name, document)]
        if is_smhi_csv(text):
            return [read_smhi_csv(file.name, text, self._options, self._limits)]
        return [self._part(text_sheet(file.name, text, self._limits))]


def read_parts(file: File) -> list[Part]:
    """One file's rows, before any rule is applied to them."""
    return _Reader(Options(), _LIMITS).parts(file)


def assemble(
    parts: list[Part], options: Options, limits: Limits = _LIMITS, notes: Iterable[str] = ()
) -> tuple[xr.Dataset, Account]:
    """Files' rows as observations, with the account of them."""
    observations, account = clean(join(parts), options, limits, [*notes, *(n for part in parts for n in part.notes)])
    winds = [part for part in parts if "time" in part.table]
    unnamed = [part.name for part in winds if not part.credit and part.name != "The table"]
    credits = [part.credit for part in winds if part.credit]
    if unnamed:
        credits.append(f"Data: {unnamed[0]}{' and other files' * (len(unnamed) > 1)}, processed by windlib")
    observations.attrs = {
        "credit": options.credit or "; ".join(dict.fromkeys(credits)) or "Data: the user's own, processed by windlib",
        "rows": account.rows,
        "left_out": json.dumps(account.reasons),
        "notes": " ".join(account.notes),
    }
    if any(part.simulated for part in winds):
        observations.attrs["simulated"] = 1
    return observations, account


def read_accounted(
    source: Source, stations: Source | None = None, limits: Limits = _LIMITS, **options: Any
) -> tuple[xr.Dataset, Account]:
    """What ``read_observations`` gives, and every row that it left out."""
    chosen = Options.of(options)
    reader = _Reader(chosen, limits)
    parts = reader.parts(source) + ([] if stations is None else _Reader(chosen, limits, True).parts(stations))
    return assemble(parts, chosen, limits, reader.notes)


def read_observations(source: Source, *, stations: Source | None = None, **options: Any) -> xr.Dataset:
    """Read station winds from a path, several paths, a folder, a zip, an open file or a DataFrame.

    Returns ``u`` and ``v`` (true east and north, m/s), ``speed`` and ``direction`` over ``(time, station)``,
    with times in UTC, NaN where a station is silent, and each hour's ``longitude``, ``latitude`` and
    ``altitude``. The attribute ``left_out`` counts the unusable rows by reason, as JSON, and ``notes`` says
    what was assumed.

    ``stations`` is a separate table of positions. A file that can be read in two ways raises a
    ``WindlibError`` that names the option to settle it: ``speed_unit``, ``timezone``, ``date_order``,
    ``repeated_hour``, ``coordinates``, ``zero_direction``, ``encoding``, ``window`` or ``credit``.
    """
    return read_accounted(source, stations, _LIMITS, **options)[0]


def read_points(source: Source, **options: Any) -> pd.DataFrame:
    """A table's ``longitude`` and ``latitude``, and its ``altitude``, ``station`` and ``name`` if it has them."""
    chosen = Options.of(options)
    parts = _Reader(chosen, _LIMITS, points=True).parts(source)
    for part in parts:
        table = part.table
        wrong = (table["problem"] != "") | ~np.isfinite(table["longitude"] + table["latitude"])
        wrong |= np.isinf(table["altitude"]) if "altitude" in table else False
        if wrong.any() or table.empty:
            raise WindlibError(
                f"{part.name} has no readable position{f' on line {wrong.idxmax()}' if wrong.any() else ''}."
            )
    points = pd.concat([part.table.drop(columns="problem") for part in parts], ignore_index=True)
    if "name" in points and points["name"].equals(points["station"]):
        del points["station"]
    return points


def sample_observations() -> xr.Dataset:
    """The bundled sample: four **simulated** days at invented Swedish sites. It backs no accuracy claim."""
    return read_observations(bundled("sample.parquet"))
