"""Downloads of weather services and loggers. Each module declares one provider's products."""

from ...cells import Sheet
from ...document import Document
from ...options import Options
from ...parts import Part
from . import (
    bom,
    bufr,
    campbell,
    dmi,
    dwd,
    eccc,
    fmi,
    knmi,
    met_norway,
    metar,
    meteofrance,
    meteostat,
    meteoswiss,
    midas,
    ndbc,
    noaa,
    synoptic,
    windninja,
)
from .dwd import reconcile
from .product import Download
from .records import find_records, read_records
from .text import find_table, read_cells

__all__ = ["FORMATS", "read_frame", "reconcile"]

_MODULES = (campbell, met_norway, dmi, fmi, dwd, knmi, meteoswiss, meteofrance, midas, noaa, ndbc, eccc, bom, meteostat)
PRODUCTS = tuple(product for module in (*_MODULES, synoptic, windninja, metar) for product in module.PRODUCTS)


class _Text:
    @staticmethod
    def recognises(document: Document) -> bool:
        return find_table(document, PRODUCTS) is not None and document.json is None

    @staticmethod
    def read(document: Document) -> list[Part]:
        found = find_table(document, PRODUCTS)
        assert found
        product = found.product
        sheet = product.split(document) if product.split and found.line < 0 else read_cells(document, found)
        return product.parts(Download(product, sheet, document.options, document.positions_only))


class _Json:
    @staticmethod
    def recognises(document: Document) -> bool:
        return document.json is not None and find_records(document, PRODUCTS) is not None

    @staticmethod
    def read(document: Document) -> list[Part]:
        product = find_records(document, PRODUCTS)
        assert product
        return product.parts(
            Download(product, read_records(document, product), document.options, document.positions_only)
        )


FORMATS = (bufr, synoptic, _Json, _Text)


def read_frame(sheet: Sheet, options: Options) -> list[Part] | None:
    """A provider's table that came as a DataFrame or as Parquet, or None if it is no provider's."""
    headings = [str(heading).strip("# ") for heading in sheet.cells.columns]
    if product := next((each for each in PRODUCTS if each.windy and each.fits(headings)), None):
        sheet = sheet._replace(cells=sheet.cells.set_axis(headings, axis=1))
        return product.parts(Download(product, sheet, options))
    return None
