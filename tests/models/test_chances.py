import numpy as np
import pytest

from windlib.models.chances import exceedance


def test_the_distribution_has_the_given_mean_and_deviation():
    speeds = np.arange(0.005, 80, 0.01)
    above = exceedance(9.0, 3.0, speeds)
    assert above.sum() * 0.01 == pytest.approx(9, abs=1e-3)
    assert (2 * speeds * above).sum() * 0.01 - 81 == pytest.approx(9, abs=1e-2)


def test_a_calm_a_certainty_and_a_gap():
    np.testing.assert_allclose(
        exceedance([0, 20, 20, np.nan], [0.3, 0, 0, 1], [5, 19, 21, 5]), [0, 1, 0, np.nan], atol=1e-4
    )
