import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import mprm as twin
from twins.agreement import AWKWARD, hump

from fishens.core.errors import ComputeError
from fishens.dlm.member import FitError, Priors, Stock
from fishens.dlm.mprm import model as mprm
from fishens.dlm.mprm.settings import MprmSettings


def fit(catch, life_history="demersal", module=mprm, **settings):
    stock = Stock(catch / catch.max(), Priors((0.2, 1)), life_history)
    return module.fit(stock, MprmSettings(**settings), np.random.default_rng(0))


def test_coefficients_match_r(shared):
    stocks = pd.read_csv(shared / "data/ram/v2.5_stocks.csv", index_col="stock").query("in_paper")
    catch = pd.read_csv(shared / "data/ram/v2.5_catch.csv", index_col="stock").loc[stocks.index]
    designs = [
        mprm.design_matrix(catch.loc[name, "catch"].to_numpy(), life_history)
        for name, life_history in stocks["life_history"].items()
    ]
    fitted = mprm.least_squares(np.vstack(designs), catch["bbmsy"].to_numpy())
    reference = pd.read_csv(shared / "reference/mprm_coefficients.csv", index_col="term")
    for coefficients in (fitted, mprm.shipped_coefficients()):
        assert coefficients.values == pytest.approx(reference["coefficient"].to_dict(), abs=1e-9)
        assert coefficients.rows == 8233
        assert coefficients.residual_sd == pytest.approx(0.8595, abs=5e-5)


@given(
    st.lists(st.just(0.0) | st.floats(1e-12, 1e6), min_size=10, max_size=40).filter(any),
    st.sampled_from([*mprm.LIFE_HISTORIES, None]),
)
def test_matches_the_twin(catch, life_history):
    ours, theirs = (fit(np.array(catch), life_history, module) for module in (mprm, twin))
    np.testing.assert_allclose(ours.series["bbmsy"], theirs.series["bbmsy"], rtol=1e-9)


@pytest.mark.parametrize("name", AWKWARD)
def test_every_year_from_the_fifth_has_an_estimate(name):
    status = fit(AWKWARD[name]).series["bbmsy"]
    assert np.isnan(status[:4]).all()
    assert np.isfinite(status[4:]).all()


def test_refit_recovers_known_coefficients_and_fills_a_missing_life_history():
    rng, truth = np.random.default_rng(0), mprm.shipped_coefficients()
    histories = ["demersal", "small_pelagic"] * 10
    design = np.vstack([mprm.design_matrix(rng.random(30), name) for name in histories])
    bbmsy = mprm.predict(design, truth)
    bbmsy[[10, 11]] = np.nan, 0
    bbmsy[[40, 41]] = np.nan, 0
    fitted = mprm.least_squares(design, bbmsy)
    average = np.mean([truth.values[f"life_history={name}"] for name in histories])
    assert fitted.values == pytest.approx(truth.values | {"life_history=large_pelagic": average})
    assert fitted.rows == 20 * 26 - 4
    assert mprm.Coefficients.from_json(fitted.to_json()) == fitted


def test_unknown_life_history_is_assumed_with_a_note():
    unknown = fit(hump(), None, assumed_life_history="large_pelagic")
    known = fit(hump(), "large_pelagic")
    np.testing.assert_array_equal(unknown.series["bbmsy"], known.series["bbmsy"])
    assert "large_pelagic" in dict(unknown.notes)["life_history_assumed"]
    assert known.notes == []


def test_long_series_are_noted_and_capped():
    late_peak, early_peak = fit(hump(300)), fit(np.linspace(1, 0.5, 120))
    assert "status may be too high" in dict(late_peak.notes)["extrapolated"]
    assert "last years are unaffected" in dict(early_peak.notes)["extrapolated"]
    expected = fit(hump(300), module=twin).series["bbmsy"]
    np.testing.assert_allclose(late_peak.series["bbmsy"], expected)
    assert expected[-1, 3] < fit(hump(300), max_years=300).series["bbmsy"][-1, 3]


def test_too_little_data_is_refused():
    with pytest.raises(FitError, match="at least 6 years"):
        fit(hump(5))
    with pytest.raises(ComputeError, match="stock-years"):
        mprm.least_squares(mprm.design_matrix(hump(12), None), np.ones(12))
