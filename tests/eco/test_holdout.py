"""Hidden years: what is hidden, the rivals worked by hand, the warnings, and the whole run."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishens
from fishens.core.errors import InputError
from fishens.eco import holdout
from fishens.eco.data import prepare

MODE = {
    "eco.method": "mode",
    "eco.priors.individual_short_term.family": "lkj",
    "eco.chains": 2,
    "eco.draws": 50,
}
Z = stats.norm.ppf(0.95)
NAN = np.nan


def case(runs):
    """One variable, from each (source, driver)'s values by year. Every error has variance 1."""
    series = pd.DataFrame(
        [(*run, 2000 + i, "a", v) for run, own in runs.items() for i, v in enumerate(own)],
        columns=["source", "driver", "year", "variable", "value"],
    )
    sources = series[["source"]].drop_duplicates()
    return prepare(series, sources.assign(variable_1="a", variable_2="a", value=1.0))


def test_forecasts_match_a_case_worked_by_hand():
    data = case(
        {
            ("observed", ""): [0, 0, 0, 1, NAN, 2, NAN],
            ("one", ""): [1, 3, 8, 6, 0, 9, 0],
            ("two", "warm"): [0, 0, 0, 1],
            ("two", "cold"): [-2, -2, -2, 3],
        }
    )
    truth = np.random.default_rng(0).normal(5, np.sqrt(3), (2, 5000, 1, 7))
    rows = holdout.forecasts(data, holdout.hide(data, 2), truth, 1).set_index(["method", "year"])
    # The past biases are 4 and -1, which leave the corrected mean errors of -1.5, -0.5 and 2.
    expected = {
        ("one", 2003): (6, 2),
        ("one", 2005): (9, 2),
        ("two", 2003): (2, 2 + 2),
        ("mean", 2003): (4, 8 + 1),
        ("mean", 2005): (9, 2),
        ("bias_corrected_mean", 2003): (2.5, 3.25),
        ("bias_corrected_mean", 2005): (5, 3.25),
    }
    assert set(rows.drop("ensemble", level="method").index) == set(expected)
    for key, (centre, variance) in expected.items():
        figures = rows.loc[key, ["q05", "estimate", "q95"]].astype(float)
        np.testing.assert_allclose(figures, centre + np.array([-Z, 0, Z]) * np.sqrt(variance))
    ensemble = rows.loc["ensemble", ["q05", "estimate", "q95"]]
    np.testing.assert_allclose(ensemble, [[5 - 2 * Z, 5, 5 + 2 * Z]] * 2, atol=0.17)  # 4 errors

    scores = holdout.scores(rows.reset_index(), ["method"]).set_index("method")
    by_hand = {"n": 2, "rmse": np.sqrt(29), "cover90": 0.5, "width": Z * (3 + np.sqrt(2))}
    assert scores.loc["mean"].to_dict() == pytest.approx(by_hand)


def forecasts(method, errors, variable="cod", first_year=2000):
    """With intervals of ± 1."""
    estimate = np.array(errors, dtype=float)
    years = first_year + np.arange(len(errors))
    names = {"method": method, "variable": variable, "year": years, "value": 0.0}
    return pd.DataFrame(names | {"estimate": estimate, "q05": estimate - 1, "q95": estimate + 1})


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ([forecasts("ensemble", [0] * 18 + [2] * 2)], None),
        ([forecasts("ensemble", [0, 0, 2])], None),
        ([forecasts("ensemble", [0] * 14 + [2] * 6)], "covered 70% of 20 held-out values"),
        ([forecasts("ensemble", [0] * 90), forecasts("ensemble", [2] * 5, "sole")], "0% for sole"),
        ([forecasts("ensemble", [0.5] * 4), forecasts("mean", [0.48] * 4)], None),
        (
            [forecasts("ensemble", [0.5] * 4), forecasts("mean", [0.3] * 4)],
            "mean (0.3 against 0.5)",
        ),
        # A rival that has only the easy year is judged on that year.
        ([forecasts("ensemble", [0.1, 0.9]), forecasts("one", [0.2])], None),
    ],
)
def test_warnings_need_more_than_bad_luck(tables, warning):
    found = holdout.warnings(pd.concat(tables))
    assert [warning in text for text in found] == ([True] if warning else [])


def test_hidden_observations_do_not_reach_the_forecasts_and_the_main_fit_keeps_them(example):
    series, covariances = example
    plain = fishens.eco_ensemble(series, covariances, settings=MODE, jobs=1)
    tested = fishens.eco_ensemble(series, covariances, holdout=3, settings=MODE, jobs=1)
    pd.testing.assert_frame_equal(plain.truth, tested.truth)
    assert "holdout" not in plain.tables
    assert tested.settings["eco"]["holdout"] == 3
    assert tested.summary["holdout_n"] == 9
    methods = {"ensemble", "mean", "bias_corrected_mean", *tested.summary["simulators"]}
    assert set(tested.holdout["method"]) == methods

    hidden = (series["source"] == "observed") & (series["year"] > 2022)
    shifted = series.assign(value=series["value"] + 3 * hidden)
    surprised = fishens.eco_ensemble(shifted, covariances, holdout=3, settings=MODE, jobs=1)
    before, after = (run.holdout_forecasts.drop(columns="value") for run in (tested, surprised))
    pd.testing.assert_frame_equal(before, after)
    assert "intervals covered 0% of 9" in surprised.warnings[0]


def test_a_holdout_that_cannot_be_scored_is_refused():
    data = case({("observed", ""): [0, 1, 2, 3], ("one", ""): [0, 1, 2, 3]})
    for years in (2, 50):
        with pytest.raises(InputError, match="leaves a with under 3 observations"):
            holdout.hide(data, years)
    with pytest.raises(InputError, match="a method of its own named mean"):
        holdout.hide(case({("observed", ""): [0] * 5, ("mean", ""): [0] * 5}), 1)
