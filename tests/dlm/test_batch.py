"""`fit_dlm` as a whole: what a stock's answer may depend on, reruns, and failures."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from fishens import ComputeError, fit_dlm, predict
from fishens.core import cache
from fishens.dlm import registry
from fishens.dlm.cmsy import model as cmsy
from fishens.dlm.member import FitError
from fishens.dlm.mprm import model as mprm

FIT_TABLES = ("fits", "fishing", "parameters", "diagnostics", "notes")


def invented(name, seed, years=24):
    rng = np.random.default_rng(seed)
    time = np.arange(years)
    catch = 700 * np.exp(-(((time - 12) / 9) ** 2) + rng.normal(0, 0.15, years))
    index = np.exp(-time / 25 + rng.normal(0, 0.2, years))
    return pd.DataFrame({"stock": name, "year": 1990 + time, "catch": catch, "index": index})


@pytest.fixture(scope="module")
def catch():
    stocks = [invented("007", 1), invented("NA", 2, 20), invented("cod", 3).assign(index=np.nan)]
    return pd.concat(stocks, ignore_index=True)


@pytest.fixture(scope="module")
def fitted(catch):
    return fit_dlm(catch, jobs=1)


def assert_same(left, right):
    for name in FIT_TABLES:
        assert_frame_equal(left[name], right[name], check_exact=True)


def test_spm_runs_only_where_there_is_an_index(fitted):
    members = fitted.fits.groupby("stock")["model"].agg(set)
    assert members["cod"] == {"cmsy", "comsir", "sscom", "mprm"}
    assert members["007"] == members["NA"] == members["cod"] | {"spm"}


def test_years_are_the_users(fitted):
    years = fitted.fits.query("stock == 'cod'").groupby("model")["year"].agg(["min", "max"])
    assert years.loc["sscom"].tolist() == [1990, 2013]
    assert years.loc["mprm"].tolist() == [1994, 2013]


def test_row_order_and_jobs_change_nothing(catch, fitted):
    assert_same(fit_dlm(catch.sample(frac=1, random_state=0), jobs=2), fitted)


def test_units_and_other_stocks_change_only_k_and_msy(catch, fitted):
    alone = catch.query("stock == 'NA'")
    scaled = fit_dlm(alone.assign(catch=alone["catch"] * 2204.62, index=alone["index"] / 7.3))
    for name in ("fits", "fishing"):
        expected = fitted[name].query("stock == 'NA'").reset_index(drop=True)
        assert_frame_equal(scaled[name], expected, check_exact=True)
    before = fitted.parameters.query("stock == 'NA'")
    factor = np.where(before["parameter"].isin(["K", "MSY"]), 2204.62, 1)
    np.testing.assert_allclose(scaled.parameters["q50"], before["q50"] * factor)


def test_catch_over_msy_agrees_with_msy(catch, fitted):
    which = "stock == 'cod' and model == 'sscom'"
    msy = fitted.parameters.query(f"{which} and parameter == 'MSY'")["q50"].item()
    ratio = fitted.fishing.query(f"{which} and quantity == 'catch_msy'")["q50"]
    np.testing.assert_allclose(ratio * msy, catch.query("stock == 'cod'")["catch"], rtol=1e-3)


def test_a_rerun_refits_only_what_changed(catch, fitted, tmp_path):
    def run(frame=catch, **options):
        return fit_dlm(frame, jobs=1, cache=tmp_path, **options)

    assert run().summary["fits_computed"] == 14
    with closing(sqlite3.connect(tmp_path / cache.FILE)) as database, database:
        database.execute("UPDATE entries SET stored = x'00' WHERE rowid = 1")
    again = run()
    assert (again.summary["fits_computed"], again.summary["fits_reused"]) == (1, 13)
    assert_same(again, fitted)

    changed = catch.copy()
    changed.loc[changed.index[-3], "catch"] *= 1.01
    rerun = run(changed)
    assert rerun.summary["fits_computed"] == 4
    assert_same(rerun, fit_dlm(changed, jobs=1))


def test_seed_priors_and_version_are_in_the_key(catch, tmp_path, monkeypatch):
    def computed(**options):
        result = fit_dlm(catch, models="cmsy", jobs=1, cache=tmp_path, **options)
        return result.summary["fits_computed"]

    assert [computed(), computed(), computed(seed=2)] == [3, 0, 3]
    assert computed(stocks=pd.DataFrame({"stock": ["cod"], "resilience": ["low"]})) == 1
    monkeypatch.setattr(cmsy, "VERSION", cmsy.VERSION + 1)
    assert computed() == 3


@pytest.mark.parametrize(("error", "cached"), [(FitError, True), (ZeroDivisionError, False)])
def test_a_failing_member_gives_its_reason_and_the_batch_goes_on(
    catch, monkeypatch, tmp_path, error, cached
):
    real = mprm.fit

    def fail_on_the_short_one(stock, settings, rng):
        if len(stock.catch) == 20:
            raise error("no luck")
        return real(stock, settings, rng)

    monkeypatch.setattr(mprm, "fit", fail_on_the_short_one)
    result = fit_dlm(catch, models="mprm", jobs=1, cache=tmp_path)
    assert result.diagnostics["ok"].tolist() == [True, False, True]
    assert "no luck" in result.diagnostics["reason"][1]
    assert set(result.fits["stock"]) == {"007", "cod"}
    assert result.failures == ["mprm gave no estimate for 1 stock (NA): see the diagnostics table."]
    again = fit_dlm(catch, models="mprm", jobs=1, cache=tmp_path)
    assert again.summary["fits_reused"] == 2 + cached
    with pytest.raises(ComputeError, match="no luck"):
        fit_dlm(catch.query("stock == 'NA'"), models="mprm")


def test_twins_far_apart_share_one_fit(monkeypatch, tmp_path):
    monkeypatch.setattr("fishens.core.parts.STOCKS_IN_A_PART", 1)
    monkeypatch.setattr("fishens.dlm.batch._STOCKS_READ_AT_ONCE", 1)
    twins = pd.concat([invented("a", 1), invented("b", 2), invented("c", 1)])
    for counted in ("fits_computed", "fits_reused"):
        result = fit_dlm(twins, models="mprm", jobs=1, cache=tmp_path)
        assert result.summary[counted] == 2
        medians = result.fits.pivot(index="year", columns="stock", values="q50")
        assert medians["a"].equals(medians["c"])
        assert not medians["a"].equals(medians["b"])


def test_a_fit_that_another_run_prunes_meanwhile_is_made_again(catch, monkeypatch, tmp_path):
    first = fit_dlm(catch, models="mprm", jobs=1, cache=tmp_path)
    real = cache.Cache.get

    def pruned_first(self, keys):
        cache.Cache(tmp_path, 1).prune()
        assert not real(self, keys)
        return {}

    monkeypatch.setattr(cache.Cache, "get", pruned_first)
    assert_same(fit_dlm(catch, models="mprm", jobs=1, cache=tmp_path), first)


def test_the_members_versions_are_recorded_and_carried_on(fitted):
    assert fitted.summary["member_versions"]["cmsy"] == cmsy.VERSION
    assert predict(fitted).summary["member_versions"] == registry.versions()


def test_a_refit_replaces_the_notes_of_the_last(catch):
    first = fit_dlm(catch, models="mprm", jobs=1)
    known = pd.DataFrame({"stock": ["cod"], "resilience": ["low"]})
    second = fit_dlm(first, known, models="mprm", jobs=1)
    assert second.notes.query("code == 'resilience_assumed'")["stock"].tolist() == ["007", "NA"]


def test_mohns_rho_equals_that_of_separate_runs(catch):
    one = catch.query("stock == '007'")
    options = {"models": "mprm,spm", "jobs": 1}
    result = fit_dlm(one, settings={"dlm.retrospective": 2}, **options)
    full = result.fits.set_index(["model", "year"])["q50"]
    for model, rho in result.mohns_rho.set_index("model")["mohns_rho"].items():
        drifts = []
        for end in (2012, 2011):
            short = fit_dlm(one[one["year"] <= end], **options).fits.set_index(["model", "year"])
            drifts.append(short["q50"][model, end] / full[model, end] - 1)
        assert rho == pytest.approx(np.mean(drifts))
    assert len(result.mohns_rho) == 2


def test_a_series_too_short_to_peel_is_noted():
    result = fit_dlm(invented("a", 1, 10), models="mprm", settings={"dlm.retrospective": 3})
    assert result.mohns_rho.empty
    assert "0 of 3" in result.notes.query("code == 'retrospective_short'")["message"].item()
