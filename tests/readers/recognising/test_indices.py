"""Indices, their errors and known status that stand in the catch table."""

import pytest
from invented_catches import BOTH, COD, LING, SUM, YEARS, across, down


@pytest.mark.parametrize(
    "header", ["cpue1", "CPUE_trawl", "Spring survey", "index 2", "obsI2", "Survey biomass (kt)"]
)
def test_an_index_is_known_by_its_words(header, read, indices):
    assert indices(read(down(f"year,catch,{header}", "{y},{c},{g}"))) == {header: LING}


@pytest.mark.parametrize(
    "header", ["NAO index", "Price index", "cpue_upper", "log cpue", "Recruitment index"]
)
def test_other_figures_are_offered_and_not_used(header, read, noted):
    result = read(down(f"year,catch,{header}", "{y},{c},{g}"))
    assert result.indices.empty
    assert header in noted(result, "index_not_read")


def test_errors_go_by_name_or_else_by_position(read, indices):
    text = down("year,catch,cv,cpue,survey,cv,cpue_cv", "{y},{c},0.9,{g},{s},0.1,0.3")
    expected = {"cpue": dict.fromkeys(YEARS, 0.3), "survey": dict.fromkeys(YEARS, 0.1)}
    assert indices(read(text), "cv") == expected


def test_each_index_has_its_own_times(read, indices):
    text = down("timeC,obsC,timeI1,obsI1,timeI2,obsI2", "{y},{c},{y}.25,{g},200{m}.75,{s}")
    result = read(text)
    assert indices(result) == {"obsI1": LING, "obsI2": {y + 1: SUM[y] for y in YEARS}}
    assert result.indices.groupby("series")["timing"].first().tolist() == [0.25, 0.75]


def test_a_second_column_of_years_is_that_of_the_index_after_it(read, indices):
    text = down("Year,Catch,Year,CPUE", "{y},{c},200{m},{g}")
    assert indices(read(text)) == {"CPUE": {year + 1: LING[year] for year in YEARS}}


def test_an_index_repeated_for_each_fleet_is_one_series(read, indices):
    text = down("year,fleet,catch,index", "{y},A,{c},{s}", "{y},B,{g},{s}")
    assert indices(read(text)) == {"index": SUM}


def test_a_catch_repeated_for_each_survey_counts_once(read, series, indices):
    result = read(down("year,catch,survey,index", "{y},{c},spring,{g}", "{y},{c},fall,{s}"))
    assert series(result) == {"catch": COD}
    assert indices(result) == {"index | fall": SUM, "index | spring": LING}


def test_rows_of_an_index_find_their_stock(read, series):
    rows = ["cod,{y},catch,{c}", "ling,{y},catch,{g}", "ling,{y},cpue,{s}", "ling,{y},F,0.{n}"]
    result = read(down("species,year,what,value", *rows))
    assert series(result) == BOTH
    assert series(result, "index") == {"cod": {}, "ling": SUM}


def test_a_row_of_effort_among_stocks_is_no_stock(read, series):
    rows = {"cod": COD, "ling": LING, "Effort (days)": {y: y % 7 + 50 for y in YEARS}}
    text = "".join(f"{name},{across('{}', own)}\n" for name, own in rows.items())
    assert series(read(f"Species,{across('{}')}\n{text}")) == BOTH


def test_remarks_do_not_turn_catches_into_an_index(read, series):
    text = down("year,catch,remark", "{y},{c},").replace("310,", "310,catch revised")
    assert series(read(text.replace("420,", "420,no survey"))) == {"catch": COD}


def test_each_fleet_has_its_own_effort(read, indices):
    text = down("year,gear,catch,effort", "{y},net,{c},10", "{y},pot,{g},{n}")
    found = indices(read(text.replace("420,10", "420,")))
    assert found["catch per effort | net"] == {y: COD[y] / 10 for y in YEARS if y != 2002}
    assert found["catch per effort | pot"] == {y: LING[y] / (y - 2000) for y in YEARS}


def test_fleets_that_are_added_keep_their_indices(read, series, indices):
    result = read(down("Year,net,pot,cpue_net", "{y},{c},{g},{g}"), sum=True)
    assert series(result) == {"catch": SUM}
    assert indices(result) == {"cpue_net": LING}


@pytest.mark.parametrize("header", ["ffmsy", "F/Fmsy", "UdivUmsypref", "FdivFmsy"])
def test_known_fishing_pressure(header, read, series):
    result = read(down(f"year,catch,{header}", "{y},{c},{g}"))
    assert series(result, "ffmsy") == {"catch": LING}
