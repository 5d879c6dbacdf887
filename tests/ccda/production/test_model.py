import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit, logit

import fishens
from fishens.ccda.production import likelihood, newton
from fishens.ccda.production.model import fit_base
from fishens.ccda.production.series import prepare
from fishens.ccda.remarks import Remarks
from fishens.ccda.settings import CcdaSettings

PAPER_OFLS = [0.275, 0.320, 0.171, 0.296, 0.177, 0.299, 0.192, 0.191]


@pytest.fixture
def table(examples):
    return pd.read_csv(examples / "data" / "ccda_table_b1.csv")


def prepared(table, **settings):
    return prepare(table, CcdaSettings(**settings), "data", Remarks())[1:]


def plain_stock(a, b, v, first, catch):
    """Appendix B's transition, as printed."""
    stock = [first]
    for taken, mortality in zip(catch, v, strict=True):
        x, u = stock[-1], taken / stock[-1]
        stock.append(x + a * b * x / (b + x) - (u + mortality * (1 - u)) * x)
    return np.array(stock)


def plain_score(stock, index, sigma, catchability):
    if stock.min() <= 0:
        return 1e9
    centre = np.log(catchability * stock[:-1]) - sigma**2 / 2
    return -np.nansum(stats.norm.logpdf(np.log(index), centre, sigma))


def evaluate(theta, problem):
    work = likelihood.workspace(len(problem.catch), len(theta))
    gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
    score = likelihood.objective(theta, problem, work)
    likelihood.derivatives(theta, problem, work, gradient, hessian)
    return score, gradient, hessian


def test_base_ofls_match_the_paper(table):
    series, models = prepared(table)
    fits = [fit_base(series, names, 0.01) for names in models.values()]
    assert [fit.verdict for fit in fits] == [newton.CONVERGED] * 8
    assert [fit.summary()["ofl"] for fit in fits] == pytest.approx(PAPER_OFLS, abs=0.004)


def test_the_example_is_table_b1(table, shared):
    reference = pd.read_csv(shared / "reference" / "ccda_table_b1.csv")
    pd.testing.assert_frame_equal(table, reference[table.columns])


@pytest.mark.parametrize("catchability", [1.0, "estimate"])
@pytest.mark.parametrize("names", [(), ("z2",), ("z1", "z2", "z3")])
@pytest.mark.parametrize("mortality", ["estimate", (0.1, 0.3)])
def test_derivatives_match_finite_differences(table, catchability, names, mortality):
    table.loc[[0, 7, 8, 39], "index"] = np.nan
    series = prepared(table, catchability=catchability, natural_mortality=mortality)[0]
    problem = series.problem(names)
    rng = np.random.default_rng(1)
    for _ in range(5):
        theta = np.r_[rng.normal([-1, -1.3, -1, 0.8], 0.1), rng.normal(0, 0.02, len(names))]
        score, gradient, hessian = evaluate(theta, problem)
        assert np.isfinite(score)
        for i, nudge in enumerate(np.eye(len(theta)) * 1e-6):
            up, down = evaluate(theta + nudge, problem), evaluate(theta - nudge, problem)
            assert gradient[i] == pytest.approx((up[0] - down[0]) / 2e-6, rel=1e-6, abs=1e-6)
            assert hessian[i] == pytest.approx((up[1] - down[1]) / 2e-6, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("catchability", [1.1, "estimate"])
def test_a_plain_fit_on_the_papers_scales_finds_the_same_optimum(table, catchability):
    table.loc[[5, 20], "index"] = np.nan
    fit = fit_base(prepared(table, catchability=catchability)[0], ("z2",), 0.01)
    ours = fit.summary()
    z = stats.zscore(table["z2"].to_numpy())

    def unpack(point):
        v = expit(point[1])
        a = v + (1 / v - v) * expit(point[0])
        b, first, sigma, q = np.exp(point[2:6])
        stock = plain_stock(a, b, v + point[6] * z, first, table["catch"])
        ofl = (np.sqrt(a * v) - v) / (1 - v) * stock[-1]
        q = q if catchability == "estimate" else catchability
        return plain_score(stock, table["index"], sigma, q), ofl

    a, v = ours["slope"], ours["natural_mortality"]
    logged = ["half_saturation", "initial_stock", "sigma_index", "catchability"]
    point = np.r_[
        np.log((a - v) * v / (1 - a * v)), logit(v), np.log([ours[n] for n in logged]), fit.theta[4]
    ]
    assert fit.verdict == newton.CONVERGED
    assert unpack(point) == pytest.approx((-ours["log_likelihood"], ours["ofl"]), rel=1e-9)
    found = optimize.minimize(lambda x: unpack(x)[0], point, method="BFGS")
    assert found.fun > -ours["log_likelihood"] - 1e-7
    assert ours["aic"] == pytest.approx(2 * found.fun + 2 * (6 + (catchability == "estimate")))
    msy = (a + v - 2 * np.sqrt(a * v)) / (1 - v) * ours["half_saturation"]
    assert ours["msy"] == pytest.approx(msy)


@pytest.mark.parametrize("catchability", [1.0, "estimate"])
def test_the_truth_is_recovered_from_a_precise_index(catchability):
    data = fishens.simulate_ccda_data(sigma_index=1e-4, seed=3)
    if catchability == "estimate":
        data["index"] *= 0.003
    fit = fit_base(prepared(data, catchability=catchability)[0], ("z1", "z2"), 0.01).summary()
    assert fit["ofl"] == pytest.approx(data["true_next_ofl"].iloc[-1], rel=0.02)
    assert fit["natural_mortality"] == pytest.approx(0.2, rel=0.05)
    assert fit["catchability"] == pytest.approx(1 if catchability == 1 else 0.003, rel=0.02)


def test_fixing_mortality_at_its_estimate_changes_nothing(table):
    free = fit_base(prepared(table)[0], ("z2",), 0.01).summary()
    series = prepared(table, natural_mortality=free["natural_mortality"])[0]
    fixed = fit_base(series, ("z2",), 0.01).summary()
    assert fixed == pytest.approx(free | {"aic": free["aic"] - 2}, rel=1e-5)


def test_a_range_gives_the_mode_of_the_likelihood_times_its_prior(table):
    """The twin profiles the likelihood by fixing mortality, and takes the prior from SciPy."""
    ends = logit([0.05, 0.15])
    prior = stats.norm(ends.mean(), np.ptp(ends) / 2 / 1.959964)
    assert expit(prior.interval(0.95)) == pytest.approx([0.05, 0.15])

    def summary(mortality):
        return fit_base(prepared(table, natural_mortality=mortality)[0], ("z2",), 0.01).summary()

    mode = optimize.minimize_scalar(
        lambda x: -summary(expit(x))["log_likelihood"] - prior.logpdf(x), bounds=(-4, 0)
    ).x
    twin = summary(expit(mode))
    assert summary((0.05, 0.15)) == pytest.approx(twin | {"aic": twin["aic"] + 2}, rel=1e-4)


def test_refits_spread_as_the_posterior_of_mortality_does():
    """Here the data say about as much as the prior, and the posterior is close to normal."""
    data = fishens.simulate_ccda_data(sigma_index=0.001, seed=3)
    base = fit_base(prepared(data, natural_mortality=(0.18, 0.2))[0], ("z1", "z2"), 0.01)
    drawn = base.simulate(1000, np.random.default_rng(0))
    thetas = newton.fit_many(base.problem, *drawn, base.theta[None, :], 0.01)[0]
    refits, place = thetas[:, likelihood.MORTALITY], likelihood.MORTALITY
    posterior_sd = np.sqrt(np.linalg.inv(evaluate(base.theta, base.problem)[2])[place, place])
    assert refits.mean() == pytest.approx(base.theta[place], abs=4 * posterior_sd / np.sqrt(1000))
    assert refits.std() == pytest.approx(posterior_sd, rel=4 / np.sqrt(2 * 1000))


def test_fits_at_a_bound_have_not_converged_though_their_gradient_is_tiny(table):
    base = fit_base(prepared(table)[0], (), 0.01)
    drawn = base.simulate(300, np.random.default_rng(0))
    thetas, _, _, verdicts = newton.fit_many(base.problem, *drawn, base.theta[None, :], 0.01)
    at_bound = ((thetas == newton.LOWER[:4]) | (thetas == newton.UPPER[:4])).any(axis=1)
    assert (at_bound == (verdicts == newton.BOUND)).all()
    flat = 0
    for theta, index, verdict in zip(thetas, drawn.log_indices, verdicts, strict=True):
        _, gradient, hessian = evaluate(theta, base.problem._replace(log_index=index))
        if verdict == newton.CONVERGED:
            assert np.abs(gradient).max() <= 0.01
            assert np.linalg.eigvalsh(hessian).min() > 0
        flat += verdict == newton.BOUND and np.abs(gradient).max() <= 0.01
    assert flat > 0


def test_step_2f_tests_the_hessian_and_the_gradient():
    theta, flat, fixed = np.zeros(4), np.zeros(4), np.zeros(4, dtype=bool)
    assert newton._verdict(theta, flat, np.eye(4), fixed, 0.01) == newton.CONVERGED
    assert newton._verdict(theta, flat, np.diag([1.0, 1, 1, -1]), fixed, 0.01) == newton.HESSIAN
    assert newton._verdict(theta, flat + 0.02, 100 * np.eye(4), fixed, 0.01) == newton.GRADIENT
    assert newton._verdict(theta, flat + 1e-4, 1e-4 * np.eye(4), fixed, 0.01) == newton.GRADIENT


@pytest.mark.parametrize("catchability", [1.0, "estimate"])
def test_replicates_are_mean_unbiased_and_keep_the_gaps(table, catchability):
    table.loc[[3, 4], "index"] = np.nan
    base = fit_base(prepared(table, catchability=catchability)[0], ("z2",), 0.01)
    drawn = base.simulate(20_000, np.random.default_rng(0))
    indices = np.exp(drawn.log_indices) * base.series.index_scale
    assert (np.isnan(indices) == table["index"].isna().to_numpy()).all()
    errors = (indices / (base.stock[:-1] * base.catchability))[:, table["index"].notna()]
    sigma = base.summary()["sigma_index"]
    assert errors.mean() == pytest.approx(1, abs=4 * sigma / np.sqrt(errors.size))
    assert np.log(errors).std() == pytest.approx(sigma, rel=4 / np.sqrt(2 * errors.size))


def test_the_operating_model_follows_appendix_b():
    data = fishens.simulate_ccda_data(years=4000, seed=1)
    v = 0.2 + 0.0243 * (data["z1"] + data["z2"])
    stock = plain_stock(0.648, 1, v, 2.24, data["catch"])[:50]
    assert data["true_stock"][:50].to_numpy() == pytest.approx(stock)
    assert data["true_next_ofl"][:49].to_numpy() == pytest.approx(0.2 * stock[1:])
    assert (data["true_rate"] > 0.2).mean() == pytest.approx(0.05, abs=4 * np.sqrt(0.05 / 4000))
    assert np.log(data["index"] / data["true_stock"]).std() == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize("bad", [{"slope": 0.1}, {"years": 1}, {"effects": [0.5]}])
def test_the_operating_model_refuses_impossible_stocks(bad):
    with pytest.raises(fishens.InputError):
        fishens.simulate_ccda_data(**bad)
