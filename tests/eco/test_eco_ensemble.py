"""The three methods from end to end, as a function and as a command."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from twins.eco import Dense, Parameters, design

import fishens
from fishens.cli import terminal
from fishens.eco.checks import judge_chains
from fishens.eco.settings import EcoSettings

LKJ = "eco.priors.individual_short_term.family"
BRIEF = {"eco.chains": 2, "eco.warmup": 30, "eco.draws": 20, "eco.max_depth": 4}


@pytest.fixture
def files(example, tmp_path):
    example[0].to_csv(tmp_path / "series.csv", index=False)
    example[1].to_csv(tmp_path / "covariances.csv", index=False)
    return ["eco-ensemble", "series.csv", "--covariances", "covariances.csv", "--jobs", 1]


def assignments(settings):
    return [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]


def test_posterior_matches_importance_sampling_of_the_dense_model():
    rng = np.random.default_rng(0)
    series, covariances = design(rng, ["a"], {("one", None): ["a"]}, range(5), range(3))
    series["value"] = [3.0, 3.3, 3.1, 3.9, 4.6, 4.0, 4.4, 5.2]
    weights, means = [], []
    for _ in range(500):
        variance = rng.exponential([0.1, 0.1, 1])[:, None, None]
        r = 2 * rng.beta(2, 2, (2, 1)) - 1
        parameters = Parameters(
            {"truth": 1 / rng.chisquare(2, (1, 1)), "shared": variance[0], "one": variance[1]},
            {"shared": r[0], "one": r[1]},
            {"shared": np.array([[25.0]]), "one": variance[2]},
            np.zeros(1),
            np.array([10.0]),
        )
        dense = Dense(series, covariances, parameters)
        weights.append(np.exp(dense.log_likelihood()))
        means.append([dense.truth()[0][0, -1], variance[0].item()])
    weights, means = np.array(weights) / sum(weights), np.array(means)
    expected = weights @ means
    their_error = np.sqrt(weights**2 @ (means - expected) ** 2)

    result = fishens.eco_ensemble(series, covariances, settings={LKJ: "lkj"}, jobs=1)
    shared = result.discrepancies.query("source == 'shared' and parameter == 'variance'")
    ours = pd.concat([result.truth.tail(1), shared])
    error = np.hypot(their_error, ours["sd"] / np.sqrt(ours["ess"]))
    assert (np.abs(ours["mean"] - expected) < 4 * error).all()
    assert result.summary["converged"]


def test_prior_method_draws_the_discrepancies_from_their_priors(ragged):
    settings = {"eco.method": "prior", "eco.chains": 2, "eco.draws": 500, LKJ: "lkj"}
    result = fishens.eco_ensemble(*ragged(), settings=settings, jobs=1)
    laws = {
        "variance": stats.expon(scale=0.1),
        "autocorrelation": stats.beta(2, 2, loc=-1, scale=2),
        "long_term": stats.norm(0, 5),
    }
    for row in result.discrepancies.query("source == 'shared'").itertuples():
        shares = laws[row.parameter].cdf([row.q25, row.q75])
        assert np.abs(shares - [0.25, 0.75]).max() < 4 * np.sqrt(0.25 * 0.75 / min(row.ess, 500))

    table = result.prior_predictive.set_index(["source", "variable", "statistic"])
    wide = result.series.query("variable == 'b'").pivot(
        index="year", columns="source", values="value"
    )
    gap = table.loc["one", "b", "gap"]
    assert gap["value"] == pytest.approx((wide["one"] - wide["observed"]).mean())
    assert gap["q95"] == pytest.approx(1.645 * np.sqrt(26), abs=1.4)  # 4 standard errors
    change = np.sqrt((wide["one"].dropna().diff() ** 2).mean())
    assert table.loc[("one", "b", "change"), "value"] == pytest.approx(change)


def test_mode_finds_the_examples_truth_and_its_tables_agree(example, examples):
    settings = {"eco.method": "mode", LKJ: "lkj", "eco.draws": 100, "eco.thresholds.cod": 11.7}
    result = fishens.eco_ensemble(*example, settings=settings, jobs=1)
    assert result.summary["converged"]
    assert "leave out the uncertainty" in result.warnings[0]
    truth = result.truth.merge(pd.read_csv(examples / "data" / "eco_truth.csv"))
    assert len(truth) == 3 * 16
    assert (np.abs(truth["mean"] - truth["value"]) < 4 * truth["sd"]).all()
    assert truth["rhat"].isna().all()

    draws = result.truth_draws
    np.testing.assert_allclose(draws.groupby(["variable", "year"])["value"].mean(), truth["mean"])
    cod = draws.query("variable == 'cod'")
    below = (cod["value"] < 11.7).groupby(cod["year"]).mean()
    np.testing.assert_allclose(result.thresholds["p_below"], below)


def test_draws_depend_on_the_seed_alone(ragged):
    series, covariances = ragged("drivers")
    first = fishens.eco_ensemble(series, covariances, settings=BRIEF, jobs=1)
    shuffled = (table.sample(frac=1, random_state=0) for table in (series, covariances))
    for again in (
        fishens.eco_ensemble(*shuffled, settings=BRIEF, jobs=2),
        fishens.eco_ensemble(first, first, settings=BRIEF, jobs=1),
    ):
        pd.testing.assert_frame_equal(first.truth_draws, again.truth_draws, check_exact=True)
    other = fishens.eco_ensemble(series, covariances, settings=BRIEF, seed=2, jobs=1)
    assert (first.truth["mean"] != other.truth["mean"]).all()
    assert first.chains["log_density"].is_unique
    assert set(first.discrepancies.query("kind == 'driver'")["source"]) == {"cold", "warm"}


def test_a_run_that_has_not_converged_says_so_first(cli, files, examples):
    brief = [*files, "-c", examples / "configs" / "eco.yaml", *assignments(BRIEF)]
    run = cli(*brief)
    assert run.exit_code == 0
    assert run.stdout.startswith("NOT CONVERGED")
    assert "Check: Not converged" in run.stderr
    strict = cli(*brief, "--strict", "--json")
    assert strict.exit_code == 3
    summary = json.loads(strict.stdout)
    truth = fishens.load(summary["out"]).truth
    assert not summary["converged"]
    assert (summary["max_rhat"], summary["min_ess"]) == (truth["rhat"].max(), truth["ess"].min())


def test_the_command_counts_draws_and_its_holdout_reaches_the_report(cli, files, monkeypatch):
    monkeypatch.setattr(terminal, "LOG_SECONDS", -1)
    run = cli(*files, "--holdout", 2, "--set", "eco.drift=true", "-o", "out", *assignments(BRIEF))
    assert "Draws: 100 of 100" in run.stderr
    assert "Holdout draws: 100 of 100" in run.stderr
    assert "The holdout's scores are rough. Not converged" in run.stderr
    assert "bias_corrected_mean" in run.stdout
    assert cli("report", "out").exit_code == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "without the observations from 2024 on" in page
    assert "the long-term bias itself" in page


def test_the_defaults_converge_with_two_variables(example):
    series, covariances = example
    result = fishens.eco_ensemble(series[series["variable"] != "sole"], covariances, jobs=1)
    assert result.summary["converged"]
    assert any("firmer than EcoEnsemble's" in warning for warning in result.warnings)


def test_the_command_shows_the_prior_predictive(cli, files):
    run = cli(*files, "--method", "prior", *assignments(BRIEF))
    assert "statistics lie outside the priors' 90% range" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "mode"], f"{LKJ} is hierarchical, and the posterior"),
        (["--set", "eco.thresholds.hake=1"], "eco.thresholds names hake"),
        (["--holdout", -1], "eco.holdout is -1"),
        (["--holdout", 10], "--holdout is 10, which leaves"),
    ],
)
def test_bad_settings_exit_2(cli, files, arguments, message):
    run = cli(*files, *arguments)
    assert run.exit_code == 2
    assert message in run.stderr


@pytest.mark.parametrize(
    ("table", "column", "value", "failure"),
    [
        ("truth", "rhat", 1.0, None),
        ("truth", "rhat", 1.02, "R-hat is 1.0200 for cod in 2030"),
        ("truth", "rhat", np.nan, "R-hat is inf"),
        ("truth", "ess", 399.0, "399 effective draws"),
        ("discrepancies", "rhat", 1.2, "the variance of shared for cod"),
        ("chains", "divergences", 10, None),
        ("chains", "divergences", 11, "11 of 1,000 draws diverged"),
    ],
)
def test_each_check_of_convergence_can_fail(table, column, value, failure):
    good = {"variable": ["cod"], "rhat": 1.0, "ess": 900.0}
    tables = {
        "truth": pd.DataFrame({**good, "year": 2030}),
        "discrepancies": pd.DataFrame({**good, "source": "shared", "parameter": "variance"}),
        "chains": pd.DataFrame({"divergences": [0], "max_depth_hits": 0, "draws": 1000}),
    }
    tables[table][column] = value
    failures = judge_chains(tables, EcoSettings()).failures
    assert [failure in text for text in failures] == ([True] if failure else [])


def test_nutpie_is_not_imported_until_a_chain_runs():
    code = "import sys, fishens.cli.app, fishens.api.eco; sys.exit('nutpie' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
