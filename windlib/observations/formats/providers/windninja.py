"""WindNinja's station files, in which each row gives its units and the anemometer's height."""

from ... import values
from ...parts import Part
from .product import Download, Product, leave_out


def _read(download: Download) -> list[Part]:
    if download.columns["time"] in download and values.is_blank(download[download.columns["time"]]).all():
        download.cells = download.cells.drop(columns=download.heading(download.columns["time"]))
    part = download.part()
    projected = download.where("Coord_Sys*", lambda system: system.upper() == "PROJCS", part)
    leave_out(part, projected, "a projected position (PROJCS), where degrees (GEOGCS) are needed")
    part.table.loc[projected, ["longitude", "latitude"]] = float("nan")
    return [part]


PRODUCTS = (
    Product(
        "WindNinja",
        marks=("Coord_Sys*", "Station_Name", "Speed_Units*"),
        columns={
            "station": "Station_Name",
            "longitude": "Lon/XCoord|lon|longitude",
            "latitude": "Lat/YCoord|lat|latitude",
            "altitude": "",
            "height": "Height",
            "height_unit": "Height_Units*",
            "time": "date_time|datetime",
            "speed": "Speed",
            "speed_unit": "Speed_Units*",
            "direction": "Direction*",
        },
        units={"Height": ""},  # each row says
        clock=None,
        zero_direction="north",
        also="Coord_Sys*",
        read=_read,
    ),
)
