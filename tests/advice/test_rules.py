"""The catch of each rule, against closed forms and ICES's worked example."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishens import advise
from fishens.advice import ices, rules
from fishens.advice.distribution import Distribution

# Western Channel plaice, the worked example of Fischer's R package cat3advice.
PLAICE = {2016: 1.33237, 2017: 1.13276, 2018: 0.84073, 2019: 0.59963, 2020: 1.02843, 2005: 0.28034}


def row_of(result, **options):
    return advise(result, years=1, **options).catch_advice.iloc[0]


@pytest.mark.parametrize("p_star", [0.05, 0.2, 0.35, 0.5])
def test_advice_is_the_quantile_of_the_limit(assessment, p_star):
    row = row_of(assessment(), p_star=p_star)
    # Straight lines between the knots are this close to the normal curve.
    assert row["advice"] == pytest.approx(
        100 * np.exp(0.5 * NormalDist().inv_cdf(p_star)), rel=4e-3
    )
    assert row["p_overfishing"] == pytest.approx(p_star)
    assert row["advice"] == row["p_star_catch"]
    assert row[["ofl_q05", "ofl", "ofl_q95"]].tolist() == pytest.approx([43.936, 100, 227.60], 1e-4)
    assert row["p_overfishing_recent"] == pytest.approx(NormalDist().cdf(np.log(0.8) / 0.5), 1e-2)
    assert (row["year"], row["recent_catch"]) == (2021, 80)


@pytest.mark.parametrize("aversion", [0, 1, 2, 3])
def test_the_optimum_is_a_power_mean_of_the_limit(assessment, aversion):
    row = row_of(assessment(), risk_aversion=aversion)
    assert row["advice"] == pytest.approx(100 * np.exp((1 - aversion) * 0.5**2 / 2), rel=0.015)
    assert row["advice"] == row["optimum_catch"] != row["p_star_catch"]


@given(st.lists(st.floats(0.01, 2), min_size=17, max_size=17), st.floats(0.01, 0.99))
def test_the_chance_of_a_quantile_is_its_level(steps, level):
    skewed = Distribution(np.cumsum([steps], axis=1))
    assert skewed.below(skewed.quantile(level)) == pytest.approx([level])


@pytest.mark.parametrize(
    ("stock", "settings", "catch", "adjusted_by"),
    [
        ({"status_last": (0.3, 0.4)}, {"trigger": 0.6}, 50, "trigger"),
        ({"status_last": (0.3, 0.4)}, {"trigger": 0}, 100, None),
        ({}, {"max_increase": 0.1}, 88, "max_increase"),
        ({"catch": [200.0] * 12}, {"max_decrease": 0.3}, 140, "max_decrease"),
        ({"status_last": (0.3, 0.4)}, {"trigger": 0.6, "max_decrease": 0.1}, 50, "trigger"),
    ],
)
def test_the_stated_risk_is_that_of_the_adjusted_catch(
    assessment, stock, settings, catch, adjusted_by
):
    row = row_of(assessment(cod=stock), p_star=0.5, settings={"advise": settings})
    assert row[["advice", "p_star_catch"]].tolist() == pytest.approx([catch, 100])
    risk = NormalDist().cdf(np.log(catch / 100) / 0.5)
    assert row["p_overfishing"] == pytest.approx(risk, abs=0.005)
    assert row["adjusted_by"] == adjusted_by if adjusted_by else pd.isna(row["adjusted_by"])


def test_advice_that_is_probably_overfishing_is_warned_of(assessment):
    assert "probably overfishing" in advise(assessment(), p_star=0.6).warnings[0]
    assert not advise(assessment(), p_star=0.5).warnings


def test_an_index_is_worth_what_a_narrower_limit_would_allow(assessment):
    narrow = {"ofl": (100, 0.5 * rules.SPREAD_WITH_INDEX), "indices": {"survey": PLAICE}}
    alone, indexed = advise(assessment(a={}, b=narrow)).catch_advice.itertuples()
    assert alone.uncertainty_cost == pytest.approx(100 - alone.advice)
    assert alone.index_gain == pytest.approx(indexed.advice - alone.advice)
    assert np.isnan(indexed.index_gain)


def test_the_ices_rules_give_the_published_catch(assessment):
    plaice = assessment(plaice={"catch": [1742.0] * 12, "indices": {"survey": PLAICE}})
    row = row_of(plaice)
    assert row[["ices_rb", "ices_2_over_3"]].tolist() == pytest.approx([1219.4, 1742 * 0.8])
    buffered = row_of(plaice, settings={"advise.ices_buffer": True})
    assert buffered["ices_2_over_3"] == pytest.approx(1742 * 0.8 * 0.8)


def test_near_the_lowest_index_no_clause_softens_the_cut():
    ratio, last = np.array([0.9, 0.9, 2, 3]), np.array([1.2, 1.5, 2, 2])
    catches = ices.rb(np.full(4, 100), ratio, last, np.ones(4))
    assert catches == pytest.approx([100 * 0.9 * 0.5 * 1.2 / 1.4, 70, 100, 120])


def test_the_ices_rules_follow_a_current_survey_before_a_longer_cpue(assessment):
    flat = dict.fromkeys(range(2000, 2021), 1.0)
    stale = dict.fromkeys(range(1980, 2015), 1.0)
    biennial = {2016: 1.0, 2018: 3.0, 2020: 2.2}
    result = assessment(
        a={"indices": {"fleet": flat, "old survey": stale, "survey": biennial}},
        b={"indices": {"fleet": flat, "old survey": stale}},
        c={"indices": {"old survey": stale, "new survey": {2019: 1.0, 2020: 2.0}}},
    )
    advice = advise(result, years=1).catch_advice
    assert advice["ices_series"].fillna("").tolist() == ["survey", "fleet", ""]
    assert advice["ices_2_over_3"].tolist() == pytest.approx([88, 80, np.nan], nan_ok=True)
