"""NetCDF-4 can name other files to read from, so an upload could show a visitor the server's files."""

import h5py
import numpy as np
import pytest
from windlib.dashboard.views.data.upload_form import read_upload
from windlib.dashboard.views.scoreboard.view import _LIMITS
from windlib.dashboard.visit.uploads import LIMITS

import windlib
from tests.dashboard.offline import made_up_forecast
from tests.dashboard.test_upload_form import zipped
from tests.support import made_up_table
from windlib.observations.sources import File


@pytest.mark.parametrize("kind", ["storage", "link", "virtual"])
def test_an_upload_that_names_another_file_is_refused(tmp_path, kind):
    with h5py.File(other := str(tmp_path / "other.h5"), "w") as file:
        file["x"] = np.arange(8.0)
    with h5py.File(path := tmp_path / "linked.nc", "w") as file:
        if kind == "storage":
            file.create_dataset("speed", (8,), "u1", external=[(other, 0, 8)])
        elif kind == "link":
            file["deep/speed"] = h5py.ExternalLink(other, "x")
        else:
            layout = h5py.VirtualLayout((8,), "f8")
            layout[:] = h5py.VirtualSource(other, "x", shape=(8,))
            file.create_virtual_dataset("speed", layout)
    upload, words = File(path.name, path.read_bytes()), "takes values from other files"
    for files in ([upload], zipped([upload])):
        assert words in read_upload(files, [], {}).sentence
        with pytest.raises(windlib.WindlibError, match=words):
            windlib.read_background(files, limits=LIMITS)
    with pytest.raises(windlib.WindlibError, match=words):
        windlib.Evaluation.from_bytes(upload.name, upload.content, _LIMITS)


@pytest.mark.parametrize("layout", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_whole_netcdf_file_is_read(tmp_path, layout):
    path = tmp_path / "whole.nc"
    made_up_table(8).to_xarray().to_netcdf(path, format=layout)
    assert read_upload([File(path.name, path.read_bytes())], [], {}).observations["u"].count() == 8
    forecast = made_up_forecast(np.datetime64("2020-01-01T00", "s")).set_index(["time", "latitude", "longitude"])
    forecast.rename(columns={"u": "u10", "v": "v10"}).to_xarray().to_netcdf(path, format=layout)
    background = windlib.read_background([File(path.name, path.read_bytes())], limits=LIMITS)
    assert background.at("2020-01-01T00", 15, 60)["u"].item() == pytest.approx(5)
