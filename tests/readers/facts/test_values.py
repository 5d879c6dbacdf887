"""The columns of the table of stocks, as people spell and fill them."""

from dataclasses import replace

import pandas as pd
import pytest

from fishens import import_catch
from fishens.readers.earlier_result import checked_stocks
from fishens.readers.facts.areas import major_area

CATCH = pd.DataFrame({"stock": "a", "year": range(2000, 2012), "catch": 500.0})


def imported(**columns):
    return import_catch(CATCH, pd.DataFrame({"stock": ["a"], **columns}))


def test_priors_under_other_spellings(write):
    table = "stock,K_low,K_high,BmsyK,MSY.lo,msy max,e.creep\na,15000,26000,0.6,300,700,2\n"
    result = import_catch(CATCH, write(table))
    found = result.stocks[["k_low", "k_high", "bmsy_k", "msy_low", "msy_high", "effort_creep"]]
    assert found.iloc[0].tolist() == [15000, 26000, 0.6, 300, 700, 0.02]
    assert result.warnings == []


@pytest.mark.parametrize(
    ("columns", "why"),
    [
        ({"k_low": 0.1, "k_high": 0.3}, "too small for the catches"),
        ({"msy_low": 3e5, "msy_high": 7e5}, "too large for the catches"),
        ({"k_low": 9000}, "both"),
        ({"msy_low": 0, "msy_high": 600}, "above zero"),
        ({"bmsy_k": 40}, "between 0.1 and 0.9"),
        ({"effort_creep": 2}, "as 0.02"),
        ({"effort_creep": "yes"}, "not a plain number"),
    ],
)
def test_an_unusable_prior_is_dropped_with_a_warning(columns, why, noted):
    result = imported(**columns)
    assert why in noted(result, "prior_left_out")
    assert result.stocks[list(columns)].isna().all(axis=None)


@pytest.mark.parametrize(
    ("text", "area"),
    [
        *[
            (text, 27)
            for text in ("27", "27.0", "27.4.a", "FAO 27", "27.7.g ~ 27.7.h", "North Sea")
        ],
        *[
            (text, 27)
            for text in ("Atlantic, Northeast", "NE Atlantic", "27 - Atlantic, Northeast")
        ],
        ("Western Central Pacific Ocean", 71),
        ("Mediterranean Sea", 37),
        ("Asia - Inland waters", 4),
        ("04", 4),
        *[(text, None) for text in ("21, 27", "21 - 27", "Atlantic", "Asia", "26", "4.a", "")],
    ],
)
def test_areas(text, area):
    assert major_area(text) == area


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("forage_fish", "Forage Fish"),
        ("Sharks, rays & skates", "Sharks Rays and Skates"),
        ("TUNAS", "Tuna and Marlin"),
        ("gadoids", "Gadids"),
        ("Invertebrates", "Invertebrate"),
    ],
)
def test_fishery_types(text, kind):
    assert imported(**{"Fishery type": text}).stocks["fishery_type"][0] == kind


OWN = {"fishery_type": "Artisanal", "fao_area": "the bay", "msy": "not assessed", "name": 7}


def test_columns_that_hold_something_else_are_kept_and_can_be_chosen_by():
    result = imported(**OWN)
    assert {"unknown_fishery_type", "unknown_fao_area", "unknown_msy"} <= set(result.notes["code"])
    assert result.stocks.filter(like="_given").iloc[0].tolist() == [
        "the bay",
        "Artisanal",
        "not assessed",
    ]
    chosen = import_catch(result, settings={"import.where.fishery_type": "artisanal"})
    assert chosen.summary["usable"] == 1


def test_a_stored_table_with_such_columns_still_opens():
    result = import_catch(CATCH)
    stocks = result.stocks.assign(**OWN, k_low=0.2)
    assert checked_stocks(stocks, "x")["fao_area"].isna().all()
    again = import_catch(replace(result, tables=result.tables | {"stocks": stocks}))
    assert again.stocks["msy_given"][0] == "not assessed"


@pytest.mark.parametrize("header", ["K", "K.prior", "psi_mean", "r.cv", "prior_shape"])
def test_what_looks_like_a_prior_is_pointed_out(header):
    assert f"{header} is kept but not used" in imported(**{header: 1.0}).warnings[0]


def test_reference_points_are_not_taken_for_priors():
    assert imported(Bmsy=1.0, Fmsy=0.2, MSYBtrigger=3.0, Names="x").warnings == []
