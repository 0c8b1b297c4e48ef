import bz2
import pickle
import sys

import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.background.made_up import (
    GLOBAL,
    PLACES,
    RUN,
    U_AND_V,
    along_axes,
    along_rotated_axes,
    assert_right,
    corners,
    grib,
    truth,
    write,
)
from windlib import WindlibError
from windlib.background import read_background
from windlib.observations.options import Limits
from windlib.observations.sources import File

AROUND_GREENWICH = np.array([-3.2, -0.4, 359.9, 0.3, 179.5, -179.5]), np.array([50, 55, 60, -40, 10, 89.5])
PROJECTED = {"Ni": 70, "Nj": 80, "jScansPositively": 1, "DxInMetres": 20000, "DyInMetres": 20000}
PROJECTED["resolutionAndComponentFlags"] = 8  # the components follow the grid


def at_height(level, number, category=2):
    surface = {"typeOfFirstFixedSurface": 103, "scaleFactorOfFirstFixedSurface": 0}
    return {"parameterCategory": category, "parameterNumber": number, **surface, "level": level}


def turning(definition):
    return lambda wind, longitude, latitude: along_axes(wind, pyproj.Proj(definition), longitude, latitude)


def first_point(longitude, latitude):
    return {"longitudeOfFirstGridPointInDegrees": longitude, "latitudeOfFirstGridPointInDegrees": latitude}


GRIDS = {
    "regular": ("regular_ll_sfc", GLOBAL, None),
    "from 180, as ECMWF's open data": ("regular_ll_sfc", corners(180, 90, 178, -90, 180, 91), None),
    "across Greenwich, south to north": ("regular_ll_sfc", corners(350, 50, 30, 70, 41, 21), None),
    "by column": ("regular_ll_sfc", corners(5, 70, 30, 50, 26, 21) | {"jPointsAreConsecutive": 1}, None),
    "Gaussian": ("regular_gg_sfc", {}, None),
    "reduced Gaussian": ("reduced_gg_sfc", {}, None),
    "rotated": (
        "rotated_ll_sfc",
        corners(5, 5, 30, 30, 51, 51)
        | {"latitudeOfSouthernPoleInDegrees": -40.0, "longitudeOfSouthernPoleInDegrees": 345.0, "uvRelativeToGrid": 1},
        lambda wind, longitude, latitude: along_rotated_axes(wind, longitude, latitude, (165, 40)),
    ),
    "Lambert": (
        "regular_ll_sfc",
        {"gridType": "lambert", **PROJECTED, **first_point(2.0, 56.0), "LoVInDegrees": 350.0}
        | {"Latin1InDegrees": 50.0, "Latin2InDegrees": 50.0},
        turning("+proj=lcc +lon_0=-10 +lat_1=50 +lat_2=50 +R=6371229"),
    ),
    "polar": (
        "polar_stereographic_sfc",
        {**PROJECTED, **first_point(0.0, 57.0), "orientationOfTheGridInDegrees": 340.0},
        turning("+proj=stere +lat_0=90 +lon_0=-20 +R=6371229"),
    ),
}


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("kind", GRIDS)
def test_every_kind_of_grid_gives_the_true_wind(tmp_path, kind, edition):
    sample, grid, turn = GRIDS[kind]
    path = write(tmp_path / "wind", grib(f"{sample}_grib{edition}", grid, U_AND_V, (3, 6), turn))
    assert assert_right(read_background(path), 4).attrs["background"].endswith("run 2024-03-01 00 UTC, +4 h")
    if edition == 2:  # and so does the Dataset that cfgrib makes of it
        pytest.importorskip("cfgrib")
        if kind != "by column":
            with xr.open_dataset(path, engine="cfgrib", indexpath="", decode_timedelta=True) as dataset:
                axes = "grid" if kind == "polar" else None  # there it leaves the flag out
                assert "caveat" not in assert_right(read_background(dataset, axes=axes), 4).attrs


@pytest.mark.parametrize("kind", ["regular", "from 180, as ECMWF's open data", "reduced Gaussian"])
def test_a_global_grid_has_no_edge(tmp_path, kind):
    sample, grid, _ = GRIDS[kind]
    background = read_background(write(tmp_path / "wind", grib(f"{sample}_grib2", grid, U_AND_V, [3])))
    assert_right(background, places=AROUND_GREENWICH, tolerance=0.1)


def in_one_message(first, second):
    """As NCEP does it: the second field's sections from 4 on follow the first's."""
    at = 16
    while second[at + 4] != 4:
        at += int.from_bytes(second[at : at + 4])
    body = first[16:-4] + second[at:]
    return first[:8] + (16 + len(body)).to_bytes(8) + body


def test_ncep_s_two_fields_in_one_message_among_other_levels(tmp_path):
    gust = {"parameterCategory": 2, "parameterNumber": 22, "typeOfFirstFixedSurface": 1}
    fields = [(at_height(10, 2), np.real), (at_height(10, 3), np.imag), (gust, lambda wind: 2 * abs(wind))]
    fields += [(at_height(80, 2), np.imag), (at_height(80, 3), np.real), (at_height(2, 0, 0), abs)]
    u, v, *rest = grib("regular_ll_sfc_grib2", GLOBAL, fields, [3], centre=7, generatingProcessIdentifier=96)
    background = read_background(write(tmp_path / "f003", [b"HEADING\r\n", in_one_message(u, v), b"\0" * 9, *rest]))
    found = assert_right(background)
    assert background.name == "GFS" and np.allclose(found.gust, 2 * found.speed, atol=0.01)


def test_harmonie_s_table_is_known_by_number_and_its_gust_has_components(tmp_path):
    def numbered(number):
        return {"table2Version": 253, "indicatorOfParameter": number, "indicatorOfTypeOfLevel": 105, "level": 10}

    parts = {33: np.real, 34: np.imag, 162: lambda wind: 2 * wind.real, 163: lambda wind: 2 * wind.imag}
    messages = grib("regular_ll_sfc_grib1", GLOBAL, [(numbered(n), part) for n, part in parts.items()], [3], centre=99)
    found = assert_right(read_background(write(tmp_path / "HA43", messages)))
    assert np.allclose(found.gust, 2 * found.speed, atol=0.01)


def test_speed_and_direction_do_as_well_as_components(tmp_path):
    fields = [
        (at_height(10, 1), abs),
        (at_height(10, 0), lambda wind: np.degrees(np.arctan2(-wind.real, -wind.imag)) % 360),
    ]
    assert_right(read_background(write(tmp_path / "cerra", grib("regular_ll_sfc_grib2", GLOBAL, fields, [3]))))


def test_a_reanalysis_takes_its_gusts_from_forecasts_and_is_said_to_flatter(tmp_path):
    analyses = grib("regular_ll_sfc_grib1", GLOBAL, U_AND_V, [0], dataTime=300)
    gusts = grib("regular_ll_sfc_grib1", GLOBAL, [({"paramId": 228029}, lambda wind: 0 * wind.real + 25)], [3])
    found = read_background(write(tmp_path / "era5.grib", analyses + gusts)).at("2024-03-01T03", 15, 60)
    assert found.gust == pytest.approx(25) and "flatters" in found.caveat
    assert found.background == "ERA5, analysis of 2024-03-01 03 UTC"


def test_the_control_member_is_used(tmp_path):
    messages = []
    for number in (2, 0, 1):
        fields = [(keys, lambda wind, part=part, number=number: part(wind) + number) for keys, part in U_AND_V]
        messages += grib("regular_ll_sfc_grib2", GLOBAL, fields, [3], productDefinitionTemplateNumber=1, number=number)
    background = read_background(write(tmp_path / "ensemble", messages))
    assert_right(background)
    assert background.notes == ("Of 3 members, number 0 is used.",)


def test_icon_s_compressed_files_for_each_parameter_with_its_positions(tmp_path):
    eccodes, random = pytest.importorskip("eccodes"), np.random.default_rng(0)
    longitude, latitude = random.uniform(8, 24, 2000), random.uniform(55, 65, 2000)
    wind, ground = truth(longitude, latitude, 3), {"parameterCategory": 191, "typeOfFirstFixedSurface": 1}
    fields = {"U_10M": (at_height(10, 2), wind.real), "V_10M": (at_height(10, 3), wind.imag)}
    fields |= {
        "CLAT": (ground | {"parameterNumber": 1}, latitude),
        "CLON": (ground | {"parameterNumber": 2}, longitude),
    }
    for name, (keys, values) in fields.items():
        if name == "CLAT":
            with pytest.raises(WindlibError, match="CLON and CLAT"):
                read_background(tmp_path)
        handle = eccodes.codes_grib_new_from_samples("GRIB2")
        common = {"centre": 78, "gridDefinitionTemplateNumber": 101, "numberOfDataPoints": 2000, "bitsPerValue": 24}
        for key, value in (common | keys | {"dataDate": 20240301, "dataTime": 0, "step": 3}).items():
            eccodes.codes_set(handle, key, value)
        eccodes.codes_set_values(handle, values)
        (tmp_path / f"icon_{name}.grib2.bz2").write_bytes(bz2.compress(eccodes.codes_get_message(handle)))
    (tmp_path / "README.md").write_text("Downloaded on Friday.")
    background = read_background(tmp_path)
    assert_right(pickle.loads(pickle.dumps(background)))
    assert background.name == "ICON"


def test_a_bitmap_s_holes_are_not_winds(tmp_path):
    fields = [(keys, lambda wind, part=part: np.where(wind.real > 9, 9999, part(wind))) for keys, part in U_AND_V]
    background = read_background(
        write(tmp_path / "w", grib("regular_ll_sfc_grib2", GLOBAL, fields, [3], bitmapPresent=1))
    )
    found = background.at("2024-03-01T03", [15, 90], 60)
    assert found.u[0] == pytest.approx(truth(15, 60, 3).real, abs=0.01) and np.isnan(found.u[1])


def test_an_upload_that_crashes_eccodes_does_not_take_the_server_with_it(tmp_path, monkeypatch):
    upload = File("wind", b"".join(grib("regular_ll_sfc_grib2", GLOBAL, U_AND_V, [3])))
    assert_right(read_background(upload, limits=Limits()))
    (tmp_path / "eccodes.py").write_text("import os; os._exit(139)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(WindlibError, match="wind is a GRIB file that is damaged"):
        read_background(upload, limits=Limits())


def test_what_is_wrong_with_a_file_is_said(tmp_path, monkeypatch):
    aloft = grib("regular_ll_sfc_grib2", GLOBAL, [(at_height(80, 2), np.real), (at_height(2, 0, 0), abs)], [0])
    with pytest.raises(WindlibError, match="aloft has no wind at 10 m; it holds u at 80 m and 2t at 2 m"):
        read_background(write(tmp_path / "aloft", aloft))
    u, v = grib("regular_ll_sfc_grib2", GLOBAL, U_AND_V, [0])
    with pytest.raises(WindlibError, match="half holds u at 10 m, but a wind needs u and v"):
        read_background(write(tmp_path / "half", [u]))
    with pytest.raises(WindlibError, match="cut is a GRIB file that is damaged or cut off"):
        read_background(write(tmp_path / "cut", [u, v[:-100]]))
    with pytest.raises(WindlibError, match="16,380 points, and the limit is 10,000"):
        read_background(write(tmp_path / "whole", [u, v]), limits=Limits(cells=10_000))
    background = read_background(tmp_path / "whole")
    write(tmp_path / "whole", [v, u, u])
    with pytest.raises(WindlibError, match="whole has been changed"):
        background.at(RUN, *PLACES)
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(WindlibError, match=r"whole is GRIB, which needs ecCodes: pip install 'windlib\[grib\]'\.$"):
        read_background(tmp_path / "whole")
