"""MeteoSwiss: the open data of SwissMetNet, the file of current values, and orders from IDAweb.

A parameter's name ends in its period (z is 10 minutes, h an hour) and in 0 for the mean, or a gust's seconds.
"""

from .product import Product, daily

_NAME, _CREDIT = "MeteoSwiss", "MeteoSwiss (CC BY 4.0)"
_STATION = "station_abbr|Station/Location|stn"

PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("dkl010z*|dkl010h*|fkl010z*|fkl010h*|fu3010z*|fu3010h*",),
        columns={
            "station": _STATION,
            "time": "reference_timestamp|Date|time",
            "speed": "fkl010z0|fu3010z0|fkl010h0|fu3010h0|fve010z0",
            "direction": "dkl010z0|dkl010h0",
            "gust": "fkl010z1|fu3010z1|fkl010z3|fu3010z3|fkl010h1|fu3010h1|fkl010h3|fu3010h3",
        },
        units={"fk*|fve*": "m/s", "fu3*": "km/h", "fu2*": "knots", "dk*|dv*": "degrees"},
        date_order="day-first",
        missing=(32767,),
        zero_direction="north",
    ),
    Product(_NAME, marks=("dkl010d0|fkl010d*|fu3010d*|fkl010m*|fu3010m*|fkl010y*|fu3010y*", _STATION), read=daily),
    Product(
        _NAME,
        _CREDIT,
        marks=("station_coordinates_wgs84_lat", "station_abbr"),
        columns={
            "station": "station_abbr",
            "name": "station_name",
            "longitude": "station_coordinates_wgs84_lon",
            "latitude": "station_coordinates_wgs84_lat",
            "altitude": "station_height_masl",
        },
    ),
)
