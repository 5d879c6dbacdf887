import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from fishens.ccda.risk import optimum


@pytest.mark.parametrize("aversion", [-20, 0, 0.5, 1, 2, 20])
def test_each_stock_gets_the_power_mean_of_its_own_draws(aversion):
    rng = np.random.default_rng(0)
    draws = rng.lognormal(rng.normal(0, 5, (4, 3, 1)), 1, (4, 3, 50))
    # These reach far below 1e-9, as importance weights do.
    probabilities = rng.dirichlet(np.full(50, 0.1), (4, 3))
    expected = stats.pmean(draws, 1 - aversion, weights=probabilities, axis=-1)
    np.testing.assert_allclose(optimum(draws, probabilities, aversion), expected, rtol=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("aversion", "expected"), [(0, [2.5, 2]), (1, [2, 0]), (2, [1.6, 0])])
def test_a_draw_may_be_zero_and_one_without_probability_is_ignored(aversion, expected):
    draws = np.array([[1, 4, 0, np.nan], [0, 4, 1e300, 1]])
    found = optimum(draws, np.array([0.5, 0.5, 0, 0]), aversion)
    assert found == pytest.approx(expected)


def test_the_optimum_is_found_without_numba():
    code = "import sys, fishens.ccda.risk; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
