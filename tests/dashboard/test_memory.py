import tempfile

import numpy as np
import xarray as xr
from windlib.dashboard.server.memory import make_room, on_disk

import windlib
from tests.support import made_up_table


def test_observations_on_disk_are_the_same_after_their_pages_are_dropped_and_without_a_disk(monkeypatch, tmp_path):
    observations = windlib.read_observations(made_up_table(200, hours=200))
    before = observations.copy(deep=True)
    mapped = on_disk(observations)
    make_room()
    xr.testing.assert_identical(mapped, before)
    assert not any(np.shares_memory(mapped[name].values, observations[name].values) for name in ("u", "longitude"))
    assert observations["u"].values.flags.writeable and not mapped["u"].values.flags.writeable
    winds = [windlib.make_model("terrain").fit(each.isel(time=7)).predict(15, 60) for each in (mapped, before)]
    xr.testing.assert_identical(*winds)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "nowhere"))
    xr.testing.assert_identical(on_disk(observations), before)
