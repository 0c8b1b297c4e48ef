"""However a file is cut or garbled, the outcome is a result whose rows add up, or one sentence."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.observations.support import as_bytes, read, table
from tests.observations.test_read import SAME
from tests.observations.test_smhi_files import ALL_STATIONS, json_file, station_file
from windlib import WindlibError
from windlib.observations.preview import preview
from windlib.observations.sources import File

FILES = [as_bytes(each) for each in (*SAME.values(), station_file(), ALL_STATIONS, json_file("4", "2.5").content)]
FILES.append(as_bytes(table().to_xarray().to_netcdf(engine="scipy")))
JUNK = st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b";", b"-", b"9" * 25, b"1e999", b"{", b"\xff\xfe"])
EDITS = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 20, 10**6]), JUNK), min_size=1, max_size=3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=250)
@given(st.integers(0, len(FILES) - 1), EDITS)
def test_a_damaged_file_gives_a_result_or_one_sentence(number, edits):
    content = FILES[number]
    for place, length, junk in edits:
        start = int(place * len(content))
        content = content[:start] + junk + content[start + length :]
    try:
        observations, report = read(content)
    except WindlibError as error:
        assert "\n" not in str(error) and str(error).endswith(".") and len(str(error)) < 800
        seen = preview(File("a", content))
        assert seen is None or list(seen.rows.columns) == list(seen.headings)
    else:
        assert report.rows == observations.u.count() + len(report.left_out)
        assert np.nanmax(np.hypot(observations.u, observations.v)) <= 55.001
