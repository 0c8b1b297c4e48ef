import tempfile

import numpy as np
import psutil
import pytest
import xarray as xr
from windlib.dashboard.server.memory import _LIBRARY, make_room, on_disk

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


@pytest.mark.skipif(not psutil.POSIX, reason="counts file descriptors")
def test_a_data_set_that_is_dropped_closes_its_file():
    observations = windlib.read_observations(made_up_table(200, hours=200))
    make_room()
    before = psutil.Process().num_fds()
    mapped = on_disk(observations)
    assert psutil.Process().num_fds() == before + 1
    del mapped
    make_room()
    assert psutil.Process().num_fds() == before


def test_pages_that_were_written_to_are_kept_even_when_swapped_out():
    """Letting go of those would undo the loader's relocations, and crash the server."""
    parts = {"a0": ("r--p", 8, 4, 0), "b0": ("r--p", 8, 0, 4), "c0": ("rw-p", 8, 0, 0), "d0": ("r--p", 0, 0, 0)}
    smaps = "".join(
        f"{start}-ff {mode} 0000 fe:00 7   /site-packages/x.so\nSize: 12 kB\nRss:  {resident} kB\nPss: 0 kB\n"
        f"Anonymous:  {written} kB\nKSM: 0 kB\nSwap:  {swapped} kB\nSwapPss: 0 kB\nVmFlags: rd\n"
        for start, (mode, resident, written, swapped) in (parts | {"e0": ("r-xp", 8, 0, 0)}).items()
    )
    assert _LIBRARY.findall(smaps) == [("e0", "ff")]
