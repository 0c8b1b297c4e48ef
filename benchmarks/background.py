"""What a background costs: the memory for reading a 2 GB file, and the time added to an hour's fit and map.

    python -m benchmarks.background [--gigabytes 2]

The files hold made-up winds, are written to a temporary folder one at a time, and are read in a process of their own.
It needs Linux or macOS, and ecCodes.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

READ = """
import sys, windlib
from windlib.background import read_background
from windlib.region.sites import region_grid
background, region = read_background(sys.argv[1]), windlib.Region.named("Sweden")
for time in background.times[:12]:
    assert background.hour(time, region).sample(region_grid(region).sites).weight.mean() > 0.9
background.key
"""
IDLE = "import windlib.background"


def write_netcdf(path, size):
    """On a grid of MEPS's size and projection."""
    import netCDF4
    import numpy as np
    import pyproj

    from tests.background.made_up import LAMBERT

    mapping = LAMBERT | {"longitude_of_central_meridian": 15.0}
    axes = {"y": np.arange(1069) * 2500.0 - 1332e3, "x": np.arange(949) * 2500.0 - 1060e3}
    angles = pyproj.Proj(pyproj.CRS.from_cf(mapping))(*np.meshgrid(axes["x"], axes["y"]), inverse=True)
    with netCDF4.Dataset(path, "w") as file:
        for name, values in (axes | {"time": np.arange(round(size / 12 / angles[0].size))}).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = "hours since 2024-03-01" if name == "time" else "m"
        file.createVariable("projection", "i4").setncatts(mapping)
        for name, values in zip(("longitude", "latitude"), angles, strict=True):
            file.createVariable(name, "f8", ("y", "x"))[:] = values
        for name in ("x_wind_10m", "y_wind_10m", "wind_speed_of_gust"):
            variable = file.createVariable(name, "f4", ("time", "y", "x"), chunksizes=(1, *angles[0].shape))
            variable.setncatts({"units": "m/s", "grid_mapping": "projection"})
            for step in range(len(file["time"])):
                variable[step] = angles[1] / 10


def write_grib(path, size):
    """On a global grid of 0.25°, with the wind among ten other fields."""
    import eccodes

    from tests.background.made_up import U_AND_V, corners, grib

    fields = [*U_AND_V, ({"paramId": 167}, abs)]
    u, v, other = grib("regular_ll_sfc_grib2", corners(180, 90, 179.75, -90, 1440, 721), fields, [0])
    handles = [eccodes.codes_new_from_message(message) for message in (u, v)]
    with Path(path).open("wb") as file:
        for step in range(round(size / 12 / len(u))):
            for handle in handles:
                eccodes.codes_set(handle, "step", step)
                file.write(eccodes.codes_get_message(handle))
            file.write(other * 10)


def measured(code, *arguments):
    """Processor seconds and peak megabytes. A child's peak starts from its parent's size, so keep that small."""
    child = subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)])
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("A step of the benchmark failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def memory(gigabytes):
    print("| Twelve hours of Sweden from | Processor time | Peak memory | Of which for the background |")
    idle = measured(IDLE)[1]
    for writer, name in ((write_netcdf, "NetCDF"), (write_grib, "GRIB")):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "wind"
            measured(f"import benchmarks.background as b; b.{writer.__name__}({str(path)!r}, {gigabytes * 1e9})")
            (seconds, peak), size = measured(READ, path), path.stat().st_size / 1e9
        print(f"| {size:.1f} GB of {name} | {seconds:.1f} s | {peak:.0f} MB | {peak - idle:.0f} MB |", flush=True)


def speed():
    import windlib
    from windlib.background import sample_background

    observations = windlib.sample_observations()

    def seconds(name, background, hours):
        start = time.process_time()
        for index in hours:
            windlib.make_model(name, background=background).fit(observations.isel(time=index)).grid()
        return time.process_time() - start

    print("| Fitting and mapping an hour of the sample | With a background, over without |")
    for name in ("terrain", "kriging", "idw"):
        for hours in (range(1), range(1, 96, 8)):  # the first hour works out the weights
            without, with_one = (seconds(name, background, hours) for background in (None, sample_background()))
        print(f"| {name} | {with_one / without:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=2)
    memory(parser.parse_known_args()[0].gigabytes)
    speed()
