"""The compiled products against NumPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fishens.eco.matrices import LANES, multiply


@given(
    rows=st.integers(1, 14), depth=st.integers(0, 9), vectors=st.integers(1, 8), add=st.booleans()
)
def test_a_product_is_numpys_and_touches_nothing_around_it(rows, depth, vectors, add):
    left, right, out = np.random.default_rng(0).normal(size=(3, 20, 10 * LANES))
    window = np.s_[1 : 1 + rows, 3 : 3 + vectors * LANES]
    left, right = left[:depth, :rows].T, right[:depth, window[1]]
    expected = out.copy()
    expected[window] = add * out[window] - 0.5 * left @ right
    multiply(left, right, out[window], -0.5, add)
    np.testing.assert_allclose(out, expected, rtol=0, atol=1e-13)
