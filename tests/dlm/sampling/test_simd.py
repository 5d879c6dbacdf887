import numba
import numpy as np
import pytest
from scipy import special, stats

from fishens.dlm.sampling import simd


def apply(function, values):
    @numba.njit(error_model="numpy")
    def loop(values, out):
        for i in range(len(values)):
            out[i] = function(values[i])

    out = np.empty_like(values)
    loop(values, out)
    return out


@numba.njit(error_model="numpy")
def streams(keys, length):
    out = np.empty((len(keys), length), np.float32)
    for row in range(len(keys)):
        for i in range(length):
            out[row, i] = simd.normal(keys[row], i)
    return out


@pytest.mark.parametrize(
    ("function", "exact", "values", "tolerance"),
    [
        (simd.exp, np.exp, np.linspace(-87, 87, 100_001), 3e-7),
        (simd.log, np.log, np.geomspace(1e-37, 1e38, 100_001), 3e-7),
        (simd.log, np.log, np.linspace(0.5, 2, 100_001), 3e-7),
        (simd.normal_quantile, special.ndtri, np.geomspace(2**-24, 1 - 2**-24, 100_001), 3e-5),
        (simd.scaled_tail, lambda z: special.erfcx(z / 2**0.5) / 2, np.arange(0, 3000, 0.02), 3e-5),
    ],
)
def test_functions_are_as_accurate_as_they_say(function, exact, values, tolerance):
    values = values.astype(np.float32)
    np.testing.assert_allclose(apply(function, values), exact(values.astype(float)), rtol=tolerance)


def test_exp_is_never_zero_or_infinite():
    result = apply(simd.exp, np.array([-np.inf, -1e30, 1e30, np.inf], np.float32))
    np.testing.assert_allclose(result, np.exp([-87, -87, 87, 87]), rtol=1e-6)


def test_streams_are_normal_and_independent():
    draws = streams(np.random.default_rng(1).integers(2**32, size=500, dtype=np.uint32), 2000)
    draws = draws.astype(float)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 1e-4
    for values in (draws, (draws**2 - 1) / 2**0.5):
        pairs = [(values[:, lag:], values[:, :-lag]) for lag in (1, 2, 3, 16, 32, 64)]
        for first, second in [*pairs, (values[1:], values[:-1])]:
            assert abs(np.mean(first * second)) < 4.5 / np.sqrt(first.size)
