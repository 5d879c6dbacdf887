import pytest

from fishens import InputError

CATCH = "Stock,yr,ct,bt\n" + "".join(
    f"{stock},{year},{year - 1980},0.5\n" for stock in "ab" for year in range(1990, 2002)
)


def test_a_cmsy_id_file(read, series):
    result = read(
        CATCH,
        "Stock,Group,ScientificName,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,"
        "int.yr,intb.low,intb.hi,endb.low,endb.hi,btype,\n"
        "a,Flatfish,Solea ficta,1992,1999,Very low,0.1,0.3,0.5,0.9,1995,0.2,0.6,0.01,0.4,CPUE,\n"
        "b,NA,Gadus fictus,NA,NA,Medium,NA,NA,NA,NA,NA,NA,NA,NA,NA,None,\n",
    )
    a, b = (row.dropna().to_dict() for _, row in result.stocks.iterrows())
    assert a == {
        **{"stock": "a", "resilience": "very_low", "species": "Solea ficta", "btype": "CPUE"},
        **{"start_year": 1992, "end_year": 1999, "r_low": 0.1, "r_high": 0.3},
        **{"start_depletion_low": 0.5, "start_depletion_high": 0.9, "mid_depletion_year": 1995},
        **{"mid_depletion_low": 0.2, "mid_depletion_high": 0.6, "functional_group": "Flatfish"},
        **{"end_depletion_low": 0.01, "end_depletion_high": 0.4},
    }
    assert b == {"stock": "b", "resilience": "medium", "species": "Gadus fictus", "btype": "None"}
    assert list(series(result)["a"]) == list(range(1992, 2000))
    assert series(result, "index")["b"] == {}


@pytest.mark.parametrize(
    ("headers", "cells", "why"),
    [
        ("r_low,r_high", "0.8,0.2", "lower bound must be below"),
        ("r_low,r_high", "0,0.2", "above zero"),
        ("r_low", "0.2", "both"),
        ("end_depletion_low,end_depletion_high", "20,60", "between 0 and"),
        ("start_depletion_low,start_depletion_high", "-0.1,0.5", "between 0 and"),
        ("mid_depletion_low,mid_depletion_high", "0.2,0.6", "no mid_depletion_year"),
        ("mid_depletion_year,mid_depletion_low,mid_depletion_high", "1970,0.2,0.6", "outside"),
    ],
)
def test_an_unusable_prior_is_dropped_and_the_stock_goes_on(headers, cells, why, read, noted):
    result = read(CATCH, f"stock,{headers}\na,{cells}\n")
    assert why in noted(result, "prior_left_out")
    assert result.stocks[headers.split(",")].isna().all(axis=None)
    assert result.summary["usable"] == 2


def test_a_prior_on_the_end_does_not_move_with_the_last_year(read):
    table = "stock,stb.low,stb.hi,endb.low,endb.hi\na,0.5,0.9,0.1,0.4\n"
    row = read(CATCH, table, last_year=1998).stocks.iloc[0].dropna()
    assert "start_depletion_low" in row
    assert "end_depletion_low" not in row


def test_kinds_are_spelt_one_way(read, noted):
    result = read(CATCH, "STOCK;Resilience;Life history\nA; VERY-LOW ;Small pelagics\nb;tough;\n")
    assert result.stocks.iloc[0, :3].tolist() == ["a", "very_low", "small_pelagic"]
    assert result.stocks["resilience"].isna().tolist() == [False, True]
    assert "'tough'" in noted(result, "unknown_resilience")


def test_stocks_that_do_not_match(read, noted):
    result = read(CATCH, "stock,resilience,depth\na,low,5\na,high,5\nz,low,7\n")
    assert result.stocks.iloc[0].dropna().to_dict() == {"stock": "a", "depth": 5}
    assert "z" in noted(result, "no_catch_series")
    assert result.notes.query("code == 'not_in_stocks'")["stock"].tolist() == ["b"]
    with pytest.raises(InputError, match=r"No stock in .*stocks\.csv"):
        read(CATCH, "stock,resilience\nz,low\n")


def test_columns_of_the_catch_file_move_to_stocks(read):
    rows = [f"a,{year},5,High,Eel,007,{year % 2}" for year in range(1990, 1996)]
    result = read("\n".join(["stock,year,catch,resilience,species,port_no,odd", *rows]))
    assert list(result.catch) == ["stock", "year", "catch"]
    expected = {"stock": "a", "resilience": "high", "species": "Eel", "port_no": "007"}
    assert result.stocks.iloc[0].dropna().to_dict() == expected


def test_a_misspelt_column_is_pointed_out(read):
    assert "Did you mean resilience?" in read(CATCH, "stock,resiliance\na,low\nb,low\n").warnings[0]


def test_a_prior_for_a_year_that_the_catch_does_not_reach_is_noted(read):
    result = read(
        CATCH,
        "Stock,StartYear,EndYear,stb.low,stb.hi,endb.low,endb.hi\n"
        "a,1950,2024,0.5,0.9,0.01,0.4\nb,1950,2001,NA,NA,0.01,0.4\n",
    )
    notes = result.notes.query("code == 'prior_year'")
    assert list(notes["stock"]) == ["a", "a"]
    assert list(notes["message"].str.findall(r"\d{4}")) == [["1950", "1990"], ["2024", "2001"]]
    assert result.stocks["end_depletion_high"].notna().all()
