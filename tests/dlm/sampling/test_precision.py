import numpy as np
import pytest

from fishens.dlm.sampling.precision import Precision, measure
from fishens.dlm.sampling.settings import PrecisionSettings


def test_error_of_the_median_matches_the_closed_form():
    draws = np.sort(np.random.default_rng(0).lognormal(0, 0.5, 1_000_000))
    reached = measure(draws)
    assert reached.ess == len(draws)
    # The estimate is a spacing of 2,000 draws, so its own error is 2%.
    assert reached.error == pytest.approx(0.5 * np.sqrt(np.pi / 2 / len(draws)), rel=0.1)


def test_heavy_draws_in_a_tail_lower_the_size_below_kish():
    status, weights = np.linspace(1, 2, 1000), np.ones(1000)
    in_tail, in_centre = weights.copy(), weights.copy()
    in_tail[-1] = in_centre[500] = 50
    kish = in_tail.sum() ** 2 / (in_tail @ in_tail)
    assert measure(status, in_centre).ess == pytest.approx(kish, abs=0.1)
    assert measure(status, in_tail).ess < 0.6 * kish


def test_a_fit_that_meets_both_targets_has_missed_nothing():
    checks = Precision(400, 0.025).checks(PrecisionSettings())
    assert checks == {"ess": 400, "converged": True, "stopped": "target"}


@pytest.mark.parametrize(
    ("ess", "error", "missed"),
    [
        (399.9, 0, "its effective sample size is 399, and the target is 400"),
        (
            1077,
            0.0251,
            "sampling leaves its median status uncertain by 2.6%, and the target is 2.5%",
        ),
    ],
)
def test_a_missed_target_is_named(ess, error, missed):
    checks = Precision(ess, error).checks(PrecisionSettings())
    assert checks == {"ess": ess, "converged": False, "stopped": "budget", "missed": missed}
