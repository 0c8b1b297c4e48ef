import io
import json
import pickle
import shutil
import zipfile

import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.background.made_up import (
    LAMBERT,
    PLACES,
    RUN,
    along_rotated_axes,
    assert_right,
    era5,
    hours,
    projected,
    truth,
)
from windlib import WindlibError
from windlib.background import read_background
from windlib.observations.options import Limits
from windlib.observations.sources import File

POLAR = {
    "grid_mapping_name": "polar_stereographic",
    "straight_vertical_longitude_from_pole": 70.0,
    "latitude_of_projection_origin": 90.0,
    "standard_parallel": 60.0,
    "earth_radius": 6371000.0,
}
WIND = ["x_wind_10m", "y_wind_10m"]


def small(**options):
    return era5(np.arange(5, 30.0), np.arange(70, 50.0, -1), **options)[["u10", "v10"]]


def without_attributes(dataset, *names):
    for name in names:
        dataset[name].attrs = {}
    return dataset


@pytest.mark.parametrize("mapping", [LAMBERT, POLAR])
def test_meps_as_it_is_served(tmp_path, mapping):
    projected(mapping).to_netcdf(tmp_path / "det.nc")
    background = read_background(tmp_path / "det.nc")
    found = assert_right(background, 4)
    assert found.background == "MEPS, run 2024-03-01 00 UTC, +4 h" and "caveat" not in found.attrs
    assert np.allclose(found.gust, 2 * found.speed, atol=0.05)
    assert background.notes == ("Of 2 members, number 0 is used.",)
    assert len(sent := pickle.dumps(background)) < 2000 and pickle.loads(sent).key == background.key


def in_kilometres(dataset):
    return dataset.assign_coords({n: (n, dataset[n].values / 1e3, {"units": "km"}) for n in "xy"})


CHANGES = {
    "no longitudes": lambda d: d.drop_vars(["longitude", "latitude"]),
    "no mapping": lambda d: d.drop_vars("projection"),
    "neither mapping nor axes": lambda d: d.drop_vars(["projection", "x", "y"]),
    "a wrong mapping": lambda d: d.assign(projection=((), 0, LAMBERT | {"longitude_of_central_meridian": 40.0})),
    "kilometres": lambda d: in_kilometres(d.drop_vars(["longitude", "latitude"])),
    "north to south": lambda d: d.isel(y=slice(None, None, -1)),
    "backwards, with no mapping": lambda d: d.drop_vars("projection").isel(
        x=slice(None, None, -1), y=slice(None, None, -1)
    ),
    "transposed": lambda d: d.transpose("x", "y", ...),
    "transposed, with no mapping": lambda d: d.drop_vars("projection").transpose("x", "y", ...),
    "one time and member": lambda d: d.isel(time=1, ensemble_member=0, height7=0),
    "members in another order": lambda d: d.isel(ensemble_member=[1, 0]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_projected_grid_however_it_is_described(change):
    assert_right(read_background(CHANGES[change](projected())))


def test_true_components_on_a_projected_grid_are_not_turned():
    dataset = projected()[["projection"]].assign_coords(projected().coords)
    wind = truth(dataset.longitude, dataset.latitude, 3).expand_dims(time=[RUN + hours(3)])
    dataset = dataset.drop_vars("time").assign(a=wind.real, b=wind.imag)
    dataset.a.attrs, dataset.b.attrs = ({"standard_name": f"{way}ward_wind"} for way in ("east", "north"))
    background = read_background(dataset)
    assert_right(background)
    assert "taken to be at 10 m" in " ".join(background.notes)


def test_components_that_do_not_say_which_way_they_point_are_refused():
    dataset = without_attributes(projected()[WIND].rename(x_wind_10m="u10", y_wind_10m="v10"), "u10", "v10")
    with pytest.raises(WindlibError, match="does not say whether u10 follows its grid's axes"):
        read_background(dataset)
    assert_right(read_background(dataset, axes="grid"))


@pytest.mark.parametrize("axes", [None, "grid"])
def test_components_along_a_grid_that_is_no_longer_there_are_refused(axes):
    points = projected(size=(5, 4))[["x_wind_10m", "y_wind_10m"]].stack(point=("y", "x")).reset_index("point")
    with pytest.raises(WindlibError, match="only single points"):
        read_background(points, axes=axes)


def test_wrf():
    meps = projected().isel(height7=0, ensemble_member=0)
    dims = "Time", "south_north", "west_east"
    dataset = xr.Dataset(
        {"U10": (dims, meps.x_wind_10m.values), "V10": (dims, meps.y_wind_10m.values)}
        | {"Times": ("Time", meps.indexes["time"].strftime("%Y-%m-%d_%H:%M:%S").to_numpy("S19"))},
        {name: (dims, [meps[of].values] * 3) for name, of in (("XLONG", "longitude"), ("XLAT", "latitude"))},
        {"MAP_PROJ": 1},
    )
    assert_right(read_background(dataset))


@pytest.mark.parametrize("with_longitudes", [False, True])
def test_a_rotated_pole(with_longitudes):
    mapping = {"grid_mapping_name": "rotated_latitude_longitude"}
    mapping |= {"grid_north_pole_longitude": 165.0, "grid_north_pole_latitude": 40.0}
    crs, axis = pyproj.CRS.from_cf(mapping), np.arange(5, 30, 0.5)
    longitude, latitude = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True).transform(
        *np.meshgrid(axis, axis)
    )
    wind = along_rotated_axes(truth(longitude, latitude, 3), longitude, latitude, (165, 40))
    dims, about = ("rlat", "rlon"), {"units": "m s-1", "grid_mapping": "pole"}
    dataset = xr.Dataset(
        {
            "U_10M": (dims, wind.real, about | {"standard_name": "grid_eastward_wind"}),
            "V_10M": (dims, wind.imag, about | {"standard_name": "grid_northward_wind"}),
            "pole": ((), 0, mapping),
        },
        {"rlon": axis, "rlat": axis, "time": RUN + hours(3)},
    )
    assert_right(
        read_background(
            dataset.assign_coords(lon=(dims, longitude), lat=(dims, latitude)) if with_longitudes else dataset
        )
    )


def test_era5_from_the_new_data_store_in_its_zip():
    dataset, packed = era5().assign_coords(expver=("valid_time", ["0001", "0001", "0005"])), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for kind, part in (("instant", dataset.drop_vars("fg10")), ("max", dataset[["fg10"]])):
            archive.writestr(f"data_stream-oper_stepType-{kind}.nc", bytes(part.to_netcdf(engine="netcdf4")))
    background = read_background(File("era5.zip", packed.getvalue()))
    found = assert_right(
        pickle.loads(pickle.dumps(background)), 5, (np.array([-0.7, 0.7, 200]), np.array([51, -33, 89]))
    )
    assert np.allclose(found.gust, 2 * found.speed, atol=0.05) and "not known to be a forecast" in found.caveat
    with pytest.raises(WindlibError, match="limit of 1 MB"):
        read_background(File("era5.zip", packed.getvalue()), limits=Limits(megabytes=1))


def test_era5_from_the_old_one_packed_and_with_two_versions(tmp_path):
    dataset = small(time="time")
    early = dataset.time < RUN + hours(5)
    dataset = xr.concat([dataset.where(early), dataset.where(~early)], "expver").assign_coords(expver=[1, 5])
    packing = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 2.0, "_FillValue": -32767}
    encoding = {"u10": packing, "v10": packing, "time": {"units": "hours since 1900-01-01 00:00:00.0", "dtype": "i4"}}
    dataset.transpose("time", ...).to_netcdf(path := tmp_path / "old.nc", format="NETCDF3_64BIT", encoding=encoding)
    assert_right(read_background(path), 5)
    with xr.open_dataset(path, decode_cf=False) as raw:
        assert_right(read_background(raw), 5)
    with pytest.raises(WindlibError, match=r"cut\.nc is a NetCDF file that is damaged or cut off"):
        read_background(File("cut.nc", path.read_bytes()[:-4000]))


@pytest.mark.parametrize("longitude", [np.arange(-180, 180, 2.0), np.arange(0, 361, 2.0), np.r_[0:30:2.0, 340:360:2.0]])
def test_either_convention_of_longitude(longitude):
    assert_right(read_background(era5(longitude)), places=(np.array([-5, -0.5, 359, 1]), np.full(4, 55)))


@pytest.mark.parametrize(
    "names",
    [
        ("10m_u_component_of_wind", "10m_v_component_of_wind"),
        ("UGRD_10maboveground", "VGRD_10maboveground"),
        ("ugrd10m", "vgrd10m"),
        ("wind_u_10m", "wind_v_10m"),
        ("U10M", "V10M"),
        ("VAR_10U", "VAR_10V"),
        ("10u", "10v"),
        ("uas", "vas"),
    ],
)
def test_the_names_in_common_use(names):
    background = read_background(small().rename(u10=names[0], v10=names[1], longitude="lon", latitude="lat"))
    assert_right(background)
    assert background.notes == ()


def test_ten_metres_is_picked_from_among_heights():
    dataset = xr.concat([2 * small(), small()], "height_above_ground2", combine_attrs="drop")
    dataset = dataset.assign_coords(height_above_ground2=("height_above_ground2", [80, 10], {"units": "m"}))
    dataset = dataset.rename({f"{n}10": f"{n}-component_of_wind_height_above_ground" for n in "uv"})
    assert_right(read_background(dataset))
    for aloft in (dataset.isel(height_above_ground2=0), dataset.isel(height_above_ground2=[0])):
        with pytest.raises(WindlibError, match=r"no wind at 10 m; it holds u-comp.*\(height_above_ground2 80 m\)"):
            read_background(aloft)


@pytest.mark.parametrize("level", [{"isobaricInhPa": 850}, {"level": [850, 1000]}, {"pressure_level": [1000]}])
def test_winds_aloft_are_not_taken(level):
    dataset = small().rename(u10="u", v10="v")
    dataset = dataset.assign_coords(level) if "isobaricInhPa" in level else dataset.expand_dims(level)
    with pytest.raises(WindlibError, match="no wind at 10 m"):
        read_background(dataset)


@pytest.mark.parametrize(
    ("units", "factor"), [("knots", 3600 / 1852), ("km h-1", 3.6), ("m.s-1", 1), ("meter/second", 1)]
)
def test_speed_and_direction_in_any_unit(units, factor):
    wind = small().u10 + 1j * small().v10
    speed = (abs(wind) * factor).assign_attrs(standard_name="wind_speed", units=units)
    towards = (np.degrees(np.arctan2(wind.real, wind.imag)) % 360).assign_attrs(
        standard_name="wind_to_direction", units="degree"
    )
    assert_right(read_background(xr.Dataset({"wind_speed_10m": speed, "heading_10m": towards})))
    with pytest.raises(WindlibError, match="in 'Beaufort', which is not m/s"):
        read_background(xr.Dataset({"wind_speed_10m": speed.assign_attrs(units="Beaufort"), "heading_10m": towards}))


@pytest.mark.parametrize("names", [("time", "step"), ("init_time", "lead_time"), ("time", "prediction_timedelta")])
def test_runs_by_leads_in_zarr(tmp_path, names):
    runs = [small(steps=(start, start + 3, start + 6)) + (start != 0) for start in (-3, 0, 3)]
    dataset = xr.concat([each.rename(valid_time=names[1]).drop_vars(names[1]) for each in runs], names[0])
    dataset = dataset.assign_coords({names[0]: RUN + hours([-3, 0, 3]), names[1]: hours([0, 3, 6])})
    dataset.to_zarr(tmp_path / "runs.zarr", consolidated=False)
    assert assert_right(read_background(tmp_path / "runs.zarr")).background == "runs, run 2024-03-01 00 UTC, +3 h"
    assert assert_right(read_background(dataset.isel({names[0]: 1, names[1]: 1}))).run == RUN


@pytest.mark.parametrize(
    ("values", "attributes"),
    [
        ([738947.0, 738947.125, 738947.25], {"units": "days since 1-1-1 00:00:0.0"}),
        ([20240301.0, 20240301.125, 20240301.25], {"units": "day as %Y%m%d.%f"}),
        ([1, 4, 7], {"units": "hours since 2024-03-01 00:00:00 +01:00"}),
        ([0, 3, 6], {"units": "hours since 2024-03-01", "calendar": "noleap"}),
    ],
)
def test_times_as_models_write_them(values, attributes):
    assert_right(read_background(small(time="time").assign_coords(time=("time", values, attributes))))


def test_files_for_each_hour_and_component(tmp_path):
    for step in range(3):
        for name in ("u10", "v10"):
            small()[[name]].isel(valid_time=[step]).to_netcdf(tmp_path / f"{name}-{step}.nc")
    assert_right(read_background(tmp_path), 5)
    assert_right(read_background(sorted(tmp_path.iterdir())), 1)


def test_points_along_one_dimension():
    assert_right(read_background(small().stack(cell=["latitude", "longitude"]).reset_index("cell")))


def test_the_key_follows_the_content(tmp_path):
    for name, dataset in (("a", small()), ("b", small()), ("c", small() + 0.1)):
        dataset.to_netcdf(tmp_path / name)
    a, b, c = (read_background(tmp_path / name).key for name in "abc")
    assert (
        a == b != c and read_background(small()).key == read_background(small()).key != read_background(small() + 1).key
    )


def test_a_file_is_not_held_open(tmp_path):
    small().to_netcdf(tmp_path / "wind.nc")
    background = read_background(tmp_path / "wind.nc")
    assert_right(background)
    small(steps=[0]).to_netcdf(tmp_path / "wind.nc")
    with pytest.raises(WindlibError, match="has been changed"):
        background.at(RUN, *PLACES)


def test_an_uploaded_store_is_bounded_and_never_unpickled(tmp_path):
    small().to_zarr(store := tmp_path / "wind.zarr", zarr_format=2, consolidated=False)

    def upload():
        shutil.make_archive(store, "zip", store)
        return File("wind.zarr.zip", (tmp_path / "wind.zarr.zip").read_bytes())

    assert_right(read_background(upload(), limits=Limits()))
    with pytest.raises(WindlibError, match="500 points, and the limit is 400"):
        read_background(upload(), limits=Limits(cells=400))
    about = json.loads((store / "u10" / ".zarray").read_text())
    (store / "u10" / ".zarray").write_text(json.dumps(about | {"compressor": {"id": "pickle"}}))
    with pytest.raises(WindlibError, match="not safe to open"):
        read_background(upload())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("http://127.0.0.1:9/meps.nc", "an address, which windlib does not fetch"),
        ("simplecache::http://127.0.0.1:9/era5.zarr", "an address"),
        ("nowhere.nc", "There is no file or folder nowhere.nc"),
        (File("empty.grib", b""), "empty.grib is empty"),
        (File("page.nc", b"<html>Not found</html>"), "page.nc is not GRIB, NetCDF, Zarr or a table"),
        (File("junk.nc", b"\x89HDF\r\n" * 99), "junk.nc is a NetCDF file that is damaged"),
        (File("junk.zip", b"PK\x03\x04" * 99), "Cannot unpack junk.zip"),
        (small().rename(u10="t2m", v10="msl"), "The Dataset has no wind at 10 m; it holds t2m and msl"),
        (small().drop_vars("valid_time"), "no readable time"),
        (small().drop_vars("longitude"), "neither longitudes and latitudes nor a grid mapping"),
        (small().expand_dims(quantile=[0.1, 0.9]), "2 values of u10 for each time and place, along quantile"),
        (7, "Cannot read a background from a int"),
        ([], "No file was given"),
    ],
)
def test_what_cannot_be_read_gets_one_sentence(source, message):
    with pytest.raises(WindlibError, match=message):
        read_background(source)
