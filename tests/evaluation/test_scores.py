import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fishens.core.quantiles import LEVELS
from fishens.evaluation.scores import metrics_table, score
from fishens.evaluation.tables import SCORES


def made_up(stocks, seed=0):
    """Forecasts whose log errors are standard normal, as they claim."""
    rng = np.random.default_rng(seed)
    estimate = rng.lognormal(0, 1, stocks).round(1) + 0.1
    below = stats.norm.cdf(np.log([1, 0.5]) - np.log(estimate[:, None]))
    quantiles = estimate[:, None] * np.exp(stats.norm.ppf(LEVELS))
    return np.column_stack([estimate, estimate * rng.lognormal(0, 1, stocks), below, quantiles])


def scored(values, weights=None):
    weights = np.ones(len(values)) if weights is None else weights
    return dict(zip(SCORES, score(values, "status", "gbm", weights[None])[0], strict=True))


def test_scores_match_their_definitions():
    values = made_up(200)
    (estimate, truth, below), found = values[:, :3].T, scored(values)
    assert found["mape"] == pytest.approx(np.median(np.abs(estimate / truth - 1)))
    assert found["mpe"] == pytest.approx(np.median(estimate / truth - 1))
    assert found["median_error"] == pytest.approx(np.median(estimate - truth))
    assert found["spearman"] == pytest.approx(stats.spearmanr(estimate, truth).statistic)
    assert found["brier"] == pytest.approx(np.mean((below - (truth < 1)) ** 2))
    assert found["misclassified"] == pytest.approx(np.mean((estimate < 1) != (truth < 1)))


def test_a_true_forecast_has_its_known_coverage_and_pinball_loss():
    found = scored(made_up(40_000))
    assert found["coverage_50"] == pytest.approx(0.5, abs=0.01)
    assert found["coverage_90"] == pytest.approx(0.9, abs=0.006)
    assert found["pinball"] == pytest.approx(
        stats.norm.pdf(stats.norm.ppf(LEVELS)).mean(), abs=0.004
    )


def test_weights_count_as_copies():
    values, counts = made_up(60), np.random.default_rng(1).integers(0, 4, 60)
    assert scored(values, counts.astype(float)) == pytest.approx(
        scored(values.repeat(counts, axis=0))
    )


def test_the_bootstrap_resamples_groups_and_not_stocks():
    columns = ["estimate", "truth", "p_below_1", "p_below_half", "q05", "q25", "q50", "q75", "q95"]
    frame = pd.DataFrame(made_up(100).repeat(9, axis=0), columns=columns)
    frame = frame.assign(dataset="test", target="status", method="gbm", repeat=1, stock=frame.index)
    row = metrics_table(frame.assign(group=frame.index // 9), 1000, 1).iloc[0]
    error = np.sqrt(row["coverage_50"] * (1 - row["coverage_50"]) / 100)
    assert row["coverage_50_high"] - row["coverage_50_low"] == pytest.approx(3.29 * error, rel=0.15)
