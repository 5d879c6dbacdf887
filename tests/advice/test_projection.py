"""Projections, against the equilibria of Fox's model and a plain twin."""

import numpy as np
import pandas as pd
import pytest
from troubles import TROUBLES

from fishens import InputError, advise, load
from fishens.advice.settings import ProjectionSettings

TROUBLE = TROUBLES / "projection-and-residuals"
KNOWN = {"status_last": (1, 0), "msy": (100, 0), "catch": [100.0] * 12}
QUIET = {"advise.projection.sigma_process": 0}


def path(result, scenario, stock="cod"):
    return result.projections.query("scenario == @scenario and stock == @stock").set_index("year")


def test_the_equilibria_are_those_of_the_production_curve(assessment):
    result = advise(
        assessment(cod=KNOWN | {"facts": {"resilience": "high"}}), years=100, settings=QUIET
    )
    assert path(result, "recent_catch")[["q05", "q95"]].to_numpy() == pytest.approx(1)
    assert path(result, "no_catch")["q50"].iloc[-1] == pytest.approx(np.e, rel=1e-4)
    level = path(result, "recent_catch_x0.5")["q50"].iloc[-1]
    assert level * (1 - np.log(level)) == pytest.approx(0.5, rel=1e-3)
    assert path(result, "recent_catch_x1.5")[["p_below_half", "p_shortfall"]].iloc[-1].eq(1).all()


def test_a_catch_first_shows_in_the_next_year(assessment):
    cod = KNOWN | {"catch": [150.0] * 12, "facts": {"r_low": 0.4, "r_high": 0.400001}}
    status = path(advise(assessment(cod=cod), years=2, settings=QUIET), "no_catch")["q50"]
    expected = {2021: 0.9, 2022: 0.9 + 0.2 * 0.9 * (1 - np.log(0.9))}
    assert status.to_dict() == pytest.approx(expected, rel=1e-5)


def test_a_resilient_stock_recovers_sooner(assessment):
    low = {"status_last": (0.3, 0.1), "catch": [10.0] * 12}
    stocks = {name: low | {"facts": {"resilience": name}} for name in ("very_low", "high")}
    result = advise(assessment(**stocks), years=5)
    slow, fast = (path(result, "no_catch", name)["q50"].iloc[-1] for name in stocks)
    assert slow < 0.55 < 0.9 < fast


@pytest.mark.parametrize("correlation", [-0.8, 0.8])
def test_the_chances_agree_with_a_plain_simulation(assessment, correlation):
    settings, count = ProjectionSettings(draws=40_000), 200_000
    cod = {"correlation": correlation, "facts": {"r_low": 0.2, "r_high": 0.8}}
    options = {"advise": {"catch_levels": [], "projection": settings.model_dump()}}
    ours = path(advise(assessment(cod=cod), years=6, settings=options), "recent_catch")

    rng = np.random.default_rng(1)
    a, b = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], count).T
    status, msy = np.exp(0.4 * a), 100 * np.exp(0.3 * b)
    fmsy = np.exp(rng.uniform(np.log(0.2), np.log(0.8), count)) / 2
    error, carry = rng.standard_normal(count), settings.process_autocorrelation
    for year in range(2021, 2027):
        grown = status + fmsy * (status - status * np.log(status))
        status = np.maximum(grown - 80 * fmsy / msy, grown / 2) * np.exp(
            settings.sigma_process * error
        )
        error = carry * error + np.sqrt(1 - carry**2) * rng.standard_normal(count)
        # Four standard errors, and the little that is lost between the knots.
        chances = ours.loc[year, ["p_below_1", "p_below_half"]].tolist()
        assert chances == pytest.approx([np.mean(status < 1), np.mean(status < 0.5)], abs=0.013)
        assert ours.loc[year, "q75"] == pytest.approx(np.quantile(status, 0.75), rel=0.02)


def test_more_catch_never_leaves_more_fish(assessment):
    rows = advise(assessment()).projections.sort_values("catch").groupby("year")
    assert rows["q50"].is_monotonic_decreasing.all()
    assert rows["p_below_half"].is_monotonic_increasing.all()


def test_a_huge_catch_collapses_even_a_slow_stock(assessment):
    slow = assessment(cod={"status_last": (2, 0.2), "facts": {"resilience": "very_low"}})
    fifth = path(advise(slow, catches=10_000), "given_10000").iloc[4]
    assert fifth[["p_below_half", "p_shortfall"]].min() > 0.99


def test_more_years_leave_the_first_as_they_were(assessment):
    short, long = (path(advise(assessment(), years=years), "advice") for years in (3, 8))
    pd.testing.assert_frame_equal(short, long.head(3))


def test_own_catches_hold_until_the_next_that_is_given(assessment):
    catches = pd.DataFrame(
        [
            ("cod", "cut", 2022, 50),
            ("cod", "cut", 2024, 20),
            ("cod", None, None, 80),
            ("sole", "cut", 2019, 5),
            ("sole", "cut", 2040, 6),
            ("hake", "cut", 2021, 1),
        ],
        columns=["stock", "scenario", "year", "catch"],
    )
    result = advise(assessment(cod={}, sole={}), years=5, catches=catches)
    assert path(result, "cut")["catch"].tolist() == [80, 50, 50, 20, 20]
    assert path(result, "cut", "sole")["catch"].tolist() == [5] * 5
    assert path(result, "given")["q50"].equals(path(result, "recent_catch")["q50"])
    said = " ".join(result.warnings)
    for remark in ("(hake) are not used", "(cod) start after", "(sole) include", "(sole) run past"):
        assert remark in said


def test_own_catches_may_be_numbers_or_a_mapping(assessment):
    result = advise(assessment(), catches=[10, 12.5])
    assert [path(result, name)["catch"].iloc[0] for name in ("given_10", "given_12.5")] == [
        10,
        12.5,
    ]
    result = advise(assessment(cod={}, sole={}), catches={"sole": 7})
    assert path(result, "given").empty
    assert path(result, "given", "sole")["catch"].eq(7).all()


@pytest.mark.parametrize(
    ("catches", "message"),
    [
        (10, "no stock, and the result has 2 stocks"),
        ({"code": 1}, "no code. Did you mean cod"),
        ({"cod": -1}, "stock cod, scenario given: the catch must be a number, 0 or more"),
        ({"cod": None}, "must be a number"),
        (pd.DataFrame({"stock": ["cod", "cod"], "catch": [1, 2]}), "twice"),
        (pd.DataFrame({"stock": ["cod"], "scenario": "advice", "catch": 1}), "Choose another"),
    ],
)
def test_bad_catches_are_refused(assessment, catches, message):
    with pytest.raises(InputError, match=message):
        advise(assessment(cod={}, sole={}), catches=catches)


def test_an_assessed_stock_is_projected_under_chosen_catches(cli):
    assert cli("assess", TROUBLE / "catch.csv", "-o", "status", "--no-report").exit_code == 0
    assert cli("advise", "status", "-o", "out", "--catch", 100, "--catch", 2000).exit_code == 0
    result = load("out")
    (status,) = result.status.itertuples()
    light, heavy = (path(result, f"given_{catch}", status.stock) for catch in (100, 2000))
    assert light.index.tolist() == list(range(status.last_year + 1, status.last_year + 11))
    assert status.bbmsy_last_q05 < light["q50"].iloc[0] < status.bbmsy_last_q95
    assert heavy["q50"].iloc[-1] < status.bbmsy_last < light["q50"].iloc[-1]
    assert result.catch_advice["ices_rb"].notna().all()
