import numpy as np

from fishens.dlm.sampling.resampling import ascending, resample


def test_each_draw_gets_its_share_to_within_one():
    rng = np.random.default_rng(0)
    weights = rng.exponential(size=50) * rng.integers(2, size=50)
    counts = np.bincount(resample(weights, 1000, rng), minlength=50)
    assert (abs(counts - 1000 * weights / weights.sum()) < 1).all()


def test_ascending_is_a_stable_argsort():
    values = np.random.default_rng(0).lognormal(0, 10, (300, 4)).astype(np.float32)
    values[::7] = 0
    np.testing.assert_array_equal(ascending(values), np.argsort(values, None, stable=True))
