"""The reviewer's tables of a fit to several series, and the analyst's priors, from end to end."""

from itertools import combinations, groupby

import numpy as np
import pandas as pd
import pytest

import fishens
from fishens.dlm.index_checks import runs_p

YEARS = np.arange(1985, 2021)
CATCH = pd.DataFrame(
    {"stock": "a", "year": YEARS, "catch": np.interp(YEARS, [1985, 2005, 2020], [90, 900, 400])}
)
BIOMASS = pd.Series(np.interp(YEARS, [1985, 1992, 2012, 2020], [1, 0.9, 0.3, 0.35]), YEARS)


def observed(name, years, unit, sd, **columns):
    errors = np.random.default_rng(len(name)).lognormal(0, sd, len(years))
    index = unit * BIOMASS[years].to_numpy() * errors
    return pd.DataFrame({"stock": "a", "series": name, "year": years, "index": index, **columns})


INDEX = pd.concat(
    [
        observed("trawl", YEARS[:24], 3, 0.1, kind="cpue"),
        observed("line", YEARS[20:], 5000, 0.4, kind="cpue", timing=0.5),
        observed("spring survey", YEARS[11::2], 0.01, 0.15, kind="survey", cv=0.15),
    ],
    ignore_index=True,
)


def fit(index=INDEX, catch=CATCH, settings=None, models="spm", **known):
    stocks = pd.DataFrame([{"stock": "a", "resilience": "medium", **known}])
    return fishens.fit_dlm(catch, stocks, index=index, models=models, settings=settings, jobs=1)


def changed(name, **columns):
    return pd.concat(
        [INDEX.query("series != @name"), INDEX.query("series == @name").assign(**columns)]
    )


def by_parameter(table):
    return table.set_index("parameter")


@pytest.fixture(scope="module")
def result():
    return fit(settings={"dlm.retrospective": 3, "dlm.spm.draws": 2048})


def test_each_series_is_followed_in_its_own_unit_with_its_own_error(result):
    fits, checks = result.index_fits, result.index_checks.set_index("series")
    both = fits.merge(INDEX, on=["series", "year"])
    assert len(both) == len(INDEX)
    np.testing.assert_allclose(both["index_x"], both["index_y"])
    np.testing.assert_allclose(fits["residual"], np.log(fits["index"] / fits["q50"]))
    assert checks["years"].to_dict() == {"line": 16, "spring survey": 13, "trawl": 24}
    assert checks["rmse"].to_numpy() == pytest.approx([0.4, 0.15, 0.1], rel=0.4)
    sigma = by_parameter(result.parameters)["q50"]
    assert sigma["sigma_index:line"] > 2 * sigma["sigma_index:trawl"]
    survey = fits.query("series == 'spring survey'")
    total = np.hypot(sigma["sigma_index:spring survey"], np.sqrt(np.log1p(0.15**2)))
    np.testing.assert_allclose(survey["sd"], total, rtol=1e-3)


def test_the_name_and_unit_of_a_series_change_nothing(result):
    other = fit(changed("trawl", series="a trawl", index=lambda rows: rows["index"] * 7.3e6))
    pd.testing.assert_frame_equal(other.fits, result.fits)
    scaled = other.index_fits.query("series == 'a trawl'")["q50"]
    np.testing.assert_allclose(scaled, 7.3e6 * result.index_fits.query("series == 'trawl'")["q50"])


def test_a_year_with_a_large_cv_counts_for_little():
    def last_status(factor, cv):
        rows = observed("survey", YEARS, 1, 0.1, cv=0.1)
        rows.loc[len(rows) - 1, ["index", "cv"]] = factor * BIOMASS[2020], cv
        return fit(rows).fits["q50"].iloc[-1]

    plain = last_status(1, 0.1)
    assert last_status(3, 0.1) > 1.3 * plain
    assert last_status(3, 10) == pytest.approx(plain, rel=0.15)


def test_creep_is_taken_out_of_cpue_and_not_out_of_surveys(result):
    crept = INDEX.copy()
    crept.loc[crept["kind"] == "cpue", "index"] *= 1.05 ** (crept["year"] - 1985)
    corrected = fit(crept, effort_creep=0.05)
    # Four standard errors of the difference between two fits.
    assert corrected.fits["q50"].iloc[-1] == pytest.approx(result.fits["q50"].iloc[-1], rel=0.14)
    np.testing.assert_allclose(
        corrected.index_fits["residual"], result.index_fits["residual"], atol=0.05
    )
    noted = corrected.notes.query("code == 'effort_creep'")["message"]
    assert [message.split(": ")[1] for message in noted] == ["series line", "series trawl"]
    assert fit(crept).fits["q50"].iloc[-1] > 1.14 * result.fits["q50"].iloc[-1]


def test_a_series_that_cannot_be_used_is_named_and_the_rest_are_fitted():
    result = fit(changed("line", index=1.0))
    assert set(result.index_checks["series"]) == {"trawl", "spring survey"}
    assert "series line: Left out" in result.notes.query("code == 'index_unused'")["message"].item()


def test_ranges_of_k_and_msy_bind_in_the_unit_of_catch_and_bmsy_k_sets_the_curve():
    known = {"k_low": 5000, "k_high": 9000, "msy_low": 600, "msy_high": 700, "bmsy_k": 0.6}
    result = fit(settings={"dlm.spm.draws": 500}, **known)
    draws, priors = result.draws, by_parameter(result.priors)
    assert draws["K"].between(4999, 9001).all()
    assert draws["MSY"].between(599, 701).all()
    np.testing.assert_allclose(draws["MSY"], draws["r"] / 2 * 0.6 * draws["K"], rtol=1e-5)
    assert 600 < priors.loc["MSY", "q05"] < priors.loc["MSY", "q95"] < 700


def test_priors_that_no_member_took_are_noted():
    notes = fit(None, models="mprm", k_low=5000, k_high=9000).notes
    assert "gives for k is not used" in notes.query("code == 'prior_unused'")["message"].item()


def test_priors_stand_beside_every_parameter(result):
    priors = by_parameter(result.priors)
    assert set(priors.index) == set(result.parameters["parameter"])
    assert priors.loc["r", "q25"] == pytest.approx(0.2 * 5**0.25, rel=1e-3)
    assert priors.loc["MSY", "q50"] == pytest.approx(0.5 * CATCH["catch"].max(), rel=1e-3)
    assert priors.loc["fishing_pressure", "q50"] == pytest.approx(np.sqrt(0.8 * 5.5))


def test_the_draws_are_those_that_the_summaries_describe(result):
    yearly = result.draws.groupby("year")[["bbmsy", "ffmsy", "K"]].median()
    np.testing.assert_allclose(yearly["bbmsy"], result.fits["q50"], rtol=1e-5)
    ffmsy = result.fishing.query("quantity == 'ffmsy'")["q50"]
    np.testing.assert_allclose(yearly["ffmsy"], ffmsy, rtol=1e-5)
    np.testing.assert_allclose(yearly["K"], by_parameter(result.parameters)["q50"]["K"], rtol=1e-5)


def test_the_draws_are_joint():
    draws = fit(settings={"dlm.spm.draws": 5, "dlm.spm.sigma_ffmsy": 0}).draws.merge(CATCH)
    assert len(draws) == 5 * len(YEARS)
    np.testing.assert_allclose(draws.eval("ffmsy * bbmsy * MSY"), draws["catch"], rtol=1e-5)


def test_only_values_in_the_dropped_years_are_forecast(result):
    hindcasts = result.index_checks.set_index("series")["hindcasts"]
    assert hindcasts.to_dict() == {"line": 3, "spring survey": 2, "trawl": 0}


def test_the_true_model_forecasts_far_better_than_the_last_value():
    catch = np.where(YEARS % 3 == 0, 900.0, 150.0)
    biomass = [4000.0]
    for taken in catch:
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 4000)) - taken)
    index = pd.DataFrame({"stock": "a", "series": "exact", "year": YEARS, "index": biomass[:-1]})
    settings = {"dlm.retrospective": 3, "dlm.spm.sigma_index": 0.02, "dlm.spm.sigma_process": 0.01}
    result = fit(index, CATCH.assign(catch=catch), settings, bmsy_k=0.5)
    assert result.index_checks["rmse"].item() < 0.01
    assert result.index_checks["mase"].item() < 0.1


@pytest.mark.parametrize("signs", ["+++----", "+-+-+-+", "++--+-++-", "-+++++-", "+-"])
def test_the_runs_test_counts_the_orders_with_as_few_runs(signs):
    def runs(order):
        return len(list(groupby(order)))

    places = range(len(signs))
    orders = [[i in high for i in places] for high in combinations(places, signs.count("+"))]
    share = np.mean([runs(order) <= runs(signs) for order in orders])
    assert runs_p([1 if sign == "+" else -1 for sign in signs]) == pytest.approx(share)
