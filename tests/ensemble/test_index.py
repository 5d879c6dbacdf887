"""The shipped model on stocks whose index tells a plain story."""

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


def test_a_collapse_that_the_estimate_misses_is_noted(result):
    status = fishens.predict(result, method="gbm").status.set_index("stock").fillna({"note": ""})
    assert "far more depleted than this: spm alone" in status.loc["fall 0.95", "note"]
    assert "depleted than this" in status.loc["fall 0.9", "note"]
    assert "depleted" not in status.loc["fall 0", "note"]


def test_a_crash_within_the_status_years_is_noted(status):
    noted = status["note"].str.contains("five years, in which its index fell by 9")
    assert list(status.index[noted]) == ["crash"]


def test_a_crash_after_the_last_catch_is_noted(result, status):
    assert "years to 2019. Its index has since fallen by 8" in status.loc["crash after", "note"]
    assert "since" not in status.loc["steady after", "note"]
    assert any("at odds" in text and "crash after" in text for text in result.warnings)


def test_only_the_index_years_that_were_used_are_counted(status):
    assert status.loc["steady after", "index_years"] == 43


def test_a_change_of_unit_reaches_the_status_table(status):
    assert list(status.index[status["note"].str.contains("index leaps")]) == ["new unit"]
