"""Parquet: any plain table, and the files that ``write_observations`` stores."""

import json
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import WindlibError
from ...files import check_version
from ..cells import Sheet, frame_sheet
from ..document import Document
from ..layout import Layout
from ..parquet import VERSION
from ..parts import Part
from ..tables import read_table
from ..variables import VARIABLES
from . import providers

STORED = Layout("windlib", units={name: variable.unit for name, variable in VARIABLES.items()})


def recognises(document: Document) -> bool:
    return document.content.startswith(b"PAR1")


def _open(document: Document) -> tuple[Sheet, dict[str, Any]]:
    """The sheet, and what was stored beside it."""
    limits = document.limits
    try:
        opened = pq.ParquetFile(pa.BufferReader(document.content))
        limits.check("rows", opened.metadata.num_rows)
        groups = map(opened.metadata.row_group, range(opened.num_row_groups))
        limits.check("megabytes", sum(group.total_byte_size for group in groups) / 1e6)
        metadata = opened.schema_arrow.metadata or {}
        about = json.loads(metadata.get(b"windlib", "{}"))
        names = opened.schema_arrow.names
        limits.check("megabytes", opened.metadata.num_rows * len(names) / 1e6)
        plain = [number for number, column in enumerate(opened.schema) if column.path in names]  # not nested
        table = pq.ParquetFile(pa.BufferReader(document.content), read_dictionary=plain).read()
        frame = table.to_pandas(ignore_metadata=True)
    except (pa.ArrowException, OSError, json.JSONDecodeError):
        raise WindlibError(f"{document.name} is not a readable Parquet file.") from None
    if about:
        check_version(document.name, about, "observations", VERSION)
    return frame_sheet(document.name, frame), about


def sheet(document: Document) -> Sheet:
    return _open(document)[0]


def read(document: Document) -> list[Part]:
    table, about = _open(document)
    known = None if about or document.positions_only else providers.read_frame(table, document.options)
    return known or read_table(table, document.options, document.positions_only, about, STORED if about else None)
