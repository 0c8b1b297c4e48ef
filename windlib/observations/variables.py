"""The one table of the numbers in a report. It drives reading, joining, cleaning and storing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Literal["position", "length", "speed", "direction", "component"]
    """Decides which units and spellings its cells may have."""
    unit: str
    """As CF writes it."""
    limits: tuple[float, float]
    """The lowest and highest possible value."""
    standard_names: str
    """CF's names for it. The first is the one that is written."""
    headings: str
    """What tables call it, without spaces or accents. An earlier name wins over a later one."""

    @property
    def attributes(self) -> dict[str, str]:
        return {"standard_name": self.standard_names.split()[0], "units": self.unit}

    def impossible(self, values: np.ndarray) -> np.ndarray:
        """Which values lie outside the limits. A missing one does not."""
        return (values < self.limits[0]) | (values > self.limits[1])


_TABLE = (
    Variable(
        "longitude",
        "position",
        "degrees_east",
        (-180, 360),
        "longitude",
        "longitude longitud lon long lng londd longdd longitudine lengdegrad lange laenge geolaenge pituusaste "
        "stationlongitude stationlon",
    ),
    Variable(
        "latitude",
        "position",
        "degrees_north",
        (-90, 90),
        "latitude",
        "latitude latitud lat latdd latitudine breddegrad breite geobreite leveysaste stationlatitude stationlat",
    ),
    Variable(
        "altitude",
        "length",
        "m",
        (-450, 9000),
        "surface_altitude height_above_mean_sea_level altitude",
        "altitude elevation elev alt stationheight stationelevation stationaltitude heightabovesealevel hojdoverhavet "
        "altitud altitudine elevacion stationshohe stationshoehe hoh moh hojd height hohe hoehe hoyde hoogte korkeus",
    ),
    Variable(
        "height",
        "length",
        "m",
        (0.1, 1000),
        "height",
        "sensorheight anemometerheight measurementheight measuringheight heightaboveground heightagl mastheight "
        "windheight instrumentheight hubheight mathojd messhohe geberhohe agl",
    ),
    Variable(
        "speed",
        "speed",
        "m s-1",
        (0, 55),  # Sweden's record mean wind is 51.8
        "wind_speed",
        "windspeed speed vindhastighet medelvind medelvindhastighet hastighet vindstyrka windgeschwindigkeit "
        "windsnelheid vindhastighed middelvind vindstyrke tuulennopeus keskituulennopeus vitessevent vitesse "
        "velocidadviento velocidad velocidadevento velocidade velocitavento windvelocity wspd windspd wspeed "
        "wndspd wdsp ws ff ff10 spd sknt sped wind vind",
    ),
    Variable(
        "direction",
        "direction",
        "degree",
        (0, 360),
        "wind_from_direction",
        "winddirection direction windfromdirection vindriktning riktning winddir winddirectionfrom directionfrom "
        "fromdirection windbearing windrichtung windrichting vindretning tuulensuunta tuulensuunnan directionvent "
        "direccionviento direccion direcaovento direcao direzionevento winddeg wdir wnddir wddir wd dir drct dd dd10",
    ),
    Variable(
        "gust",
        "speed",
        "m s-1",
        (0, 115),  # the world's record is 113
        "wind_speed_of_gust",
        "gust windgust gusts windgusts gustspeed windgustspeed windspeedgust byvind vindby vindkast vindstod windboe "
        "boe boen windspitze windstoot puuskanopeus rafale rafales racha rafaga rajada raffica wpgt gst "
        "wgust ffx fx raf10",
    ),
    Variable(
        "u",
        "component",
        "m s-1",
        (-55, 55),
        "eastward_wind",
        "u eastwardwind uwind windu u10 ucomponent ucomponentwind windspeedeast windeast zonalwind",
    ),
    Variable(
        "v",
        "component",
        "m s-1",
        (-55, 55),
        "northward_wind",
        "v northwardwind vwind windv v10 vcomponent vcomponentwind windspeednorth windnorth meridionalwind",
    ),
)
VARIABLES = {variable.name: variable for variable in _TABLE}

PLACE = tuple(each.name for each in _TABLE if each.kind in ("position", "length"))
"""Where a sensor stands. A table of stations can supply these."""
MEASURED = tuple(each.name for each in _TABLE if each.kind in ("speed", "direction"))
"""What a sensor reports. Each may come in a file of its own."""
COMPONENTS = tuple(each.name for each in _TABLE if each.kind == "component")
"""Read in place of speed and direction, and computed from them rather than stored."""
