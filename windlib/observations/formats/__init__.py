"""The registry of formats. Each is a module, or an object, that can recognise its files and read them.

A format is told by a file's content, whatever the file is called. To add one, write ``recognises`` and ``read``, and
list it here ahead of the general tables.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from ..cells import Sheet
from ..document import Document
from ..parts import Part
from . import delimited, excel, json_records, netcdf, parquet, providers, smhi_csv, smhi_json


class Format(Protocol):
    def recognises(self, document: Document) -> bool: ...

    def read(self, document: Document) -> list[Part]: ...


class TableFormat(Format, Protocol):
    """One that may hold any columns, and so can be previewed."""

    def sheet(self, document: Document) -> Sheet: ...


PROVIDERS: tuple[Format, ...] = (smhi_csv, smhi_json, *providers.FORMATS)
TABLES: tuple[TableFormat, ...] = (parquet, netcdf, json_records, delimited)
FORMATS = (*PROVIDERS, *TABLES)


def read(document: Document) -> list[Part]:
    """By the first format that recognises it. The last takes anything."""
    return next(each for each in FORMATS if each.recognises(document)).read(document)


def sheet(document: Document) -> Sheet:
    return next(each for each in TABLES if each.recognises(document)).sheet(document)


def documents_in(document: Document) -> Iterator[Document]:
    """The document itself, or each sheet of a workbook as text, with the delimiter that its provider would use."""
    if not excel.recognises(document):
        yield document
        return
    options = replace(document.options, encoding=None)
    for name, rows in excel.sheets(document):
        starts = {mark: Document(name, excel.as_text(rows[:200], mark), options) for mark in ",;|"}
        known = (mark for mark, start in starts.items() if any(each.recognises(start) for each in PROVIDERS))
        yield replace(document, name=name, content=excel.as_text(rows, next(known, ",")), options=options)
