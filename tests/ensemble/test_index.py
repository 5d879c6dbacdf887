"""The shipped model on stocks whose index tells a plain story."""

import re

import numpy as np
import pandas as pd
import pytest

import fishens

YEARS = np.arange(1980, 2020)
FALLS = (0, 0.5, 0.8, 0.9, 0.95)


def stock(name, index, later=()):
    rng = np.random.default_rng(0)
    catch = np.minimum(0.1 + np.arange(40) / 15, 1) * rng.lognormal(0, 0.1, 40)
    rows = pd.DataFrame({"year": YEARS, "catch": catch, "index": index * rng.lognormal(0, 0.1, 40)})
    after = pd.DataFrame({"year": 2020 + np.arange(len(later)), "index": np.array(later, float)})
    return pd.concat([rows, after]).assign(stock=name)


@pytest.fixture(scope="module")
def result():
    rows = [stock(f"fall {fall}", np.geomspace(1, 1 - fall, 40)) for fall in FALLS]
    rows += [
        stock("crash", np.append(np.ones(37), [0.3, 0.1, 0.03])),
        stock("old fall", np.append(np.geomspace(1, 0.04, 15), [np.nan] * 25)),
        stock("closed", 1).assign(catch=lambda t: t["catch"].where(t["year"] < 2014, 0)),
        stock("crash after", 1, [0.4, 0.15, 0.05]),
        stock("steady after", 1, [1.2, 0.8] * 4),
        stock("new unit", np.geomspace(1, 0.1, 40) * np.where(YEARS < 2005, 1, 100)),
    ]
    return fishens.assess(pd.concat(rows), jobs=1)


@pytest.fixture(scope="module")
def status(result):
    return result.status.set_index("stock").fillna({"note": ""})


def test_the_further_the_index_falls_the_lower_the_status(status):
    estimates = status.loc[[f"fall {fall}" for fall in FALLS], "bbmsy"].to_numpy()
    assert (np.diff(estimates) < 0).all()
    # Had it started unfished, the last stock would be at about 0.12, whatever its catch.
    collapsed = status.loc["fall 0.95"]
    assert collapsed["bbmsy_q05"] < 0.12 < collapsed["bbmsy"] < 0.3
    assert collapsed["p_below_half"] > 0.75


def test_an_estimate_that_the_fall_decides_is_noted(status):
    decided = set(status.index[status["note"].str.contains("from its peak decides")])
    assert "fall 0.95" in decided
    assert not decided & {"fall 0", "fall 0.5", "old fall"}


def test_a_collapse_long_ago_does_not_hold_the_stock_down(status):
    assert status.loc["old fall", "bbmsy"] > 0.5
    assert "the age of its index" in status.loc["old fall", "note"]
    assert "of its peak" not in status.loc["old fall", "note"]


def test_a_closure_is_noted_despite_an_index(status):
    assert "Catch has all but stopped" in status.loc["closed", "note"]


def test_a_collapse_that_the_estimate_misses_is_noted(result):
    status = fishens.predict(result, method="gbm").status.set_index("stock").fillna({"note": ""})
    assert "far more depleted than this: spm alone" in status.loc["fall 0.95", "note"]
    assert "depleted than this" in status.loc["fall 0.9", "note"]
    assert "depleted" not in status.loc["fall 0", "note"]


def test_a_crash_within_the_status_years_is_noted(status):
    noted = status["note"].str.contains("five years, in which its index fell by 9")
    assert list(status.index[noted]) == ["crash"]


def test_a_crash_after_the_last_catch_is_noted(result, status):
    said = r"years to 2019\. Its index for 2020–2022 is 8\d% below that for 2015–2019\."
    assert re.search(said, status.loc["crash after", "note"])
    assert "years to" not in status.loc["steady after", "note"]
    assert any("at odds" in text and "crash after" in text for text in result.warnings)


def test_only_the_index_years_that_were_used_are_counted(status):
    assert status.loc["steady after", "index_years"] == 43


def test_a_change_of_unit_reaches_the_status_table(status):
    assert list(status.index[status["note"].str.contains("index leaps")]) == ["new unit"]
