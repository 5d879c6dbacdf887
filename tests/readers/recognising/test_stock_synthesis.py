"""Stock Synthesis's data files and reports, invented."""

import math

import pytest
from invented_catches import COD, LING, SUM, down

from fishens import InputError

SYNTHESIS = (
    "#V3.30\n2001 #_StartYr\n2006 #_EndYr\n1 #_Nseas\n4 #_Nfleets\n"
    "#_fleet_type fishery_timing area catch_units need_catch_mult fleetname\n"
    " 1 -1 1 1 0 TRAWL # 1\n 1 -1 1 1 0 LINE # 2\n 3 1 1 2 0 SURVEY # 3\n 3 1 1 2 0 YOUNG # 4\n"
    + down("#_Catch data: yr, seas, fleet, catch, catch_se\n-999 1 1 50 0.01", "{y} 1 1 {c} .1")
    + down("", "{y} 1 2 {g} 0.1")
    + "-9999 0 0 0 0\n#_Fleet Units Errtype SD_Report\n1 1 0 0\n2 1 0 0\n3 1 0 0\n4 33 0 0\n"
    + down("#_yr month fleet obs stderr", "{y} 7 3 {g} 0.3 #_ SURVEY", "{y} 7 4 {c} 0.3")
    + "2006 7 -3 99 0.3\n-9999 1 1 1 1 # terminator\n0 #_N_fleets_with_discard\n999\n"
)


def test_a_stock_synthesis_data_file(read, series, indices):
    result = read(SYNTHESIS)
    assert series(result) == {"catch": SUM}
    assert indices(result) == {"index": LING}
    assert result.indices["timing"].tolist() == [0.5] * 6
    assert result.indices["cv"].tolist() == pytest.approx([math.sqrt(math.expm1(0.09))] * 6)


@pytest.mark.parametrize(
    "header", ["#_year\tseason\tfleet\tcatch\tcatch_se", "#_Yr Seas Fleet Catch Catch_SE"]
)
def test_a_stock_synthesis_catch_table_adds_its_seasons(header, read, series):
    mark = "\t" if "\t" in header else " "
    rows = down("", "{y},1,1,{c},0.1", "{y},2,1,{g},0.1").replace(",", mark)
    assert series(read(header + rows)) == {"catch": SUM}
    assert series(read(header + rows + mark.join(["-9999", *"0000"]))) == {"catch": SUM}


@pytest.mark.parametrize(
    "text",
    [
        SYNTHESIS.replace("#V3.30\n", '#V3.30\n#C new catch data for the 9" mesh, "or so\n'),
        SYNTHESIS.replace("#_Catch data: yr, seas, fleet, catch, catch_se", "# landed"),
        "\n".join(line.partition("#")[0] for line in SYNTHESIS.splitlines()),
        SYNTHESIS.replace("-9999 0", "-9999.0 0").replace(" 1 1 ", "\t1\t1\t"),
        SYNTHESIS.replace("2001 1 2 17 ", "2001 1 2 8.5 0.1\n2001 1 2 8.5 "),
    ],
)
def test_a_data_file_is_read_by_its_numbers(text, read, series):
    assert series(read(text)) == {"catch": SUM}


def test_catches_that_the_model_ignores_are_left_out(read, series, noted):
    text = SYNTHESIS.replace(" 1 -1 1 1 0 LINE", " 2 -1 1 1 0 LINE")
    text = text.replace("# 4\n", "# 4\n2 1 1 2001 2006 0\n2003 1 3 70 0.1\n-2004 1 1 80 0.1\n")
    result = read(text)
    assert series(result) == {"catch": COD}
    assert "rows 12, 13, " in noted(result, "measures_left_out")


def test_a_short_row_of_catch_is_refused(read):
    with pytest.raises(InputError, match="row 13: a catch of Stock Synthesis is five numbers"):
        read(SYNTHESIS.replace("310 .1", "310"))


def test_fleets_in_numbers_and_in_weight_get_a_warning(read, series):
    result = read(SYNTHESIS.replace("1 0 LINE", "2 0 LINE"))
    assert series(result) == {"t": COD, "thousand fish": LING}
    assert any("only part of a catch" in warning for warning in result.warnings)


OLD_SYNTHESIS = (
    "#V3.24\n2001\n2006\n1\n12\n1\n2 # fleets\n1\n1\nTRAWL%LINE%SURVEY\n-1 -1 0.25\n1 1 1\n"
    + down("1 1\n0.01 0.01\n2\n30\n50 0\n6 # rows of catch", "{c} {g} {y} 1")
    + down("6\n1 1 0\n2 1 0\n3 1 0", "{y} 1 3 {g} 0.3")
    + "0\n999\n"
)


def test_a_data_file_with_a_column_for_each_fleet(read, series, indices):
    result = read(OLD_SYNTHESIS)
    assert series(result) == {"catch": SUM}
    assert indices(result) == {"index": LING}
    assert result.indices["timing"].tolist() == [0.25] * 6


CATCH_TABLE = down(
    "Fleet Fleet_Name Area Yr Seas Obs Exp ret_bio ret_num\n1 TRAWL 1 INIT 1 90 90 90 30",
    "1 TRAWL 1 {y} 1 {c} {c}.1 {c}.1 {n}",
    "2 SPORT 2 {y} 1 {n} {n} {g} {n}",
)
REPORT = (
    down("#V3.30\n\nEXPLOITATION\nYr Seas F", "{y} 1 0.{c}")
    + f"\nCATCH\n{CATCH_TABLE}\n"
    + down("TIME_SERIES\nArea Yr Bio_all", "1 {y} 9{c}")
)


@pytest.mark.parametrize("text", [CATCH_TABLE, REPORT])
def test_a_report_adds_weights_and_not_numbers(text, read, series, noted):
    result = read(text)
    assert series(result) == {"catch": SUM}
    assert "ret_bio" in noted(result, "mixed_units")
    assert not noted(result, "first_year_doubt")


def test_an_equilibrium_catch_may_be_dated_like_a_year(read, series):
    text = CATCH_TABLE.replace("INIT", "2000").replace(" ", ",")
    assert any("--first-year 2001" in warning for warning in read(text).warnings)
    assert series(read(text, first_year=2001)) == {"catch": SUM}


def test_a_time_series_gives_what_the_fleets_retained(read, series):
    header = "Area,Yr,Era,Seas,Bio_all,retain(B):_1,retain(N):_1,F:_1,retain(B):_2"
    text = down(header, "1,{y},TIME,1,9{c},{c},{n},0.{c},{g}")
    text += "1,2000,INIT,1,9000,5,1,0.1,5\n1,2007,FORE,1,9000,5,1,0.1,5\n"
    assert series(read(text)) == {"catch": SUM}
