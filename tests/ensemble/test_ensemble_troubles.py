"""The shipped model on invented stocks whose true status is known."""

import pytest
from troubles import TROUBLES

import fishens


def status(kind, stocks=None):
    folder = TROUBLES / kind
    result = fishens.assess(folder / "catch.csv", stocks and folder / stocks, jobs=1)
    return result.status.set_index("stock").fillna({"note": ""})


def test_zeros_for_missing_years_are_noted_and_move_status_little():
    both = status("zeros-for-missing")
    assert both.loc["zeros", "bbmsy"] == pytest.approx(both.loc["blank", "bbmsy"], rel=0.15)
    assert "missing years" in both.loc["zeros", "note"]


def test_a_slipped_decimal_point_is_noted_and_moves_status_little():
    both = status("catch-typo-missed")
    assert both.loc["x10_2018", "bbmsy"] == pytest.approx(both.loc["clean", "bbmsy"], rel=0.15)
    assert "dwarfs" in both.loc["x10_2018", "note"]


def test_a_start_prior_reaches_the_answer():
    both = status("depleted-before-start", "stocks.csv")
    told, true_status = both.loc["cropped_prior"], 0.46
    assert told["bbmsy"] < 0.8 * both.loc["cropped", "bbmsy"]
    assert told["bbmsy_q05"] < true_status < told["bbmsy_q95"]
