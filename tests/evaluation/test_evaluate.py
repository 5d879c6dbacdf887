import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toy_fits import CALIBRATED, QUICK, altered, as_simulated, toy_fits

import fishens
from fishens import InputError
from fishens.ensemble.folds import assign_folds, link_groups
from fishens.evaluation import holdout

LINEAR = QUICK | {"ensemble.methods": ["lm"]}


@pytest.fixture(scope="module")
def fits():
    return toy_fits(150)


@pytest.fixture(scope="module")
def result(fits):
    return fishens.evaluate(fits, toy_fits(60, 1, "t"), settings=QUICK, jobs=1)


def status_scores(result, dataset="cross_validation"):
    return result.metrics.query(f"target == 'status' and dataset == '{dataset}'").set_index(
        "method"
    )


def test_ensembles_have_skill_on_both_datasets(result):
    for dataset, stocks in (("cross_validation", 150), ("test", 60)):
        scores = status_scores(result, dataset)
        assert (scores["n"] == stocks).all()
        assert (scores["spearman"][["mean", "lm", "rf", "gbm", "calibrated"]] > 0.7).all()
        assert scores["pinball"]["calibrated"] < 0.6 * scores["pinball"]["constant"]


def test_tables_behind_the_figures_show_the_best_member(result):
    effects = result.coefficients.query("target == 'status'").set_index("term")
    assert len(effects) == 11
    assert effects["estimate"][["cmsy", "comsir", "sscom"]].idxmax() == "cmsy"
    assert effects["estimate"]["cmsy"] > 4 * effects["standard_error"]["cmsy"]
    curve = result.partial_dependence.query("target == 'status' and method == 'gbm'")
    assert curve["predictor_2"].notna().sum() == 6 * 9
    assert (
        np.diff(curve[curve["predictor_2"].isna()].query("predictor_1 == 'cmsy'")["estimate"]).min()
        > 0
    )
    assert {"life_history", "true_status"} <= set(result.factor_metrics["factor"])


def test_skill_falls_to_none_when_the_known_status_is_shuffled():
    fits = toy_fits(300)
    shuffled = np.random.default_rng(0).permutation(fits.catch["bbmsy"].to_numpy().reshape(300, -1))
    fits = altered(fits, catch=fits.catch.assign(bbmsy=shuffled.ravel()))
    scores = status_scores(fishens.evaluate(fits, settings=QUICK, jobs=1))
    assert scores["spearman"].max() < 3 / np.sqrt(300)
    assert scores["pinball"].min() > 0.98 * scores["pinball"]["constant"]


def test_a_stocks_own_status_never_reaches_its_prediction(fits, result):
    """Not through mPRM, the choice of learner or the intervals either."""
    changed = fits.catch["bbmsy"].mask(fits.catch["stock"].isin(["s000", "s001"]), 9.0)
    other = fishens.evaluate(
        altered(fits, catch=fits.catch.assign(bbmsy=changed)), settings=QUICK, jobs=1
    )
    before, after = (
        r.predictions.query("dataset != 'test'").drop(columns="truth") for r in (result, other)
    )
    held = before["fold"] == before["fold"][before["stock"] == "s000"].iloc[0]
    pd.testing.assert_frame_equal(before[held], after[held])
    moved = (before["estimate"] != after["estimate"])[~held].groupby(before["method"]).any()
    assert set(moved.index[moved]) >= {"mprm", "lm", "rf", "gbm", "calibrated"}


def test_no_group_is_on_both_sides_of_a_split(fits, monkeypatch):
    seen, real = [], holdout._predict

    def watched(split, cases, **rest):
        species = cases.about["stock"].str[-3:].astype(int) // 3
        seen.append(
            (
                split.dataset,
                set(species[split.for_mprm | split.training]) & set(species[split.scored]),
            )
        )
        return real(split, cases, **rest)

    monkeypatch.setattr(holdout, "_predict", watched)
    # The same ids under a synonym, and other stocks of the same species.
    extra, test = toy_fits(150, seed=2), toy_fits(30, seed=3, prefix="t")
    extra = altered(extra, stocks=extra.stocks.assign(species="also " + extra.stocks["species"]))
    test = altered(test, stocks=test.stocks.assign(species=fits.stocks["species"][:30].str.upper()))
    scores = status_scores(fishens.evaluate(fits, test, extra=extra, settings=LINEAR, jobs=1))
    assert seen == [("cross_validation", set())] * 3 + [("test", set())] * 3
    assert scores["n"]["lm"] == 150


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from("abcdefgh"), st.sampled_from("123456789")), min_size=1))
def test_stocks_that_share_a_label_share_a_fold(labels):
    folds = assign_folds(link_groups(labels), 3, np.random.default_rng(0))
    frame = pd.DataFrame(labels).assign(fold=folds)
    assert all(frame.groupby(column)["fold"].nunique().max() == 1 for column in (0, 1))


def test_a_stock_without_a_group_stays_with_its_species():
    fits = toy_fits(60)
    named = (np.arange(60) % 3 > 0) | (np.arange(60) >= 30)
    stocks = fits.stocks.assign(group=fits.stocks["stock"].where(named))
    scored = fishens.evaluate(altered(fits, stocks=stocks), settings=CALIBRATED, jobs=1).predictions
    groups = scored.merge(fits.stocks).groupby("species")["group"].nunique()
    # Where every stock of a species has a group, those groups stand.
    assert groups.value_counts().to_dict() == {1: 10, 3: 10}


def test_mprm_learns_from_the_test_set_where_training_is_simulated(fits):
    test = toy_fits(60, 1, "t")
    result = fishens.evaluate(as_simulated(fits), test, settings=LINEAR, jobs=1)
    assert set(result.predictions.query("dataset == 'test'")["fold"]) == {1, 2, 3}
    # The made-up mPRM knows the truth, and a real refit to random catches cannot.
    assert status_scores(result)["spearman"]["mprm"] > 0.6
    assert status_scores(result, "test")["spearman"]["mprm"] < 3 / np.sqrt(60)


def test_catch_past_the_known_status_is_cut_and_refitted():
    toy = toy_fits(18)
    catch = toy.catch.assign(bbmsy=toy.catch["bbmsy"].mask(toy.catch["year"] > 2011))
    options = {"settings": LINEAR | {"dlm.models": "mprm"}, "jobs": 1}
    late, cut = (
        fishens.evaluate(fishens.fit_dlm(rows, toy.stocks, **options), **options)
        for rows in (catch, catch.dropna(subset="bbmsy"))
    )
    pd.testing.assert_frame_equal(late.predictions, cut.predictions)
    assert set(late.notes["code"]) == {"cut"}
    unrecorded = fishens.evaluate(replace(altered(toy, catch=catch), settings={}), **options)
    assert "saw catches after the known status: 18 stocks" in unrecorded.failures[0]


def test_results_do_not_depend_on_jobs_or_row_order():
    fits = toy_fits(45)
    mixed = altered(fits, **{n: t.sample(frac=1, random_state=0) for n, t in fits.tables.items()})
    one, two = (
        fishens.evaluate(f, settings=CALIBRATED, jobs=j) for f, j in ((fits, 1), (mixed, 2))
    )
    pd.testing.assert_frame_equal(one.predictions, two.predictions)


@pytest.mark.filterwarnings("error")
def test_the_fewest_stocks_still_train_every_method():
    result = fishens.train_ensemble(
        toy_fits(12), settings={"ensemble.gbm.trees": 5, "ensemble.rf.trees": 5}, jobs=1
    )
    assert result.metrics["pinball"].notna().sum() == 18
    assert "only 12 stocks" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "chosen", "message"),
    [
        (lambda f: altered(f, catch=f.catch.drop(columns="bbmsy")), {}, "bbmsy column"),
        (lambda f: altered(f, stocks=f.stocks.assign(group="one")), {}, "in 1 group"),
        (lambda f: f, {"ensemble.members": "cmsy2"}, "Did you mean cmsy"),
        (lambda f: f, {"ensemble.covariates": "species"}, "50 different values"),
        (lambda f: f, {"ensemble.covariates": "bbmsy"}, "give the answer away"),
        (lambda f: f, {"evaluate.folds": 51}, "only 50 groups"),
        (lambda f: f, {"evaluate.factors": "specie"}, "Did you mean species"),
        (lambda f: f.fits, {}, "whole result of fit-dlm"),
    ],
)
def test_bad_input_is_explained(fits, change, chosen, message):
    with pytest.raises(InputError, match=message):
        fishens.evaluate(change(fits), settings=chosen, jobs=1)


def test_the_commands_chain(cli, tmp_path):
    toy_fits(45).save(tmp_path / "fits")
    quick = ["--set", "ensemble.methods=mean,lm", "--set", "evaluate.repeats=2", "--jobs", 1]
    assert (
        "Trained mean, lm on 45 stocks" in cli("train-ensemble", "fits", "-o", "m", *quick).stdout
    )
    assert "90% interval" in cli("predict", "fits", "--model", "m", "-o", "p").stdout
    assert len(pd.read_csv(tmp_path / "p" / "status.csv")) == 45
    assert json.loads(cli("evaluate", "fits", "--json", *quick).stdout)["repeats"] == 2
    assert "cross-validation" in cli("evaluate", "fits", *quick).stdout
    refused = cli("predict", "fits", "--model", "fits")
    assert (refused.exit_code, "no model table" in refused.stderr) == (2, True)
