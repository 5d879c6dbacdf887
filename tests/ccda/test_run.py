import json
import re

import numpy as np
import pandas as pd
import pytest

import fishens

QUICK = {"replicates": 40, "repeats": 0, "resamples": 10}
QUICK_FLAGS = [part for key in QUICK for part in ("--set", f"ccda.{key}={QUICK[key]}")]


@pytest.fixture
def path(examples):
    return examples / "data" / "ccda_table_b1.csv"


@pytest.fixture
def table(path):
    return pd.read_csv(path)


def run(data, *, models=None, jobs=1, **given):
    return fishens.run_ccda(data, models=models, settings={"ccda": QUICK | given}, jobs=jobs)


def test_the_papers_config_runs_and_its_folder_can_be_reweighed(cli, path, examples):
    config = examples / "configs" / "ccda.yaml"
    done = cli("ccda", path, "-c", config, "-o", "one", "--jobs", 1, *QUICK_FLAGS)
    assert done.exit_code == 0
    assert re.search(r"Dropped \d+ because a fit ran to a bound", done.stdout)
    first = fishens.load("one")
    assert len(first.estimates) == 8 * 40 * 8
    np.testing.assert_allclose(first.pivots["probability"] * 52, [5, 6, 6, 6, 7, 7, 7, 8])
    usable = first.estimates.groupby(["pivot", "replicate"])["converged"].all().sum()
    assert first.summary["usable_replicates"] == usable
    assert sum(first.summary["dropped_replicates"].values()) == 320 - usable
    last = first.base_trajectories.query("year == 41")["stock_size"].to_numpy()
    np.testing.assert_allclose(first.base_fits["ofl"], first.base_fits["umsy"] * last)

    again = cli("ccda", "one", "-c", config, "-o", "two", "--json", *QUICK_FLAGS)
    assert json.loads(again.stdout)["advice"] == first.summary["advice"]
    pd.testing.assert_frame_equal(fishens.load("two").base_fits, first.base_fits)
    assert "unequal probabilities" in cli("ccda", "one", *QUICK_FLAGS).stderr


def test_the_estimates_example_needs_no_config(cli, examples):
    done = cli("ccda", examples / "data" / "ccda_estimates.csv")
    assert done.exit_code == 0
    assert "capped at median" in done.stdout


def test_failed_checks_set_the_strict_status(cli, path):
    few = ["--set", "ccda.replicates=8", "--set", "ccda.covariates=z2", "--jobs", 1]
    done = cli("ccda", path, *QUICK_FLAGS, *few, "--strict")
    assert done.exit_code == 3
    assert "too few replicates" in done.stderr


def test_columns_of_truth_never_become_covariates():
    data = fishens.simulate_ccda_data(effects=[0.02]).assign(survey="spring", cv=0.1)
    result = run(data)
    assert list(result.base_fits["model"]) == ["none", "z1"]
    assert "Left out: true_stock, true_rate, true_next_ofl, survey, cv" in result.warnings[0]


def test_any_number_of_jobs_gives_the_same_tables(table):
    one, two = (run(table, jobs=jobs, covariates=["z2"], replicates=130) for jobs in (1, 2))
    for name in one.tables:
        pd.testing.assert_frame_equal(one[name], two[name], check_exact=True)


@pytest.mark.parametrize(("catchability", "index_unit"), [(1, 1e6), ("estimate", 1e-3)])
def test_units_and_row_order_do_not_matter(table, catchability, index_unit):
    table.loc[[2, 17, 39], "index"] = np.nan
    other = table.assign(
        catch=table["catch"] * 1e6, index=table["index"] * index_unit, z2=12 + 3 * table["z2"]
    ).rename(columns={"z2": "Z2"})
    given = {"models": {"one": ["z2"], 2: ["z2", "z3"]}, "catchability": catchability}
    given["natural_mortality"] = 0.2
    first, second = (
        fishens.run_ccda(data, settings={"ccda": QUICK | given}, jobs=1)
        for data in (table, other.iloc[::-1])
    )
    assert second.summary["models"] == ["one", "2"]
    np.testing.assert_allclose(second.advice["optimum"], 1e6 * first.advice["optimum"], rtol=1e-4)


def test_a_base_fit_at_a_bound_is_left_out_and_reported():
    data = fishens.simulate_ccda_data(seed=3)
    result = run(data, covariates=["z1", "z2"])
    failed = list(result.base_fits.query("not converged")["model"])
    assert failed == result.summary["models_left_out"] != []
    assert not set(failed) & set(result.weights["model"])
    assert f"{failed[0]} (umsy ran to its upper bound)" in result.failures[0]
    assert "ccda.natural_mortality=LOW,HIGH" in result.failures[0]
    assert run(result).failures[0] == result.failures[0]
    with pytest.raises(fishens.ComputeError, match=r"(?s)No model converged.*LOW,HIGH"):
        fishens.run_ccda(data, settings={"ccda.models": {"only": []}})

    fixed = run(data, covariates=["z1", "z2"], natural_mortality=0.2).base_fits
    assert fixed["converged"].all()
    np.testing.assert_allclose(fixed["natural_mortality"], 0.2)
    np.testing.assert_allclose(fixed["aic"] / 2 + fixed["log_likelihood"], [4, 5, 5, 6])


def test_a_range_of_mortality_rescues_the_base_fits_and_is_kept_when_weighing_again(cli):
    fishens.simulate_ccda_data(seed=3).to_csv("stock.csv", index=False)
    flags = ["--set", "ccda.covariates=z1,z2", "--set", "ccda.natural_mortality=0.1,0.3"]
    assert cli("ccda", "stock.csv", "-o", "one", "--jobs", 1, *flags, *QUICK_FLAGS).exit_code == 0
    first = fishens.load("one")
    assert first.base_fits["converged"].all()
    np.testing.assert_allclose(
        first.base_fits["aic"] / 2 + first.base_fits["log_likelihood"], [5, 6, 6, 7]
    )
    again = run(first, natural_mortality=[0.1, 0.3])
    assert again.settings["ccda"]["natural_mortality"] == [0.1, 0.3]
    assert "mortality_prior" in set(again.notes["code"])
    assert not {"unused_settings", "mortality_outside_range"} & set(again.notes["code"])


def test_a_narrow_range_acts_as_a_fixed_value_and_a_wide_one_widens_the_advice(table):
    fixed, narrow, wide = (
        run(table, covariates=[], replicates=300, natural_mortality=mortality).advice
        for mortality in (0.2, [0.1999, 0.2001], [0.05, 0.5])
    )
    columns = ["optimum", "q05", "q95"]
    np.testing.assert_allclose(narrow[columns], fixed[columns], rtol=1e-3)
    assert wide["cv"][0] > fixed["cv"][0] * (1 + 4 / np.sqrt(300))


def test_a_range_that_the_data_reject_is_warned_of():
    data = fishens.simulate_ccda_data(sigma_index=0.001, seed=3)
    result = run(data, covariates=["z1", "z2"], natural_mortality=[0.05, 0.15])
    assert any("outside the given 0.05 to 0.15" in warning for warning in result.warnings)


def put(column, value, row=6):
    return lambda table: table.assign(**{column: table[column].mask(table.index == row, value)})


@pytest.mark.parametrize(
    ("spoil", "given", "message"),
    [
        (put("z2", np.nan), {}, "covariate z2 has gaps, with no number in year 7"),
        (put("z2", "warm"), {}, "covariate z2 has gaps, with no number in year 7"),
        (put("catch", np.nan), {}, "catch is empty in year 7"),
        (put("catch", -1), {}, "catch is negative or infinite in year 7"),
        (put("index", 0), {}, "index is not a positive number in year 7"),
        (lambda t: t.drop(index=6), {}, "no row between years 6 and 8"),
        (lambda t: t.head(10), {}, "It needs at least 11"),
        (lambda t: t.assign(catch=0.0), {}, "no catch above 0"),
        (lambda t: t.assign(catch=t["catch"] * 1000), {}, "ccda.catchability=estimate"),
        (lambda t: t.assign(z3=2 * t["z1"]), {}, "repeats the others"),
        (lambda t: t.assign(z4=t["z1"] ** 2, z5=t["z2"] ** 2), {}, "Name those that you mean"),
        (lambda t: t.assign(z3=1.0), {"covariates": "z3"}, "z3 never changes"),
        (lambda t: t, {"covariates": "z22"}, "Did you mean z2"),
        (lambda t: t, {"natural_mortality": 1.2}, "between 0.005 and 0.995"),
        (lambda t: t, {"natural_mortality": [0.4, 1.2]}, r"1 - exp\(-M\), as a range"),
        (lambda t: t, {"natural_mortality": [0.1, 0.2, 0.3]}, "as a range"),
        (lambda t: t, {"natural_mortality": [0.3, 0.1]}, "lower end first"),
        (lambda t: t, {"catchability": "free"}, "a positive number, or the word estimate"),
    ],
)
def test_bad_series_are_refused_by_cause(table, spoil, given, message):
    with pytest.raises(fishens.InputError, match=message):
        run(spoil(table), **given)


class Mean:
    """Estimates a multiple of the mean. It edits its data, as a careless model might."""

    def __init__(self, factor=1.0, fails_above=np.inf):
        self.factor, self.fails_above = factor, fails_above

    def fit(self, data):
        if data.mean() > self.fails_above:
            raise RuntimeError("too large")
        data *= self.factor
        return fishens.CcdaFit(data.mean(), parameters=data.mean() / self.factor)

    def simulate(self, fit, data, rng):
        data[:] = rng.normal(fit.parameters, 1, len(data))
        return data


def test_own_models_run_the_whole_loop():
    data, models = np.full(25, 10.0), {"plain": Mean(), "double": Mean(2)}
    result = run(data, models=models, replicates=200, probabilities={"plain": 1, "double": 0})
    assert (data == 10).all()
    assert list(result.base_fits["ofl"]) == [10, 20]
    assert result.weights.query("model == 'plain'")["weight"].min() > 0.99
    assert result.advice["optimum"][0] == pytest.approx(10, abs=4 * 0.2 / np.sqrt(200))
    assert result.advice["sd"][0] == pytest.approx(0.2, rel=4 / np.sqrt(400))


def test_an_error_in_one_fit_costs_only_its_replicate():
    result = run(np.full(25, 10.0), models={"plain": Mean(), "frail": Mean(1, 10.2)})
    large = result.estimates.query("candidate == 'plain' and value > 10.2")
    assert result.summary["dropped_replicates"] == {"error": len(large)}
    assert "RuntimeError: too large" in result.warnings[0]


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"a": Mean(-1)}, "must be a positive number"),
        ({"a": Mean}, "an object with the methods"),
        ([Mean()], "as a dict"),
    ],
)
def test_bad_models_are_refused(models, message):
    with pytest.raises(fishens.InputError, match=message):
        run(np.full(25, 10.0), models=models)


def test_the_manuals_own_models_run_in_parallel_as_printed(examples, monkeypatch):
    page = (examples / "docs" / "ccda.md").read_text(encoding="utf-8")
    code = next(block for block in re.findall(r"(?s)```python\n(.*?)```", page) if "class" in block)
    monkeypatch.chdir(examples)
    names = {"__name__": "manual"}
    exec(code.replace("settings=", "jobs=2, settings="), names)
    for optimum in names["result"].advice["optimum"]:
        assert f"{optimum:.3f}" in page


def test_an_index_taken_for_the_stock_is_warned_of_until_confirmed(table):
    given = {"covariates": "z2", "natural_mortality": 0.2}
    relative = table.assign(index=3 * table["index"])
    assert "ccda.catchability=estimate" in run(relative, **given).warnings[0]
    assert "catchability" not in " ".join(run(relative, catchability=1, **given).warnings)
    with pytest.raises(fishens.ComputeError, match="catchability=estimate"):
        run(table.assign(index=100 * table["index"]), **given)


def test_weighing_again_keeps_the_warnings_and_settings_of_the_fits(table):
    given = {"covariates": "z2", "natural_mortality": 0.2}
    first = run(table, **given)
    again = run(run(first, **given))
    assert "Took the index" in again.warnings[0]
    assert run(first, **given).warnings == again.warnings == first.warnings
    assert again.settings == first.settings
    assert "ccda.natural_mortality" in run(first, natural_mortality=0.3).warnings[0]


@pytest.fixture
def estimates(examples):
    return pd.read_csv(examples / "data" / "ccda_estimates.csv")


def test_a_wild_estimate_that_costs_a_model_its_weight_is_named(estimates):
    assert "wild_estimates" not in set(run(estimates).notes["code"])
    result = run(put("value", 1e6, row=7)(estimates), risk_aversion=0)
    assert result.summary["advice"][0]["weights"]["one_driver"] < 1e-3
    assert "replicate 3, candidate one_driver" in result.warnings[-1]


def test_a_name_with_a_dot_takes_a_probability_and_a_false_model_may_have_weight(cli, estimates):
    estimates.replace("constant", "M0.2").to_csv("own.csv", index=False)
    given = {"M0.2": 1, "one_driver": 0, "two_drivers": 0}
    flags = [f"--set=ccda.probabilities.{name}={value}" for name, value in given.items()]
    done = cli("ccda", "own.csv", *flags, *QUICK_FLAGS)
    assert done.exit_code == 0
    assert "Gave weight to one_driver, of probability 0" in done.stderr


@pytest.mark.filterwarnings("error")
def test_risks_beyond_a_float_are_null_and_the_advice_holds(estimates):
    small, large = (
        run(estimates.assign(value=unit * estimates["value"]), risk_aversion=[-20, 20])
        for unit in (1, 1e12)
    )
    assert large.advice["risk"].isna().all()
    np.testing.assert_allclose(large.advice["optimum"], 1e12 * small.advice["optimum"], rtol=1e-5)
