"""Invented files in the shapes of public ones, each of which invites a misreading."""

import pandas as pd
import pytest
from troubles import TROUBLES

from fishens import InputError, import_catch, load

VALUES = {"catch_column": "Measure Values"}
ATLAS = {"year_column": "time_start", "catch_column": "measurement_value", "sum": True}


def imported(name, **settings):
    return import_catch(TROUBLES / name, settings={"import": settings})


def column_sum(name, column):
    return pd.read_csv(TROUBLES / name).query("year > 0")[column].sum()


@pytest.mark.parametrize(
    ("name", "settings", "stocks", "total", "indices", "note"),
    [
        ("total-row-in-extra-column/catch.csv", {}, 25, 149064, 0, "Left out Total"),
        ("nested-areas/catch.csv", {}, 4, 23545, 0, "Left out 27, 27.4"),
        ("nested-areas/catch.csv", {"stock_column": "Species"}, 1, 23545, 0, "within 27, 27.4"),
        ("nested-areas/catch.csv", {"where": {"Area": "27.4"}}, 2, 23545, 0, None),
        ("tonnes-plus-money/catch.csv", {}, 2, 23196, 0, "Fangstverdi"),
        ("tonnes-plus-money/catch.csv", VALUES, 2, 23196, 0, "Measure Names"),
        ("tonnes-plus-money/catch.csv", VALUES | {"sum": True}, 2, 23196, 0, "across Redskap"),
        ("stacked-tables/catch.csv", {}, 3, 15844, 0, "HARINA.*ACUICULTURA"),
        ("stacked-tables/catch.csv", {"header_row": 12}, 1, 5396, 0, None),
        ("spict-datafile/data.txt", {}, 1, 6288, 12, None),
        ("spict-datafile/data.txt", {"catch_column": "obs", "sum": True}, 1, 6288, 12, None),
        ("dlmtool-data/catch.csv", {}, 1, 5291, 12, None),
        ("dlmtool-data/catch.csv", {"where": {"Year": "Catch"}}, 1, 5291, 0, None),
        ("dlmtool-rows/data.csv", {}, 1, 29905.1, 36, None),
        ("dlmtool-rows/data.csv", {"sum": True}, 1, 29905.1, 36, None),
        ("stocksmart/catch.csv", {}, 2, 10474, 0, "Abundance"),
        ("tuna-atlas/catch.csv", {}, 2, 12609, 0, "across measurement_type"),
        ("tuna-atlas/catch.csv", ATLAS, 2, 12609, 0, None),
        ("iccat-parts/catch.csv", {}, 2, 15216, 0, "across SampAreaCode"),
        ("sheet-named-flag/catch.xlsx", {"sheet": "Catch by Flag"}, 2, 12747, 0, None),
    ],
)
def test_the_right_catch_is_read(name, settings, stocks, total, indices, note):
    result = imported(name, **settings)
    assert result.summary["stocks"] == result.summary["usable"] == stocks
    assert result.catch["catch"].sum() == pytest.approx(total)
    assert len(result.indices) == indices
    assert note is None or result.notes["message"].str.contains(note).any()


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("cpue-as-catch/cpueQQF_SA.csv", "named for cpue"),
        ("ram-biomass-as-catch/ssb_only.csv", "no wild catch: tsid has only SSB-MT"),
        ("sheet-named-flag/catch.xlsx", "Catch by Flag and .*Catch by Gear.*\n.*--sheet"),
    ],
)
def test_what_is_not_one_catch_is_refused(name, told):
    with pytest.raises(InputError, match=told):
        imported(name)


def test_flr_data_is_the_catch_and_not_its_iteration():
    name = "flquant-iter-as-catch/catch.csv"
    result = imported(name)
    assert result.catch["catch"].sum() == pytest.approx(column_sum(name, "data"))
    assert result.summary["understood"]["unit"] is None


@pytest.mark.parametrize("settings", [{}, {"sum": True}])
def test_farmed_fish_are_left_out(settings, noted):
    name = "farmed-fish/production.csv"
    given = pd.read_csv(TROUBLES / name)
    wild = given["VALUE"][given["PRODUCTION_SOURCE_DET.CODE"] == "CAPTURE"]
    result = imported(name, **settings)
    assert sorted(result.catch["catch"]) == sorted(wild)
    assert "MARINE" in noted(result, "measures_left_out")


@pytest.mark.parametrize("settings", [{}, {"sum": True}])
def test_ram_gives_its_catch_rows_alone(settings):
    name = "ram-biomass-as-catch/mixed.csv"
    given = pd.read_csv(TROUBLES / name).query("tsid not in ['SSB-MT', 'F-1/yr']")
    assert imported(name, **settings).catch["catch"].tolist() == given["tsvalue"].tolist()


def test_the_atlas_states_its_unit():
    assert imported("tuna-atlas/catch.csv").summary["understood"]["unit"] == "t"


def test_the_equilibrium_catch_is_no_year(noted):
    result = imported("ss3-equilibrium-row/catch.csv")
    assert result.catch["year"].tolist() == list(range(1985, 2021))
    assert "(-999), 39 (-9999)" in noted(result, "rows_left_out")


def test_each_fleets_cpue_is_its_own_series():
    years = imported("fleet-cpue-spliced/catch.csv").indices.groupby("series")["year"]
    assert years.agg(["min", "max"]).T.to_dict("list") == {
        "cpue | line": [2009, 2020],
        "cpue | trawl": [1985, 2008],
    }


def test_an_index_keeps_its_own_years():
    indices = imported("index-own-year-column/catch.csv").indices
    assert indices["year"].tolist() == list(range(1997, 2021))
    assert indices["index"].iloc[0] == 2.872


def test_the_option_can_be_repeated(cli):
    path = TROUBLES / "two-indices-and-cv/two.csv"
    cli("import", path, "--index-column", "cpue1", "--index-column", "cpue2", "-o", "both")
    cli("import", path, "--index-column", "cpue2", "-o", "one")
    assert load("both").indices["series"].value_counts().to_dict() == {"cpue1": 19, "cpue2": 17}
    assert set(load("one").indices["series"]) == {"cpue2"}


def test_a_cv_goes_with_its_index():
    assert imported("two-indices-and-cv/cv.csv").indices["cv"].tolist() == [0.2] * 36


def test_effort_gives_cpue(noted):
    name = "effort-as-index/catch.csv"
    given, result = pd.read_csv(TROUBLES / name), imported(name)
    assert result.indices["index"].tolist() == pytest.approx(given["catch"] / given["effort"])
    assert set(result.indices["kind"]) == {"cpue"}
    assert "divided by effort" in noted(result, "index_from_effort")
    assert imported(name, index_column="none").indices.empty
