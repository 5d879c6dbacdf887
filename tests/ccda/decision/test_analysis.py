from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishens
from fishens.ccda.decision import distribution
from fishens.ccda.risk import Risk, Sample, loss, order_mean

NAMES = ["a", "b", "c"]
PROBABILITIES = np.array([0.5, 0.3, 0.2])
AVERSIONS = [-1, 0, 0.5, 1, 2, 4]


def draw(seed, replicates=60, sigma=0.2):
    """Values by pivot, replicate and candidate."""
    rng = np.random.default_rng(seed)
    centres = rng.normal(0, 0.15, (3, 1, 3)) + rng.normal(0, 0.2, (3, 1, 1))
    return 50 * np.exp(centres + rng.normal(0, sigma, (3, replicates, 3)))


def as_table(values):
    names = NAMES[: len(values)]
    keys = product(names, range(values.shape[1]), names)
    frame = pd.DataFrame(keys, columns=["pivot", "replicate", "candidate"])
    return frame.assign(value=values.ravel(), converged=True)


def run(table, seed=1, **given):
    quick = {"repeats": 0, "resamples": 10}
    return fishens.run_ccda(table, settings={"ccda": quick | given}, seed=seed, jobs=1)


def codes(result):
    return set(result.notes["code"])


def plain_conditional(values, weights, aversion):
    """Step 4, as printed, for each row of `weights`."""
    order = 1 - aversion
    power = (lambda y: y**order / order) if order else np.log
    optima = [stats.pmean(values[i, :, i], order) for i in range(len(values))]
    return np.array(
        [
            ((power(v @ weights.T) - power(o)) ** 2).mean(axis=0)
            for v, o in zip(values, optima, strict=True)
        ]
    )


def simplex(steps):
    points = [(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]
    return np.array(points) / steps


@pytest.fixture(scope="module")
def result():
    probabilities = dict(zip(NAMES, PROBABILITIES.tolist(), strict=True))
    return run(as_table(draw(0)), risk_aversion=AVERSIONS, probabilities=probabilities, repeats=2)


def at(frame, aversion):
    return frame[frame["risk_aversion"] == aversion]


@pytest.mark.parametrize("aversion", AVERSIONS)
def test_weights_match_a_search_of_the_simplex(result, aversion):
    grid = simplex(200)
    risks = PROBABILITIES @ plain_conditional(draw(0), grid, aversion)
    assert at(result.weights, aversion)["weight"].to_numpy() == pytest.approx(
        grid[risks.argmin()], abs=0.006
    )
    assert risks.min() * 0.999 < at(result.advice, aversion)["risk"].item() <= risks.min()


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.sampled_from([-4, -1, 0, 1, 2, 4, 10]), st.floats(0.05, 1.5))
def test_no_point_of_the_simplex_beats_the_weights(seed, aversion, sigma):
    values = draw(seed, 6, sigma) / 50
    risk = Risk(Sample(values.reshape(-1, 3), np.repeat(range(3), 6), PROBABILITIES), aversion)
    weights = risk.minimise()[0]
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    searched = (PROBABILITIES @ plain_conditional(values, simplex(50), aversion)).min()
    assert risk(weights) <= searched * (1 + 1e-6)


def test_the_best_of_several_local_minima_is_taken():
    values = draw(310, 6, 0.75) / 50
    risk = Risk(Sample(values.reshape(-1, 3), np.repeat(range(3), 6), PROBABILITIES), 10)
    searched = (PROBABILITIES @ plain_conditional(values, simplex(200), 10)).min()
    assert risk(risk.minimise()[0]) <= searched < 0.9 * risk(risk.minimise([PROBABILITIES])[0])


@pytest.mark.parametrize("aversion", AVERSIONS)
def test_tables_match_the_papers_formulas(result, aversion):
    values, weights = draw(0), at(result.weights, aversion)
    advice, w = at(result.advice, aversion).iloc[0], weights["weight"].to_numpy()
    rows = np.vstack([w, np.full(3, 1 / 3), PROBABILITIES, np.eye(3)])
    conditional = plain_conditional(values, rows, aversion)
    risks = PROBABILITIES @ conditional
    expected = {
        "conditional_risk": conditional[:, 0],
        "conditional_risk_equal": conditional[:, 1],
        "risk_contribution": PROBABILITIES * conditional[:, 0],
        "risk_share_equal": PROBABILITIES * conditional[:, 1] / risks[1],
        "log10_risk_ratio": np.log10(risks[3:] / risks[0]),
        "pivot_optimum": [stats.pmean(values[i, :, i], 1 - aversion) for i in range(3)],
    }
    for name, figures in expected.items():
        np.testing.assert_allclose(weights[name], figures, rtol=1e-7, err_msg=name)
    cross = conditional[:, 3:].ravel()
    np.testing.assert_allclose(at(result.cross_risks, aversion)["risk"], cross)
    np.testing.assert_allclose(
        at(result.cross_risks, aversion)["relative_risk"], cross / cross.sum()
    )

    flat, mass = values.ravel(), (PROBABILITIES[:, None, None] * w * np.ones((60, 1)) / 60).ravel()
    mixture = stats.rv_discrete(values=(flat, mass))
    optimum = stats.pmean(flat, 1 - aversion, weights=mass)
    expected = {
        "optimum": optimum,
        "arithmetic_mean": np.average(flat, weights=mass),
        "geometric_mean": stats.gmean(flat, weights=mass),
        "harmonic_mean": stats.hmean(flat, weights=mass),
        "sd": mixture.std(),
        "skewness": mixture.stats(moments="s"),
        "p_star": mass[flat <= optimum].sum(),
        "q05": np.quantile(flat, 0.05, weights=mass, method="inverted_cdf"),
        "capped_optimum": min(optimum, advice["median"]),
        "log10_risk_ratio_probabilities": np.log10(risks[2] / risks[0]),
    }
    for name, figure in expected.items():
        assert advice[name] == pytest.approx(figure, rel=1e-7), name
    assert max(mass[flat < advice["median"]].sum(), mass[flat > advice["median"]].sum()) < 0.50001


def test_correlations_and_the_neutral_p_star(result):
    matrices = np.array([np.corrcoef(one.T) for one in draw(0)])
    np.testing.assert_allclose(result.correlations["correlation"], matrices.ravel())
    np.testing.assert_allclose(result.pivots["mean_correlation"], (matrices.sum((1, 2)) - 3) / 6)
    neutral, averse = at(result.distribution, 0), at(result.advice, 2).iloc[0]
    binned = np.interp(averse["optimum"], neutral["value"], neutral["cmf"])
    assert averse["p_star_neutral"] == pytest.approx(binned, abs=neutral["pmf"].max())


def test_optima_match_the_lognormal():
    levels = (np.arange(4000) + 0.5) / 4000
    values = stats.lognorm.ppf(levels, 0.3, scale=7.0)[None, :, None]
    advice = run(as_table(values), risk_aversion=AVERSIONS).advice
    expected = 7 * np.exp((1 - np.array(AVERSIONS)) * 0.3**2 / 2)
    np.testing.assert_allclose(advice["optimum"], expected, rtol=1e-3)
    np.testing.assert_allclose(advice["median"], 7, rtol=1e-6)


def test_risk_aversion_one_is_the_limit():
    values, mass = np.array([1.0, 2.0, 4.0]), np.ones(3)
    assert [order_mean(values, mass, q) for q in (1, 0, -1)] == pytest.approx([7 / 3, 2, 12 / 7])
    for aversion in (1 - 1e-12, 1, 1 + 1e-12):
        assert loss(3.0, 2.0, aversion) == pytest.approx(np.log(1.5) ** 2)
        assert order_mean(values, mass, 1 - aversion) == pytest.approx(2)


@pytest.mark.parametrize("aversion", [0, 2])
def test_the_histogram_and_its_smoothing(result, aversion):
    values, bins = draw(0), at(result.distribution, aversion)
    advice = at(result.advice, aversion).iloc[0]
    w = at(result.weights, aversion)["weight"].to_numpy()
    mass = PROBABILITIES[:, None, None] * w * np.ones((60, 1)) / 60
    np.testing.assert_allclose(
        bins["pmf"], np.histogram(values, len(bins), weights=mass)[0], 0, 1e-12
    )
    by_pivot = at(result.pivot_distributions, aversion)["smoothed_pmf"].to_numpy().reshape(3, -1)
    np.testing.assert_allclose(PROBABILITIES @ by_pivot, bins["smoothed_pmf"], atol=1e-4)
    assert advice["binned_median"] == pytest.approx(advice["median"], rel=0.001)

    def drift(reach):
        smooth = bins["pmf"].rolling(2 * reach + 1, center=True, min_periods=1).mean()
        powers = bins["value"].to_numpy() ** np.array([[1], [2], [3]])
        return np.abs(powers @ (smooth / smooth.sum()) / (powers @ bins["pmf"]) - 1).max()

    reach = int(advice["smoothing"])
    assert drift(reach) <= distribution.MOMENT_TOLERANCE < drift(reach + 1)


def test_cross_validation_holds_data_out(result):
    folds, advice = at(result.weight_folds, 0), at(result.advice, 0).iloc[0]
    assert len(folds) == 2 * 10 * 3
    assert advice["train_risk_mean"] < advice["risk"] < advice["test_risk_mean"]
    assert advice["test_risk_sd"] > 5 * advice["train_risk_sd"]
    weights = at(result.weights, 0)
    assert (
        abs(weights["train_weight_mean"] - weights["weight"]) < weights["train_weight_sd"]
    ).all()


def test_the_monte_carlo_error_is_that_of_a_mean():
    values = draw(2, 400)[:1, :, :1]
    error = run(as_table(values), risk_aversion=0, resamples=800).advice["optimum_se"].item()
    assert error == pytest.approx(stats.sem(values.ravel()), rel=4 / np.sqrt(2 * 800))


def test_results_ignore_the_unit_and_the_order_of_rows():
    table = as_table(draw(3))
    first = run(table, repeats=1)
    second = run(table.assign(value=table["value"] * 1e9).sample(frac=1, random_state=0), repeats=1)
    for name in ("optimum", "optimum_se", "median"):
        np.testing.assert_allclose(second.advice[name], first.advice[name] * 1e9, rtol=1e-4)
    one, two = (
        r.weights.set_index(["risk_aversion", "model"]).sort_index() for r in (first, second)
    )
    for name in ("weight", "train_weight_mean"):
        np.testing.assert_allclose(one[name], two[name], atol=1e-4)


def test_a_failed_or_absent_fit_drops_its_whole_replicate():
    table = as_table(draw(4))
    spoiled = table.copy()
    spoiled.loc[1, ["value", "converged"]] = -1.0, False
    result = run(spoiled.drop(index=5))
    assert result.summary["dropped_replicates"] == {"missing": 1, "not_converged": 1}
    assert list(result.pivots["usable"]) == [58, 60, 60]
    pd.testing.assert_frame_equal(result.advice, run(table.iloc[6:]).advice)


def test_checks_fire_only_when_they_should():
    values = draw(5, 300, sigma=0.1)
    assert run(as_table(values)).failures == []
    # In a candidate's fit to another's data it hardly moves the risk, but it ruins the advice.
    best = run(as_table(values), risk_aversion=2).weights["weight"].argmax()
    values[(best + 1) % 3, 0, best] = 1e-4
    result = run(as_table(values), risk_aversion=2)
    assert {"extreme_replicates", "monte_carlo_error"} <= codes(result)
    assert result.advice["optimum_without_extremes"].item() > 10 * result.advice["optimum"].item()

    assert {"few_replicates", "monte_carlo_error"} <= codes(run(as_table(draw(5, 8, sigma=0.5))))
    table = as_table(draw(5, 100))
    assert "most_dropped" in codes(run(table.assign(converged=table["replicate"] < 40)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [np.full((2, 5, 2), 3.0), draw(6, 1), draw(6, 3)])
def test_degenerate_tables_still_give_advice(values):
    result = run(as_table(values), repeats=1, risk_aversion=[-20, 0, 1, 20])
    assert result.advice["optimum"].between(values.min() * 0.999, values.max() * 1.001).all()
    assert result.advice["optimum_se"].isna().all() == (values.shape[1] == 1)
    assert "fewer_folds" in codes(result)


def test_a_pivot_of_no_probability_has_no_say():
    values, probabilities = draw(7), {"a": 0.5, "b": 0.5, "c": 0}
    before = run(as_table(values), probabilities=probabilities).advice["optimum"]
    values[2] *= 5
    after = run(as_table(values), probabilities=probabilities).advice["optimum"]
    np.testing.assert_allclose(before, after, rtol=1e-5)


@pytest.mark.parametrize(
    ("spoil", "given", "message"),
    [
        (None, {"probabilities": {"a": 0.5, "b": 0.3, "c": 0.1}}, "sum to 0.9, but must sum to"),
        (None, {"probabilities": {"a": 0.5, "b": 0.5}}, "gives none for c"),
        (None, {"probabilities": {"a": 0.5, "b": 0.3, "cc": 0.2}}, "cc, which is not a model"),
        (None, {"risk_aversion": [2, 2]}, "list each value once"),
        (lambda t: t.query("pivot != 'b' or candidate != 'c'"), {}, "c is missing from pivot b"),
        (lambda t: t.query("pivot != 'b'"), {}, "b is a candidate but is missing as a pivot"),
        (
            lambda t: t.assign(value=t["value"].mask(t.index == 4, 0)),
            {},
            "pivot a, replicate 1, candidate b: the value is 0, but must be a positive",
        ),
        (lambda t: t.assign(value=t["value"].mask(t.index == 4)), {}, "the value is empty"),
        (
            lambda t: t.assign(converged=(t["pivot"] != "b") | (t["candidate"] != "c")),
            {},
            "(?s)pivot b has no usable replicate.* c failed on 60",
        ),
    ],
)
def test_bad_estimates_are_refused_by_cause(spoil, given, message):
    table = as_table(draw(0))
    with pytest.raises(fishens.InputError, match=message):
        run(spoil(table) if spoil else table, **given)
