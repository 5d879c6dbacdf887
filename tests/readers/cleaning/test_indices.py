"""Every series is cleaned alike, wherever it came from."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from fishens import import_catch, load, simulate

YEARS = np.arange(2000, 2012)
CATCH = pd.DataFrame({"stock": "a", "year": YEARS, "catch": 50.0})


def index(series, years, values, **more):
    return pd.DataFrame({"stock": "a", "series": series, "year": years, "index": values, **more})


def years(result):
    return result.indices.groupby("series")["year"].agg(list).to_dict()


@pytest.fixture
def earlier():
    long = index("long", np.arange(2000, 2014), np.linspace(2, 1, 14), cv=0.2)
    return import_catch(CATCH, index=pd.concat([long, index("short", [2003, 2004], [5, 6])]))


def edited(result, **tables):
    return replace(result, tables=result.tables | tables)


def test_each_fault_is_noted_with_its_series_and_years(noted):
    faulty = index("x", [1999, 2001, 2002, 2003, 2004, 2004, 2005, 2005], [1, 0, -9, 1, 2, 2, 3, 4])
    logs = index("logs", YEARS, np.linspace(1, -1, 12))
    typo = index("typo", YEARS, [*[1, 1.2] * 5, 90, 1.1])
    result = import_catch(CATCH, index=pd.concat([faulty, logs, typo]))
    assert years(result) == {"x": [2003, 2004], "typo": YEARS.tolist()}
    assert "index x of 1999: it is before" in noted(result, "index_left_out")
    assert "index x of 2005: its rows give different" in noted(result, "index_left_out")
    assert "index x of 2001" in noted(result, "index_zero")
    assert "index x of 2002" in noted(result, "index_negative")
    assert "index logs of 2000–2011" in noted(result, "index_negative")
    assert "index x has the same value twice for 2004" in noted(result, "duplicate")
    assert "index typo changes up to 82-fold" in noted(result, "index_jump")


def test_two_series_in_different_units_are_no_jump():
    both = [index("t", YEARS[:6], 1.0), index("kg", YEARS[6:], 1000.0)]
    assert import_catch(CATCH, index=pd.concat(both)).warnings == []


def test_an_unusable_detail_leaves_the_value(noted):
    details = {"cv": [0, 0.2], "timing": [0.5, 6], "kind": ["Fishery-independent", "guess"]}
    result = import_catch(CATCH, index=index("x", [2001, 2002], [1, 2], **details))
    assert result.indices[["cv", "timing", "kind"]].count().tolist() == [1, 1, 2]
    assert noted(result, "index_detail_left_out").count("is not used") == 3


def test_chosen_years_and_btype_apply_to_every_series(earlier, noted):
    result = import_catch(earlier, settings={"import": {"first_year": 2001, "last_year": 2010}})
    assert years(result)["long"] == list(range(2001, 2011))
    assert "long of 2000, 2011–2013" in noted(result, "year_range")
    off = import_catch(earlier, pd.DataFrame({"stock": ["a"], "btype": "None"}))
    assert off.indices.empty
    assert off.catch["year"].max() == 2011


def test_a_folder_is_imported_again_unchanged(earlier, tmp_path):
    earlier.save(tmp_path)
    again = import_catch(tmp_path)
    assert earlier.catch["year"].max() == 2013
    for name, table in load(tmp_path).tables.items():
        assert_frame_equal(again[name], table)


def test_an_edited_index_column_replaces_its_series(earlier, noted):
    catch = earlier.catch.assign(index=earlier.catch["index"].mask(earlier.catch["year"] < 2005))
    result = import_catch(edited(earlier, catch=catch))
    assert years(result) == {"long": list(range(2005, 2014)), "short": [2003, 2004]}
    assert result.indices["cv"].count() == 9
    assert noted(result, "index_edited")
    assert import_catch(edited(earlier, catch=catch.drop(columns="index"))).indices.empty


def test_an_edited_table_of_indices_replaces_the_column(earlier):
    result = import_catch(edited(earlier, indices=earlier.indices.query("series == 'short'")))
    assert result.catch["index"].dropna().tolist() == [5, 6]


def test_a_result_without_the_table_has_the_series_of_its_column(earlier):
    tables = {name: table for name, table in earlier.tables.items() if name != "indices"}
    result = import_catch(replace(earlier, tables=tables))
    assert years(result) == {"index": list(range(2000, 2014))}


def test_simulated_stocks_have_the_table():
    design = {"replicates": 1, "effort": ["constant"], "life_history": ["demersal"]}
    result = simulate(settings={"simulate": design | {"index": {"share": 1}}})
    assert result.indices["index"].tolist() == result.catch["index"].dropna().tolist() != []
