"""Telling which of a Dataset's variables is the wind at 10 m, by CF's attributes or by the names in common use."""

import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

MEMBERS = r"(ens(emble)?_?)?(members?|number|realization)(_?id)?\d*|ens(emble)?\d*|sample"
_STANDARD = {
    "u": "eastward_wind x_wind grid_eastward_wind",
    "v": "northward_wind y_wind grid_northward_wind",
    "speed": "wind_speed",
    "direction": "wind_from_direction wind_to_direction",
    "gust": "wind_speed_of_gust",
}
# Without digits, separators and words for the height.
_USUAL = {
    "u": "u uas uwnd ugrd uwind windu xwind ucomponentofwind uwindcomponent eastwardwind zonalwind",
    "v": "v vas vwnd vgrd vwind windv ywind vcomponentofwind vwindcomponent northwardwind meridionalwind",
    "speed": "si ws ff wspd wind speed windspeed sfcwind",
    "direction": "wd dd wdir direction winddir winddirection windfromdirection winddirectionfromwhichblowing",
    "gust": "fg ifg maxifg vmax wsgsmax",
    "gust_u": "efg ugst ugust xwindgust xwindofgust ucomponentofwindgust",
    "gust_v": "nfg vgst vgust ywindgust ywindofgust vcomponentofwindgust",
}
_STANDARD_ROLES, _USUAL_ROLES = (
    {n: role for role, text in t.items() for n in text.split()} for t in (_STANDARD, _USUAL)
)
_FILLER = r"\d+ ?(m(et(er|re)s?)?(?![a-z])|m(?=above))?|(height.?)?above.?ground|surface|^var_|(?<![a-z])at(?![a-z])"
_NOT_THE_WIND = r"prob|percentile|spread|std|error|uncertain|anomal|factor|stress|neutral|shear|tendency"
_SPEED_UNITS = {
    r"m(et(er|re)s?)?(/|per)s(ec(ond)?)?|m(et(er|re)s?)?s(ec(ond)?)?-1|mps": 1.0,
    r"knots?|kts?|kn": 1852 / 3600,
    r"(km|kilomet(er|re)s?)((/|per)h(r|our)?|h(r|our)?-1)|kph|kmh": 1 / 3.6,
    r"mph|mi(les?)?((/|per)h(r|our)?|h(r|our)?-1)": 0.44704,
    r"cm/s|cms-1": 0.01,
}
_ANGLE_UNITS = {r"°|deg.*": 1.0, r"rad(ians?)?": 180 / np.pi}
_ALONG_GRID = r"^[xy][_ ]?wind|grid[_ -](east|north|relative)"
_METRES = ("m", "meter", "meters", "metre", "metres")
_VERTICAL = r"height|alt|lev|plev|pres|isobaric|hybrid|sigma|bottom_top|depth|model_level|z$|zlev|surface$"


class Candidate(NamedTuple):
    name: str
    role: str
    level: dict[Hashable, int]
    """What to select along its vertical dimension."""
    at_10_m: bool
    """False if nothing gives its height."""


def attribute(variable: xr.Variable, name: str) -> str:
    """As text, wherever decoding has put it."""
    return str(variable.attrs.get(name, variable.encoding.get(name)) or "").strip()


def unit_factor(role: str, units: str) -> float | None:
    """What makes m/s or degrees of it."""
    text = re.sub(r"[\s_.*^·]", "", units.casefold()).replace("⁻¹", "-1").replace("−", "-")
    known = _ANGLE_UNITS if role == "direction" else _SPEED_UNITS
    return next((factor for pattern, factor in known.items() if re.fullmatch(pattern, text)), None)


def _usual_role(name: str) -> str | None:
    return _USUAL_ROLES.get(re.sub(r"[^a-z]", "", re.sub(_FILLER, "", name.lower())))


def _role(name: str, variable: xr.Variable) -> str | None:
    standard, words = attribute(variable, "standard_name"), f"{name} {attribute(variable, 'long_name')}".lower()
    if re.search(_NOT_THE_WIND, words) or (standard not in ("", "unknown") and "wind" not in standard):
        return None
    usual = _usual_role(name) or _usual_role(attribute(variable, "long_name"))
    role = _STANDARD_ROLES.get(standard) or (None if " " in standard else usual)
    if usual and usual.startswith("gust"):
        return usual
    if "gust" in f"{words} {standard}":
        other = role == "direction" or re.search(r"direction|time|convective", name.lower())
        return None if other else f"gust_{role}" if role in ("u", "v") else "gust"
    extreme = re.search(r"time: *(max|min)", attribute(variable, "cell_methods")) or re.search(r"max|min(?!u)", name)
    return None if extreme else role


def _named_height(name: str, variable: xr.Variable) -> float | None:
    """As in u10, 100u, x_wind_50m or "10 metre U wind component". A pressure counts as a height that is not 10 m."""
    if digits := re.findall(r"\d+", name):
        return 10 if "10" in digits or re.fullmatch(r"fg\d10", name) else float(digits[0])
    described = f"{attribute(variable, 'long_name')} {attribute(variable, 'level')}".lower()
    if found := re.search(r"(\d+)[ -]?(m|met(er|re)s?|hpa|mb)\b", described):
        return float(found[1]) if found[2] not in ("hpa", "mb") else -1
    return 10 if name in ("uas", "vas", "sfcWind", "wsgsmax") else None


def role_at_10_m(name: str) -> str | None:
    """What a name alone tells, as a table's heading must. Components along a grid's axes are of no use there."""
    bare = xr.Variable((), 0)
    role = None if re.match(_ALONG_GRID, name.lower()) else _role(name, bare)
    usable = role == "gust" or (role in ("u", "v", "speed", "direction") and _named_height(name, bare) in (None, 10))
    return role if usable else None


def _is_vertical(name: str, coordinate: xr.Variable | None) -> bool:
    if coordinate is not None and (attribute(coordinate, "axis") == "Z" or "positive" in coordinate.attrs):
        return True
    return bool(re.match(_VERTICAL, name.lower()))


def _heights(name: str, coordinate: xr.Variable | None) -> np.ndarray | None:
    """A vertical coordinate's metres above ground, if that is what it holds."""
    if coordinate is None or coordinate.dtype.kind not in "fiu":
        return None
    units = attribute(coordinate, "units").lower()
    return np.atleast_1d(coordinate.values) if units in _METRES or (not units and "height" in name.lower()) else None


def _placed(dataset: xr.Dataset, name: str, role: str) -> Candidate | None:
    variable = dataset.variables[name]
    named = _named_height(name, variable)
    if role.startswith("gust") and named != 10 and not re.search(r"\d ?m(?!in|ax)", name):
        named = None  # the number is of the hours or minutes over which it is the highest
    if named not in (None, 10):
        return None
    level, known = {}, named == 10
    # A scalar coordinate belongs to every variable of a Dataset, so it counts only if nothing else gives the height.
    own = attribute(variable, "coordinates").split()
    scalars = [str(n) for n, each in dataset.coords.items() if not each.dims and not known and (not own or n in own)]
    for each in [*map(str, variable.dims), *scalars]:
        coordinate = dataset.variables.get(each)
        if not _is_vertical(each, coordinate) or (each in scalars and (known or each.lower().startswith("alt"))):
            continue
        heights, single = _heights(each, coordinate), variable.sizes.get(each, 1) == 1
        if heights is not None and (abs(heights - 10) < 0.51).any():
            level[each], known = int(abs(heights - 10).argmin()), True
        elif single and (named == 10 or each == "surface" or (role == "gust" and heights is not None)):
            level[each] = 0
        else:
            return None
    return Candidate(name, role, {each: index for each, index in level.items() if each in variable.dims}, known)


def candidates(dataset: xr.Dataset) -> Iterator[Candidate]:
    """The variables that are a wind or gust, and at 10 m for all that one can tell."""
    for name, variable in dataset.data_vars.variables.items():
        numeric = isinstance(name, str) and variable.dtype.kind in "fiu" and variable.size
        if numeric and (role := _role(str(name), variable)) and (found := _placed(dataset, str(name), role)):
            yield found


def follows_grid(dataset: xr.Dataset, name: str) -> bool | None:
    """Whether a component lies along the grid's axes rather than east or north, if anything tells."""
    variable = dataset.variables[name]
    if "GRIB_uvRelativeToGrid" in variable.attrs:  # cfgrib calls them all eastward and northward
        return bool(int(variable.attrs["GRIB_uvRelativeToGrid"]))
    if "GRIB_gridType" in variable.attrs:
        return None
    for words in (attribute(variable, "standard_name"), name.lower(), attribute(variable, "long_name").lower()):
        if re.search(_ALONG_GRID, words):
            return True
        if re.search(r"eastward|northward|earth[_ -]relative", words):
            return False
    return True if "MAP_PROJ" in dataset.attrs else None  # WRF


def describe(dataset: xr.Dataset, name: Hashable) -> str:
    """Its name, and its levels if it has any."""
    for each in map(str, [*dataset.variables[name].dims, *dataset[name].coords]):
        coordinate = dataset.variables.get(each)
        if _is_vertical(each, coordinate) and coordinate is not None and coordinate.ndim <= 1 and coordinate.size:
            values = np.atleast_1d(coordinate.values)
            span = " to ".join(dict.fromkeys(f"{value:g}" for value in values[[0, -1]] if values.dtype.kind in "fiu"))
            return f"{name} ({each} {span} {attribute(coordinate, 'units')}".strip() + ")"
    return str(name)
