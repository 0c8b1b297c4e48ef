"""The one reader behind Python, the command line and uploads."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..files import PathLike, bundled
from . import formats, values
from .assembly import assemble
from .cells import frame_sheet
from .columns import same_heading
from .document import Document
from .formats import providers
from .formats.netcdf import read_dataset
from .options import Limits, Options
from .parts import NotWind, Part
from .read_report import ReadReport
from .sources import File, Unpacker
from .tables import read_table

Source: TypeAlias = PathLike | File | io.IOBase | Iterable[PathLike | File] | pd.DataFrame | xr.Dataset
_LIMITS = Limits()
_SKIPS_NAMED = 5


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """A file that breaks its own format's rules gets one sentence, wherever that shows."""
    try:
        yield
    except WindlibError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, AttributeError, RecursionError, csv.Error) as error:
        detail = " ".join(str(error).split())[:60]
        raise WindlibError(f"{name} is damaged, or not laid out as such files are ({detail}).") from error


class Reader:
    """From a source to its documents and their parts, keeping count of what is skipped."""

    def __init__(self, options: Options, limits: Limits, positions_only: bool = False) -> None:
        self._options, self._limits, self._positions_only = options, limits, positions_only
        self._unpacker = Unpacker(limits)
        self._refusals: list[NotWind] = []

    @property
    def notes(self) -> list[str]:
        skipped = [*(f"Skipped: {refusal}" for refusal in self._refusals), *self._unpacker.skipped]
        more = len(skipped) - _SKIPS_NAMED
        return skipped if more < 2 else [*skipped[:_SKIPS_NAMED], f"{more:,} more files were skipped."]

    def documents(
        self, source: Source, period: tuple[pd.Timestamp, pd.Timestamp] | None = None
    ) -> Iterator[tuple[Document, bool]]:
        """Each file or sheet, and whether it is one of several that the user did not name one by one."""
        if isinstance(source, io.IOBase):
            content, name = source.read(), Path(str(getattr(source, "name", "The table"))).name
            source = File(name, content.encode() if isinstance(content, str) else content)
        several = isinstance(source, Iterable) and not isinstance(source, str | bytes | File)
        for file in self._unpacker.files(source if several else [source]):  # type: ignore[arg-type,list-item]
            whole = Document(file.name, file.content, self._options, self._limits, self._positions_only, period)
            with blamed_on(file.name):
                documents = list(formats.documents_in(whole))
            yield from ((document, file.member or len(documents) > 1) for document in documents)

    def parts(self, source: Source, period: tuple[pd.Timestamp, pd.Timestamp] | None = None) -> list[Part]:
        if isinstance(source, pd.DataFrame | xr.Dataset):
            with blamed_on("The table"):
                return self._in_memory(source)
        parts: list[Part] = []
        rows = 0
        for document, optional in self.documents(source, period):
            try:
                with blamed_on(document.name):
                    found = formats.read(document)
            except NotWind as refusal:
                if not optional:
                    raise
                self._refusals.append(refusal.with_traceback(None))
                continue
            parts, rows = parts + found, rows + sum(len(part.table) for part in found)
            self._limits.check("rows", rows)
        if not parts or not (self._positions_only or any(part.measured for part in parts)):
            self._refuse(bool(parts))
        with blamed_on(parts[0].name):
            return providers.reconcile(parts)

    def _refuse(self, has_stations: bool) -> None:
        """The likeliest reason why no file gave a wind is that its columns have other names."""
        if self._refusals:
            likeliest = max(self._refusals, key=lambda refusal: "has no column" in str(refusal))
            raise WindlibError(f"No file there holds observations: {likeliest}")
        if not has_stations:
            raise WindlibError(f"No file there holds observations{f': {self.notes[0]}' if self.notes else '.'}")

    def _in_memory(self, source: pd.DataFrame | xr.Dataset) -> list[Part]:
        if isinstance(source, xr.Dataset):
            return read_dataset("The table", source, self._options, self._limits, self._positions_only)
        self._limits.check("rows", len(source))
        sheet = frame_sheet("The table", source)
        known = None if self._positions_only else providers.read_frame(sheet, self._options)
        return known or read_table(sheet, self._options, self._positions_only, source.attrs)


def read_parts(file: File, period: tuple[pd.Timestamp, pd.Timestamp] | None = None) -> list[Part]:
    """One file's rows, before any rule is applied to them. SMHI's CSV gives only the days that ``period`` touches."""
    return Reader(Options(), _LIMITS).parts(file, period)


def _check_named_columns(parts: list[Part], options: Options) -> None:
    """A misspelled heading must not leave the choice to the reader."""
    used = {column.heading for part in parts for column in part.columns.values()}
    for role, headings in options.columns.items():
        words = [*headings, *(word for heading in headings for word in re.split("[,+]", heading))]
        if words and not any(word.isdecimal() or same_heading(word, heading) for word in words for heading in used):
            raise WindlibError(f"columns names {headings[0]!r} for {role}, but no such column could be used.")


def read_with_report(
    source: Source, stations: Source | None = None, limits: Limits = _LIMITS, **options: Any
) -> tuple[xr.Dataset, ReadReport]:
    """What ``read_observations`` gives, and the report of how it was read, with every row that was left out."""
    chosen = Options.of(options)
    reader = Reader(chosen, limits)
    parts = reader.parts(source)
    lists = [] if stations is None else Reader(chosen, limits, positions_only=True).parts(stations)
    _check_named_columns(parts + lists, chosen)
    return assemble(parts, chosen, limits, reader.notes, lists)


def read_observations(source: Source, *, stations: Source | None = None, **options: Any) -> xr.Dataset:
    """Read station winds, from a provider's download or from any table.

    The format is told by the content. A file that can be read in two ways is refused with a sentence that names the
    option to settle it, and values that make a reading doubtful give a ``UserWarning``.

    Parameters
    ----------
    source : path, list of paths, open file, pandas.DataFrame or xarray.Dataset
        A path may be a file, a folder or an archive.
    stations : path or pandas.DataFrame, optional
        A separate table of the stations' positions.
    **options
        Any of the following, by keyword.
    columns : dict, optional
        The heading, or the number from 1, of columns that are not recognised. The roles are ``time``, ``station``,
        ``name``, ``longitude``, ``latitude``, ``altitude``, ``height``, ``speed``, ``direction``, ``gust``, ``u``
        and ``v``. ``time`` may be a list, such as a date and a time of day. None means that no column has the role.
    region : str or Region, optional
        Stations too far from it to matter are set aside and counted.
    speed_unit : {"m/s", "knots", "km/h", "mph", "cm/s", "ft/s", "0.1 m/s", "beaufort"}, optional
        For a file that names none. By default m/s.
    direction_unit : {"degrees", "tens", "radians"}, optional
        For a file that names none. By default degrees.
    compass : str, optional
        The language of compass points, such as "french" or "german", where O could be west or east.
    timezone : str, optional
        For times without an offset: a name like "Europe/Stockholm", or an offset like "-07:00". By default UTC.
    date_order : {"day-first", "month-first", "year-first"}, optional
        For dates like 01/02/2024.
    repeated_hour : {"first", "second", "in-order"}, optional
        Which is meant by the local hour that occurs twice in autumn.
    coordinates : {"as-given", "swapped"}, optional
        Whether latitude and longitude have changed places.
    zero_direction : {"variable", "north"}, optional
        What direction 0 means when there is wind. By default what the provider means by it, or else variable.
    wind_height : {"as-measured", "10m"}, optional
        Whether to reduce winds from sensors at other heights to 10 m above ground.
    window : float, default 20
        Minutes from the hour that a report may lie, at most 30.
    encoding : str, optional
        For text that is not UTF-8, UTF-16 or cp1252.
    credit : str, optional
        Whom maps and exports credit for the data.

    Returns
    -------
    xarray.Dataset
        Over ``(time, station)``, with times in UTC and NaN where a station is silent: ``u`` and ``v`` (true east and
        north), ``speed`` and ``gust`` in m/s, and ``direction`` in degrees that the wind comes from. Each hour has its
        ``longitude``, ``latitude`` and ``altitude`` (metres above sea level), and where the files give it the sensor's
        ``height`` (metres above ground). The attributes ``left_out`` and ``gusts_left_out`` count unusable rows and
        gusts by reason, as JSON, and ``notes`` says what was assumed.

    Examples
    --------
    >>> import windlib
    >>> import io
    >>> text = '''When,Site,lon,lat,Anemometer,Vane
    ... 2024-10-08 18:00,Ale,12.1,57.9,36,270'''
    >>> columns = {"time": "When", "speed": "Anemometer", "direction": "Vane"}
    >>> observations = windlib.read_observations(io.StringIO(text), columns=columns, speed_unit="km/h")
    >>> round(observations["u"].item(), 1)
    10.0
    """
    observations, report = read_with_report(source, stations, _LIMITS, **options)
    for sentence in report.warnings:
        warnings.warn(sentence, stacklevel=2)
    return observations


def read_points(source: Source, **options: Any) -> pd.DataFrame:
    """A table's ``longitude`` and ``latitude``, and its ``altitude``, ``station`` and ``name`` if it has them."""
    tables = []
    for part in Reader(Options.of(options), _LIMITS, positions_only=True).parts(source):
        table = part.table
        if "longitude" not in table:
            raise WindlibError(f"{part.name} has no columns for longitude and latitude.")
        wrong = ~np.isfinite(table["longitude"] + table["latitude"])
        wrong |= np.isinf(table["altitude"]) if "altitude" in table else False
        wrong |= table["problem"].astype(str).str.contains("fields") if "problem" in table else False
        if wrong.any() or table.empty:
            raise WindlibError(
                f"{part.name} has no readable position{f' on line {wrong.idxmax()}' if wrong.any() else ''}."
            )
        texts = {name: values.texts(table[name]) for name in ("station", "name") if name in table}
        tables.append(table.filter(["station", "name", "longitude", "latitude", "altitude"]).assign(**texts))
    points = pd.concat(tables, ignore_index=True)
    if "name" in points and points["name"].equals(points["station"]):
        del points["station"]
    return points


def sample_observations() -> xr.Dataset:
    """The bundled sample: four **simulated** days at invented Swedish sites. It backs no accuracy claim.

    Returns
    -------
    xarray.Dataset
        As from ``read_observations``: winds in m/s over ``(time, station)``.

    Examples
    --------
    >>> import windlib
    >>> windlib.sample_observations().sizes["time"]
    96
    """
    return read_observations(bundled("sample.parquet"))
