"""The shares of stocks and of catch, against sums by hand and closed forms."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

import fishens
from fishens.ensemble.shares import (
    DRAWS,
    ERROR_CORRELATION,
    estimated_stocks,
    grouping_columns,
    share_intervals,
    shares_table,
)


def made_up(chances, **columns):
    """One frame that serves as both `status` and `stocks`."""
    names = [f"s{number}" for number in range(len(chances))]
    usual = {"stock": names, "bbmsy": 1.0, "p_below_1": chances, "last_year": 2020}
    return pd.DataFrame(usual | {"recent_catch": 1.0} | columns)


def interval(chances, weights, correlation=ERROR_CORRELATION):
    parts = np.reshape(weights / np.sum(weights), (-1, 1, 1))
    return share_intervals(np.reshape(chances, (-1, 1)), parts, correlation).ravel()


def test_shares_are_weighted_means_of_the_stocks_that_count():
    rows = made_up(
        [0.2, 0.6, 0.9, 0.5, 0.4, np.nan],
        bbmsy=[1, 1, 1, 1, 1, np.nan],
        recent_catch=[30, 10, 1000, 0, 0, np.nan],
        unit=["t", "t", "whales", "t", "t", "t"],
        left_out=[None, None, None, "ceased", None, None],
        fao_area=[27, 27, 21, 34, np.nan, 27],
    )
    shares = shares_table(rows, rows, ["fao_area"]).fillna({"level": "none"})
    found = shares.set_index(["level", "weighting"])[["stocks", "left_out", "share"]]
    expected = {
        ("all", "number"): [4, 1, 0.525],
        ("all", "catch"): [3, 2, 0.3],
        ("27", "number"): [2, 0, 0.4],
        ("27", "catch"): [2, 0, 0.3],
        ("21", "number"): [1, 0, 0.9],
        ("21", "catch"): [0, 1, np.nan],
        ("none", "number"): [1, 0, 0.4],
        ("none", "catch"): [1, 0, np.nan],
        ("34", "number"): [0, 1, np.nan],
        ("34", "catch"): [0, 1, np.nan],
    }
    assert list(found.index) == list(expected)
    np.testing.assert_allclose(found.to_numpy(float), list(expected.values()))
    assert shares["share_q95"].isna().equals(shares["share"].isna())


@pytest.mark.parametrize(
    ("ends", "early"),
    [
        ([2023, 2023, 2023, 2019, 1991], [1991]),
        ([2023, 2023, 2018], [2018]),
        ([2016, 2012, 2012, 2005, 1998], []),
        ([2023, 1991], []),
    ],
)
def test_a_series_ended_early_only_if_most_others_end_together(ends, early):
    rows = estimated_stocks(made_up([0.5] * len(ends), last_year=ends))
    assert list(rows["last_year"][rows["left_out"] == "ended_early"]) == early


@pytest.mark.parametrize("correlation", [0, 0.2])
def test_the_interval_matches_an_exact_sum_where_few_stocks_hold_the_catch(correlation):
    rng = np.random.default_rng(0)
    chances, weights = rng.beta(2, 2, 9), rng.lognormal(0, 2, 9)
    common, mass = np.polynomial.hermite_e.hermegauss(40)
    limits = stats.norm.ppf(chances) - correlation**0.5 * common[:, None, None]
    below = stats.norm.cdf(limits / (1 - correlation) ** 0.5)
    outcomes = np.array(list(product([0, 1], repeat=9)))
    odds = mass @ np.where(outcomes, below, 1 - below).prod(axis=2) / mass.sum()
    shares, slack = outcomes @ weights / weights.sum(), 4 * np.sqrt(0.05 * 0.95 / DRAWS)
    for found, level in zip(interval(chances, weights, correlation), (0.05, 0.95), strict=True):
        assert odds[shares < found - 1e-9].sum() < level + slack
        assert odds[shares <= found + 1e-9].sum() > level - slack


def test_a_common_error_does_not_average_away():
    # Vasicek's limit for many stocks of one chance.
    common = 0.2**0.5 * stats.norm.ppf([0.05, 0.95])
    limit = stats.norm.cdf((stats.norm.ppf(0.4) + common) / 0.8**0.5)
    assert interval(np.full(5000, 0.4), np.ones(5000), 0.2) == pytest.approx(limit, abs=0.005)
    assert interval([0, 0, 1, 1, 1], np.ones(5)) == pytest.approx([0.6, 0.6])


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0.01, 1e6)), min_size=1, max_size=6))
def test_shares_ignore_the_order_of_rows_and_the_unit(stocks):
    chances, catches = np.transpose(stocks)
    rows, scaled = (made_up(chances, recent_catch=catches * unit) for unit in (1, 1024))
    assert_frame_equal(shares_table(rows, rows, []), shares_table(scaled[::-1], scaled, []))


def test_a_column_is_found_by_the_words_that_people_use():
    stocks = made_up([0.5], fao_area=27, life_history="demersal", fishery_type=None, Owner="x")
    found = grouping_columns(stocks, ["Area", "kind of fish", "owner", "FAO-area"])
    assert found == ["fao_area", "life_history", "Owner"]
    assert grouping_columns(stocks.assign(area="North Sea"), "area") == ["area"]
    with pytest.raises(fishens.InputError, match=r"--by ownr: .* Did you mean Owner\?"):
        grouping_columns(stocks, "ownr")
    with pytest.raises(fishens.InputError, match="--by fishery_type: the stocks have no values"):
        grouping_columns(stocks, "fishery_type")
