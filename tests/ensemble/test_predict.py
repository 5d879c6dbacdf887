import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from toy_fits import CALIBRATED, QUICK, altered, as_simulated, toy_fits, truth_of

import fishens
from fishens import InputError
from fishens.ensemble import stored

BOUNDS = ["bbmsy_q05", "bbmsy_q25", "bbmsy", "bbmsy_q75", "bbmsy_q95"]


@pytest.fixture(scope="module")
def model():
    return fishens.train_ensemble(toy_fits(300, indexed=0.5), settings=QUICK, jobs=1)


@pytest.fixture(scope="module")
def new():
    return toy_fits(200, seed=1, prefix="n")


@pytest.fixture(scope="module")
def predicted(new, model):
    return fishens.predict(new, model)


def width(status):
    return np.log(status["bbmsy_q95"] / status["bbmsy_q05"])


def test_every_ensemble_beats_the_constant_and_covers(new, predicted):
    rows = predicted.predictions.query("target == 'status'").groupby("method")
    errors = rows["estimate"].apply(lambda own: np.abs(np.log(own / truth_of(new))).mean())
    for method in ("mean", "lm", "rf", "gbm", "calibrated"):
        own = rows.get_group(method)
        assert errors[method] < 0.6 * errors["constant"]
        # Three standard errors, of 200 new stocks and 300 training errors together.
        covered = (own["q05"] < truth_of(new)) & (truth_of(new) < own["q95"])
        assert covered.mean() == pytest.approx(0.9, abs=0.085)


def test_mean_is_geometric_for_status_and_arithmetic_for_trend(predicted):
    wide = predicted.predictions.pivot(
        index=["target", "stock"], columns="method", values="estimate"
    )
    members = wide[["cmsy", "comsir", "mprm", "sscom"]]
    assert np.allclose(wide["mean"]["status"], members.loc["status"].prod(axis=1) ** 0.25)
    assert np.allclose(wide["mean"]["trend"], members.loc["trend"].mean(axis=1))


@pytest.mark.parametrize("method", ["calibrated", "mean", "gbm"])
def test_quantiles_never_cross_and_probabilities_agree(new, model, method):
    status = fishens.predict(new, model, method=method).status
    assert (np.diff(status[BOUNDS]) >= 0).all()
    assert (status["p_below_half"] <= status["p_below_1"]).all()
    levels = {"bbmsy_q05": 0.05, "bbmsy_q25": 0.25, "bbmsy_q75": 0.75, "bbmsy_q95": 0.95}
    for column, level in (levels | ({"bbmsy": 0.5} if method == "calibrated" else {})).items():
        assert ((status[column] < 1) == (status["p_below_1"] > level)).all()


def test_known_status_is_never_a_predictor(new, model, predicted):
    blind = altered(new, catch=new.catch.drop(columns="bbmsy"))
    pd.testing.assert_frame_equal(fishens.predict(blind, model).predictions, predicted.predictions)


def test_unit_order_years_and_other_stocks_change_nothing(new, model, predicted):
    few = {
        name: table[table["stock"] < "n010"].sample(frac=1, random_state=0)
        for name, table in new.tables.items()
    }
    few["catch"] = few["catch"].assign(
        catch=lambda t: t["catch"] * 1234.5, year=lambda t: t["year"] - 30
    )
    few["fits"] = few["fits"].assign(year=lambda t: t["year"] - 30)
    status = fishens.predict(altered(new, **few), model).status.sort_values("stock")
    assert np.allclose(status[BOUNDS], predicted.status[BOUNDS][:10], rtol=1e-9)


def test_failed_members_widen_the_interval_and_are_named(new, model, predicted):
    status = fishens.predict(altered(new, fits=new.fits.query("model == 'comsir'")), model).status
    assert status["note"].str.contains("1 of 4 members: no estimate from cmsy, mprm, sscom").all()
    assert width(status).mean() > 1.3 * width(predicted.status).mean()
    covered = status["bbmsy_q05"].lt(truth_of(new)) & status["bbmsy_q95"].gt(truth_of(new))
    assert covered.mean() > 0.815


def test_stocks_without_an_estimate_keep_a_row_and_a_reason(new, model):
    stocks = pd.concat([new.stocks, pd.DataFrame({"stock": ["NA"], "skipped": ["too short"]})])
    result = fishens.predict(
        altered(new, stocks=stocks, fits=new.fits.query("stock != 'n000'")), model
    )
    status = result.status.set_index("stock")
    assert status["bbmsy"].isna().sum() == result.summary["skipped"] == 2
    assert status.loc["NA", "note"] == "too short"
    assert status.loc["n000", "note"].startswith("No member gave an estimate")
    assert "n000" in result.failures[0]


def test_an_index_narrows_only_its_own_stock(model):
    fits = toy_fits(100, seed=2, indexed=0.5)
    status = fishens.predict(fits, model).status
    bare = altered(
        fits, catch=fits.catch.drop(columns="index"), fits=fits.fits.query("model != 'spm'")
    )
    without, used = fishens.predict(bare, model).status, status["index_years"] > 0
    assert width(status[used]).mean() < 0.7 * width(without[used]).mean()
    assert np.allclose(status[BOUNDS][~used], without[BOUNDS][~used], rtol=1e-9)


def test_a_depletion_prior_is_mixed_in_and_noted(new, model, predicted):
    told = altered(new, stocks=new.stocks.assign(end_depletion_low=0.02, end_depletion_high=0.05))
    status = fishens.predict(told, model).status
    # Half of Bmsy lies in the gap between the two parts, where the knots are 0.125 apart.
    errors = status["p_below_half"] - (1 + predicted.status["p_below_half"]) / 2
    assert errors.abs().max() < 0.125
    assert errors.abs().mean() < 0.04
    assert status["note"].str.contains("makes up 50%").all()
    assert (status["bbmsy_last_q05"] < 0.1).all()
    unmixed = fishens.predict(told, model, settings={"ensemble.prior_weight": 0}).status
    assert np.allclose(unmixed["bbmsy"], predicted.status["bbmsy"])
    assert unmixed["note"].str.contains("only through the members").all()


@pytest.mark.parametrize(("high", "share"), [(0.5, 0.5), (0.725, 0.25), (1, 0)])
def test_a_vague_prior_counts_for_less(new, model, predicted, high, share):
    told = altered(new, stocks=new.stocks.assign(end_depletion_low=0.0, end_depletion_high=high))
    status = fishens.predict(told, model).status
    # The prior is uniform on 0 to 2 * high; the tolerance is for its blur and the few knots.
    expected = (1 - share) * predicted.status["p_below_half"] + share * 0.25 / high
    assert np.allclose(status["p_below_half"], expected, atol=0.04 if share else 0)
    assert (status["note"].str.contains(f"makes up {share:.0%}") == bool(share)).all()


def test_a_start_prior_moves_status_its_own_way_and_is_noted(new, model, predicted):
    def told(low, high, **options):
        stocks = new.stocks.assign(start_depletion_low=low, start_depletion_high=high)
        return fishens.predict(altered(new, stocks=stocks), model, **options).status

    low, high = told(0.05, 0.15), told(0.8, 1.0)
    assert (low["bbmsy"] < high["bbmsy"]).all()
    assert (low["bbmsy"] < predicted.status["bbmsy"]).mean() > 0.9
    assert low["note"].str.contains("prior moves status by").all()
    assert np.allclose(told(0.0, 1.0)["bbmsy"], predicted.status["bbmsy"])
    assert told(0.05, 0.15, method="lm")["note"].str.contains("counts for little").all()


def test_strange_stocks_and_other_settings_are_noted(new, model):
    fits = new.fits.copy()
    fits.loc[(fits["stock"] == "n001") & (fits["model"] == "cmsy"), "q50"] = 500.0
    dlm = new.settings["dlm"] | {"cmsy": new.settings["dlm"]["cmsy"] | {"process_sd": 0.2}}
    result = fishens.predict(replace(altered(new, fits=fits), settings={"dlm": dlm}), model)
    assert "Outside what the model was trained on: the status from cmsy" in result.status["note"][1]
    assert result.status["note"].str.contains("other settings").all()
    assert "dlm.cmsy.process_sd is 0.2, not 0.05" in result.warnings[0]


def test_doubts_about_the_data_reach_the_status_table(new, model):
    notes = pd.DataFrame({"stock": ["n002"], "code": "unit_change", "message": "In 2005."})
    status = fishens.predict(altered(new, notes=notes), model).status
    assert list(status["stock"][status["note"].str.contains("unit of catch")]) == ["n002"]


def test_an_impossible_prior_added_after_the_fits_is_refused(new, model):
    stocks = new.stocks.assign(end_depletion_low=60.0, end_depletion_high=20.0)
    with pytest.raises(InputError, match="end_depletion"):
        fishens.predict(altered(new, stocks=stocks), model)


def test_own_members_and_covariates_are_used():
    def with_own(fits):
        own = fits.catch[["stock", "year"]].assign(model="mine", mean=fits.catch["bbmsy"])
        stocks = fits.stocks.assign(
            depth=np.log(truth_of(fits)), sea=np.where(truth_of(fits) > 1, "a", "b")
        )
        return altered(fits, fits=pd.concat([fits.fits, own]), stocks=stocks)

    train, new = with_own(toy_fits(90)), with_own(toy_fits(30, seed=5))
    quick = QUICK | {"ensemble.methods": ["lm"]}
    for chosen in ({}, {"members": "comsir", "covariates": "depth,sea", "spectral": True}):
        model = fishens.train_ensemble(train, settings=quick | {"ensemble": chosen}, jobs=1)
        error = np.log(fishens.predict(new, model).status["bbmsy"] / truth_of(new))
        assert error.abs().median() < 0.01
    unseen = fishens.predict(altered(new, stocks=new.stocks.assign(sea="c")), model).status
    assert unseen["note"].str.contains("Its sea is missing or new").all()
    with pytest.raises(InputError, match="no column depth"):
        fishens.predict(toy_fits(12), model)
    with pytest.raises(InputError, match="not trained with rf"):
        fishens.predict(new, model, method="rf")


def test_a_covariate_keeps_the_users_own_values_under_a_name_that_fishens_reads():
    toy = toy_fits(60)
    stocks = toy.stocks.assign(fishery_type=np.where(truth_of(toy) > 1, "trawl", "gadids"))
    chosen = {"ensemble.methods": "lm", "ensemble.covariates": "fishery_type", "dlm.models": "mprm"}
    fits = fishens.fit_dlm(toy.catch, stocks, settings=chosen, jobs=1)
    model = fishens.train_ensemble(fits, settings=QUICK | chosen, jobs=1)
    assert stored.from_table(model.model, "").training.levels == {
        "fishery_type": ["gadids", "trawl"]
    }
    assert ((fishens.predict(fits, model).status["bbmsy"] > 1) == (truth_of(toy) > 1)).mean() > 0.9


def test_real_stocks_set_the_intervals_of_a_mixed_set(new):
    real = toy_fits(90, seed=3)
    noise = np.repeat(np.random.default_rng(0).lognormal(0, 0.8, 90), 14)
    real = altered(real, catch=real.catch.assign(bbmsy=real.catch["bbmsy"] * noise))
    simulated, quick = (
        as_simulated(toy_fits(90, prefix="x")),
        CALIBRATED | {"ensemble.methods": "lm,calibrated"},
    )
    alone, mixed = (
        fishens.predict(new, fishens.train_ensemble(fits, settings=quick, jobs=1), method="lm")
        for fits in (simulated, [simulated, real])
    )
    assert np.allclose(alone.status["bbmsy"], mixed.status["bbmsy"])
    assert width(mixed.status).mean() > 2 * width(alone.status).mean()
    assert "only simulated stocks" in alone.warnings[0]


def test_a_few_real_stocks_among_simulated_ones_earn_a_warning(new):
    fits = [as_simulated(toy_fits(90, prefix="x")), toy_fits(30, seed=3)]
    model = fishens.train_ensemble(fits, settings=CALIBRATED, jobs=1)
    assert any("only 30 real stocks" in warning for warning in model.warnings)
    assert "mostly simulated stocks" in model.documents["model_card.md"]
    assert "mostly simulated stocks" in fishens.predict(new, model).warnings[0]


def test_a_saved_model_gives_the_same_answer(new, model, predicted, tmp_path):
    model.save(tmp_path)
    pd.testing.assert_frame_equal(fishens.predict(new, tmp_path).status, predicted.status)
    assert "| constant |" in (tmp_path / "model_card.md").read_text()


def test_damaged_and_newer_models_are_refused(new, model):
    cut = model.model.assign(content=model.model["content"].str[:-200])
    with pytest.raises(InputError, match="damaged"):
        fishens.predict(new, altered(model, model=cut))
    text = json.dumps({"format_version": stored.FORMAT_VERSION + 1})
    newer = model.model[:1].assign(content=text, sha256=stored._hash(text))
    with pytest.raises(InputError, match="Upgrade fishens"):
        fishens.predict(new, altered(model, model=newer))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda fits: pd.concat([fits, fits[:1]]),
            "stock n000, model cmsy, year 2001 is given twice",
        ),
        (lambda fits: fits.assign(q50="high"), "q50 must hold only numbers"),
        (lambda fits: fits.replace({"model": {"cmsy": "gbm"}}), "gbm is an ensemble's name"),
        (lambda fits: fits.drop(columns=["q50", "mean"]), "no column mean"),
    ],
)
def test_bad_fits_are_named(new, model, spoil, message):
    with pytest.raises(InputError, match=message):
        fishens.predict(altered(new, fits=spoil(new.fits)), model)
