"""Fishing pressure, MSY, areas, and what moved an estimate, on stocks whose truth is made up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from toy_fits import CALIBRATED, altered, toy_fits, with_areas, with_fishing

import fishens
from fishens.dlm import registry
from fishens.ensemble.distribution import Errors, empirical_knots, representative
from fishens.ensemble.tables import KNOT_COLUMNS
from fishens.ensemble.weights import population_weights

EFFECTS = {21: 0.6, 27: 1.0, 67: 1.6}


def stocks(count, seed, prefix):
    return with_fishing(with_areas(toy_fits(count, seed, prefix, indexed=0.3), EFFECTS))


@pytest.fixture(scope="module")
def model():
    return fishens.train_ensemble(stocks(300, 0, "s"), settings=CALIBRATED, jobs=1)


@pytest.fixture(scope="module")
def new():
    return stocks(300, 1, "n")


@pytest.fixture(scope="module")
def predicted(new, model):
    return fishens.predict(new, model)


def test_each_new_target_beats_the_constant_and_covers(new, predicted):
    rows = new.catch.groupby("stock")
    truths = {
        "status_last": rows["bbmsy"].last(),
        "ffmsy": rows.tail(3).groupby("stock")["ffmsy"].mean(),
        "msy": new.stocks.set_index("stock")["msy"],
    }
    own = predicted.predictions.set_index(["target", "method", "stock"]).sort_index()
    for target, truth in truths.items():
        best, constant = own.loc[target, "calibrated"], own.loc[target, "constant"]
        errors = [np.log(one["estimate"] / truth).abs().mean() for one in (best, constant)]
        assert errors[0] < 0.6 * errors[1]
        # Three standard errors, of 300 new stocks and 300 training errors together.
        assert truth.between(best["q05"], best["q95"]).mean() == pytest.approx(0.9, abs=0.075)


def test_the_answers_do_not_contradict_one_another_even_under_a_prior(new, model):
    told = altered(new, stocks=new.stocks.assign(end_depletion_low=0.02, end_depletion_high=0.05))
    status = fishens.predict(told, model, settings={"ensemble.prior_weight": 1}).status
    implied = (
        status["recent_catch"] / status["msy"] / np.sqrt(status["bbmsy"] * status["bbmsy_last"])
    )
    # The ensemble takes the odd recent catch for a stray, and goes by its neighbours.
    assert (np.log(status["ffmsy"] / implied).abs() < 0.201).mean() > 0.97
    assert ((status["ffmsy"] > 1) == (status["p_overfishing"] > 0.5)).all()


def test_known_values_are_never_predictors_and_msy_is_in_the_unit_of_catch(new, model, predicted):
    catch = new.catch.drop(columns="ffmsy").assign(catch=new.catch["catch"] * 1000)
    status = fishens.predict(
        altered(new, catch=catch, stocks=new.stocks.drop(columns="msy")), model
    ).status
    assert np.allclose(status["msy_q95"], 1000 * predicted.status["msy_q95"], rtol=1e-9)
    assert np.allclose(status["ffmsy"], predicted.status["ffmsy"], rtol=1e-9)


def test_an_areas_effect_is_learnt_noted_and_can_be_turned_off(new, model, predicted):
    factors = predicted.influences.query("source == 'area'").merge(new.stocks)
    learnt = np.log(factors["factor"]).groupby(factors["fao_area"]).mean()
    # A hundred stocks in an area, against a shrinkage of five, show 95% of its effect.
    assert learnt[67] - learnt[21] == pytest.approx(0.95 * np.log(1.6 / 0.6), abs=0.2)
    noted = (
        predicted.status["note"]
        .str.contains("Its area moves")
        .groupby(new.stocks["fao_area"])
        .mean()
    )
    assert noted[27] < 0.2 < 0.8 < noted[21]
    off = fishens.predict(new, model, settings={"ensemble.use_area": False}).status
    unknown = fishens.predict(
        altered(new, stocks=new.stocks.drop(columns="fao_area")), model
    ).status
    pd.testing.assert_frame_equal(off, unknown)


def test_an_area_that_training_never_saw_widens_the_interval(new, model):
    seen, unseen = (
        fishens.predict(altered(new, stocks=new.stocks.assign(fao_area=area)), model).status
        for area in (27, 51)
    )
    widths = [np.log(one["bbmsy_q95"] / one["bbmsy_q05"]).mean() for one in (seen, unseen)]
    assert widths[1] > 1.5 * widths[0]
    assert unseen["note"].str.contains("0 assessed stocks from area 51").all()


def test_the_influences_multiply_to_the_estimate(new, model):
    told = altered(new, stocks=new.stocks.assign(start_depletion_low=0.1, start_depletion_high=0.2))
    result = fishens.predict(told, model)
    each = result.influences.groupby("stock")
    assert np.allclose(each["bbmsy"].first() * each["factor"].prod(), result.status["bbmsy"])
    sizes = np.log(result.influences["factor"]).abs().groupby(result.influences["source"]).mean()
    # The made-up catches are noise, and the made-up members know the truth.
    assert sizes["catch_history"] < sizes["members"] / 2
    assert set(sizes.index) == {"usual", "catch_history", "members", "index", "area", "prior"}


def test_the_distributions_hold_the_intervals_and_their_correlations(predicted):
    msy = predicted.distributions.query("target == 'msy'")
    assert (np.diff(msy[list(KNOT_COLUMNS)]) >= 0).all()
    assert np.allclose(msy["p050"], predicted.status["msy_q05"])
    assert np.allclose(msy["correlation_msy"], 1)
    assert (
        predicted.distributions.query("target == 'status'")["correlation_status_last"] > 0.7
    ).all()


def test_a_ceased_series_keeps_its_row_and_stays_out_of_the_shares(new, model):
    ended = (new.catch["stock"] < "n100") & (new.catch["year"] > 2009)
    notes = pd.DataFrame({"stock": ["n100"], "code": "unlike_training", "message": "A seaweed."})
    catch = new.catch.assign(catch=new.catch["catch"].mask(ended, 0))
    result = fishens.predict(altered(new, catch=catch, notes=notes), model)
    assert result.status["left_out"].value_counts().to_dict() == {
        "ceased": 100,
        "unlike_training": 1,
    }
    assert result.status["note"][:100].str.contains("has ceased|all but stopped").all()
    assert result.summary["share_below_1"] == pytest.approx(result.status["p_below_1"][101:].mean())


def test_the_limit_is_next_years_catch_over_its_fishing_pressure():
    toy = with_fishing(toy_fits(24))
    options = {"settings": CALIBRATED | {"dlm.models": "mprm"}, "jobs": 1}
    result = fishens.evaluate(fishens.fit_dlm(toy.catch, toy.stocks, **options), **options)
    limits = result.predictions.query("target == 'ofl' and method == 'calibrated'")
    last = toy.catch.groupby("stock").last()
    assert np.allclose(limits.sort_values("stock")["truth"], last["catch"] / last["ffmsy"])
    assert (result.metrics["n"] == 24).all()


def test_a_model_says_when_a_member_has_changed_since_its_training(new, model):
    later = replace(new, summary={"member_versions": registry.versions()})
    result = fishens.predict(later, model)
    assert "another version of spm" in result.warnings[0]
    noted = result.status["note"].str.contains("another version")
    assert (noted == (result.status["index_years"] > 0)).all()


def test_a_population_counts_once_however_often_it_is_assessed():
    about = pd.DataFrame(
        {"population": list("aaabb"), "cut": [0, 0, 0, 0, 8], "simulated_index": False}
    )
    share = 1 / (1 + np.exp(-1))
    assert population_weights(about) == pytest.approx([1 / 3] * 3 + [share, 1 - share])
    fits = toy_fits(60)
    once, thrice = (
        fishens.train_ensemble(given, settings=CALIBRATED, jobs=1)
        for given in (
            fits,
            [
                fits,
                *[altered(fits, **{n: t[t["stock"] < "s020"] for n, t in fits.tables.items()})] * 2,
            ],
        )
    )
    usual = [fishens.predict(fits, m).influences["bbmsy"][0] for m in (once, thrice)]
    assert usual[0] == pytest.approx(usual[1], rel=0.02)


def test_repeated_errors_count_as_few():
    values = np.random.default_rng(0).normal(size=30)
    assert np.array_equal(representative(np.ones(30)), np.arange(30))
    assert empirical_knots(np.repeat(values, 5), 30) == pytest.approx(
        empirical_knots(values), abs=0.25
    )
    assert empirical_knots(np.repeat(values, 5), 30)[0] < empirical_knots(np.repeat(values, 5))[0]


def test_the_lower_tail_is_stretched_to_cover_depleted_stocks():
    truth, nothing = np.random.default_rng(0).normal(size=4000), np.empty((4000, 0))
    estimate, low = np.zeros(4000), truth < np.quantile(truth, 0.2)
    errors = Errors.fit(estimate, truth, nothing, 4000)
    stretched = errors.covering(estimate[low], truth[low], nothing[low], 0.85)
    q05 = [
        e.forecast(estimate, nothing, estimate, recentre=True).quantiles[0, 0]
        for e in (errors, stretched)
    ]
    assert [(truth[low] > q).mean() for q in q05] == pytest.approx([0.75, 0.85], abs=0.005)
