"""The providers' other products, older layouts, lists of stations and quality flags."""

import pandas as pd
import pytest

from tests.providers.downloads import DOWNLOADS
from tests.providers.support import winds
from windlib.observations.read import read_with_report


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_read_as_it_comes(name, tmp_path):
    download = DOWNLOADS[name]
    observations, report = read_with_report(download.write(tmp_path), **download.options)
    right = download.expected
    row = winds(observations).loc[download.station, pd.Timestamp(right.pop("time"))]
    assert row[list(right)].to_dict() == pytest.approx(right, abs=1e-3, nan_ok=True)
    assert download.provider in [source.provider for source in report.sources]
    assert len(report.reasons) == len(download.left_out), report.reasons
    assert all(word in " ".join(report.reasons) for word in download.left_out), report.reasons
    assert not [note for note in report.notes if "Skipped" in note or "names no unit" in note]
