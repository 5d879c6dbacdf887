"""Invented files in the layouts that people have."""

import pandas as pd
import pytest
from invented_catches import BOTH, COD, LING, SUM, YEARS, across, down

from fishens import InputError, import_catch

TIDY = down("stock,year,catch", "cod,{y},{c}", "ling,{y},{g}")
WIDE = f"Species,{across('{}')}\ncod,{across('{}', COD)}\nling,{across('{}', LING)}\n"
SAME_AS_TIDY = {
    "title and footnote": f"Landings, by year\nYear:,2007\n\n{TIDY}\nSource: the port books\n",
    "citation with commas": TIDY + "Source: Port books, 2007, 12\n",
    "row of units": TIDY.replace("catch\n", "catch\n,,tonnes\n"),
    "repeated header": TIDY.replace("ling,2001", "stock,year,catch\nling,2001"),
    "total row": TIDY + "Total,,2550\n",
    "total series": TIDY + down("", "Total,{y},{s}"),
    "excel hint": "sep=;\n" + TIDY.replace(",", ";"),
    "spaces": TIDY.replace(",", "   "),
    "r row names": down('"stock" "year" "catch"', '"{n}" "cod" {y} {c}', '"1{n}" "ling" {y} {g}'),
    "row numbers": down(",stock,year,catch", "{n},cod,{y},{c}", "1{n},ling,{y},{g}"),
    "french": down("Espèce;Année;Débarquements (t)", "cod;{y};{c},0", "ling;{y};{g},0"),
    "norwegian": down("År;Art;Rundvekt (tonn);Verdi", "{y};cod;{c};9{c}", "{y};ling;{g};9{g}"),
    "unknown words": down("Pysgod,Blwyddyn,Catch", "cod,{y},{c}", "ling,{y},{g}"),
    "price beside": down("name,year,landed_value,tonnes", "cod,{y},9{c},{c}", "ling,{y},9{g},{g}"),
    "seasons": down("stock,season,catch", "cod,{y}/0{m},{c}", "ling,{y}-200{m},{g}"),
    "dates": down("stock,date,catch", "cod,31/12/{y},{c}", "ling,{y}-06-30 00:00:00,{g}"),
    "merged names": down("stock,year,catch", ",{y},{c}", " ,{y},{g}")
    .replace("\n,2001", "\ncod,2001")
    .replace("\n ,2001", "\nling,2001"),
    "two units": down("stock,year,catch_t,catch_kg", "cod,{y},0.{c},{c}", "ling,{y},0.0{g},{g}"),
    "either column": down("stock,year,catch,landings", "cod,{y},{c},", "ling,{y},,{g}"),
    "wide digits": TIDY.translate(str.maketrans("0123456789", "０１２３４５６７８９")),
    "flags of FAO": down("stock,year,catch", "cod,{y},{c} {{}}", "ling,{y},{g} E").format(
        *"BGSUVF"
    ),
    "years across": WIDE,
    "years as R names": WIDE.replace(",200", ",X200"),
    "years under a banner": "Species,Year\n" + WIDE.replace("Species", ""),
    "years and totals": WIDE.replace("\n", ",9\n").replace("2006,9", "2006,Total")
    + f"Total,{across('{}', SUM)},9\n",
    "stocks across": down("Year,cod,ling", "{y},{c},{g}"),
    "no year header": "Catch by species\n" + down(",cod,ling", "{y},{c},{g}"),
    "pivot table": down("Row Labels,cod,ling,Grand Total", "{y},{c},{g},{s}")
    + "Grand Total,1,2,3\n",
    "total catch": down("Year,cod,ling,Total catch", "{y},{c},{g},{s}"),
    "farmed beside": down("Year,cod,ling,Farmed,Total production", "{y},{c},{g},{n}00,9{s}"),
    "errors beside": down("Year,cod,cod_se,ling", "{y},{c},1{n},{g}"),
    "effort beside": down(",Year,cod,ling,Effort", "{n},{y},{c},{g},7{n}"),
}


@pytest.mark.parametrize("name", SAME_AS_TIDY)
def test_layouts_give_the_same_series(name, read, series):
    assert series(read(SAME_AS_TIDY[name])) == BOTH


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (down("stock,year,biomass", "cod,{y},{c}"), "no column of catch.*\n.*--catch-column"),
        (down("year,effort", "{y},{c}"), "no column of catch"),
        (down("stock,catch", "cod,{c}"), "no column of years.*\n.*--year-column"),
        (down("stock,AssessmentYear,catch", "cod,2020,{c}"), "no column of years"),
        (down("Pysgod,Year,Dal,Pris", "cod,{y},{c},1", "ling,{y},{g},2"), "no column of catch"),
        (
            down("stock,year,catch,landings", "cod,{y},{c},{g}"),
            "catch, landings.\n.*--catch-column",
        ),
        (down("stock,year,catch,Catch", "cod,{y},{c},{g}"), "several columns"),
        (down("stock,year,Yr,catch", "cod,{y},1999,{c}"), "--year-column"),
        (down("stock,year,run,catch", "cod,{y},a,{c}", "cod,{y},b,{g}"), "differ in run"),
        (down("species,year,variable,value", "cod,{y},SSB,{c}"), "no wild catch.*only SSB"),
        (down("stock,year,tonnage,fish_out", "cod,{y},80,{c}"), "tonnage never changes"),
        (down("Year,SSB,R,F", "{y},{c},{g},0.{n}"), "no column of catch: SSB holds"),
        (down("year,seas,index,obs,se_log", "{y},7,2,{c},0.{n}"), "no column of catch"),
        (down("Year,cod,", "{y},{c},{g}"), "column 3 holds figures but has no header"),
        (TIDY.replace("420", "4z0"), "row 3, column catch: '4z0' is not a number"),
        (TIDY.replace("420", "1,420"), "row 3: 4 cells under a header of 3"),
        (TIDY.replace("cod,2002", "cod,2oo2"), "row 3, column year: '2oo2' is not a year"),
        (TIDY.replace("cod,2002", "cod,"), "row 3, column year: the year is blank"),
        (TIDY.replace("cod,2002", ",2002"), "row 3, column stock"),
        (TIDY.replace("cod,2002", '"cod,2002'), "row 3: a quote"),
        (TIDY.replace("cod,2002", '"cod,2002').replace("cod,2004", '"cod,2004'), "row 3: a quote"),
        (TIDY.replace("420", "-"), "import.dash=zero"),
        (TIDY.partition("\n")[2], "no row of headers"),
        (WIDE.replace("2003", "2oo3"), "'2oo3' is not a year"),
        ("stock,year,catch\na,98,1\na,99,1\na,00,1\n", "no century"),
        ("stock,year,catch\n", "no rows"),
        ("\n\n", "is empty"),
        ("<html><table></table></html>", "web page"),
    ],
)
def test_doubt_stops_with_the_cause(text, told, read):
    with pytest.raises(InputError, match=told) as error:
        read(text)
    assert "catch.csv" in str(error.value)
    assert str(error.value).count("\n") <= 1


def test_flags_beside_cells(read, series, noted):
    result = read(
        f"Country (Name),ASFIS species (Name),Unit (Name),{across('[{}],S')},[2007],S\n"
        "Ys,Eels nei,Tonnes - live weight,0,...,10,,0,...,30,I,0,N,0,,20,\n"
        "Totals - Tonnes - live weight,,,0,,10,,0,,30,,0,,0,,20,\n"
        "Office of Ys. 2009. Yearbook.\n"
    )
    assert series(result) == {"Ys | Eels nei": dict(enumerate([10, 20, 30, 0, 0, 20], 2002))}
    assert "2001, 2003" in noted(result, "flagged_missing")
    assert noted(result, "aggregated")
    assert result.summary["understood"]["unit"] == "Tonnes - live weight"


def test_flags_in_cells(read, series):
    text = f"Country,Species,{across('{}')},2007\nYs,Eel,...,2 F,...,4,-,0 0,7\n"
    assert series(read(text)) == {"Ys | Eel": dict(enumerate([2, 3, 4, 0, 0, 7], 2002))}


def test_eurostat(read, series):
    text = (
        "freq,species,unit,geo\\TIME_PERIOD\t2006 \t2005 \t2004 \t2003 \t2002 \t2001 \n"
        "A,COD,TLW,YS\t60 p\t: c\t40.5 \t30 e\t20 \t: \n"
    )
    assert series(read(text)) == {"COD | YS": dict(enumerate([20, 30, 40.5, 50.25, 60], 2002))}


def test_bulk_file_with_codes_and_status(read, series):
    header = "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,AREA.CODE,MEASURE,PERIOD,VALUE,STATUS"
    text = down(header, "008,COD,27,Q_tlw,{y},{c},A", "008,COD,27,Q_no_1,{y},{g},A")
    found = series(read(text.replace("420,A", "0,Q")))
    assert found == {"COD | 008 | 27 | Q_tlw": COD, "COD | 008 | 27 | Q_no_1": LING}


def test_ices_takes_one_column_for_each_stock(read, series, noted):
    header = "AssessmentYear,FishStock,Year,StockSize,Landings,Catches"
    text = down(header, "2008,cod,{y},9,1,{c}", "2008,ling,{y},9,{g},")
    result = read(text.replace("2006,9,63,", "2006,9,63,99") + "2008,cod,2007,9,,\n")
    assert series(result) == BOTH
    assert "index" not in result.catch
    assert "Landings alone" in noted(result, "catch_column")


def test_fleets_in_rows_are_added_and_their_total_is_not(read, series, noted):
    text = down("stock,year,gear,catch", "x,{y},trawl,{c}", "x,{y},line,{g}", "x,{y},All gears,{s}")
    result = read(text)
    assert series(result) == {"x": SUM}
    assert "across gear" in noted(result, "summed")
    assert series(read(text, stock_column=["stock", "gear"]))["x | line"] == LING
    assert series(read(text, where={"gear": "TR*"})) == {"x": COD}
    with pytest.raises(InputError, match="differ in gear"):
        read(text, sum=False)


def test_a_withheld_part_is_noted(read, series, noted):
    header = "Year,Region Name,NMFS Name,Pounds,Dollars,Confidentiality,Source"
    text = down(header, '{y},Gulf,EEL,"1,000,{c}",5,Public,A', "{y},Gulf,EEL,{g},5,Public,B")
    result = read(text + "2003,Gulf,EEL,,,Confidential,A\n")
    assert series(result) == {"Gulf | EEL": {year: 1e6 + SUM[year] for year in YEARS}}
    assert "2003" in noted(result, "partial_sum")


def test_rival_sources_are_never_added(read, series):
    text = down("species,year,catch,source", "cod,{y},{c},port", "cod,{y},{g},survey")
    assert series(read(text)) == {"cod | port": COD, "cod | survey": LING}


def test_months_are_added_and_a_short_last_year_is_noted(read, series, noted):
    text = down("date,catch", "{y}-03-01,{c}", "{y}-09-01,{g}") + "2007-03-01,400\n"
    result = read(text)
    assert series(result) == {"catch": SUM | {2007: 400}}
    assert "2007" in noted(result, "incomplete_last_year")


def test_fleets_in_columns(read, series, noted):
    text = down("Yr,ID,WA", "{y},{c},{g}")
    assert series(read(text)) == {"ID": COD, "WA": LING}
    assert "--sum" in noted(read(text), "stocks_across")
    assert series(read(text, sum=True)) == {"catch": SUM}
    assert series(read(text, where={"stock": "wa"})) == {"WA": LING}


def test_short_names_are_not_taken_for_abbreviations(read, series):
    found = series(read(down("Year,CT,AR,SE,Cod SD 22", "{y},{c},{g},{c},{g}")))
    assert found == {"CT": COD, "AR": LING, "SE": COD, "Cod SD 22": LING}


def test_figures_beside_a_total_are_its_parts_only_if_they_add_up(read, series):
    result = read(down("Year,Total catch,R,F", "{y},{c},{g},0.{n}"))
    assert series(result) == {"catch": COD}
    assert result.summary["understood"]["columns"]["unused"] == ["R", "F"]


def test_a_flag_may_be_a_country(read, series):
    text = down("Species,Flag,YearC,Qty_t", "ALB,Ysland,{y},{c}", "ALB,Thule,{y},{g}")
    assert series(read(text)) == {"ALB | Ysland": COD, "ALB | Thule": LING}


def test_every_guess_can_be_overruled(read, series):
    text = down("a,b,c,d,e", "cod,{y},{c},{g},{n}")
    chosen = {"stock_column": "A", "year_column": "b", "index_column": "e"}
    result = read(text, catch_column=["c", "d"], **chosen)
    assert series(result) == {"cod": SUM}
    assert series(result, "index") == {"cod": {year: year - 2000 for year in YEARS}}
    with pytest.raises(InputError, match=r"no column f \(--catch-column\)"):
        read(text, catch_column="f")
    numbered = "stock,1,2,3,4,5\na,5,6,7,8,9\n"
    assert series(read(numbered, layout="years_across", header_row=1))["a"][5] == 9


def test_spict_index_has_its_own_years(read, series):
    text = down("obsC,timeC,obsI,timeI", "{c},{y},,").replace("2001,,", "2001,0.7,2004.5")
    result = read(text + ",,0.9,2008.5\n")
    assert series(result) == {"catch": COD}
    assert series(result, "index") == {"catch": {2004: 0.7, 2008: 0.9}}


def test_row_numbers_are_not_an_index(write):
    frame = pd.read_csv(write(TIDY)).reset_index()
    assert "index" not in import_catch(frame, settings={"import.min_years": 5}).catch
    frame["index"] = frame["catch"] * 3
    assert "index" in import_catch(frame, settings={"import.min_years": 5}).catch


def test_frames_in_any_shape(write, series):
    frame = pd.read_csv(write(TIDY))
    wide = frame.pivot(index="year", columns="stock", values="catch")
    dated = frame.assign(year=pd.to_datetime(frame["year"].astype(str), format="%Y"))
    for shaped in (frame.set_index(["stock", "year"]), wide, wide.T, dated, frame.astype(object)):
        assert series(import_catch(shaped, settings={"import.min_years": 5})) == BOTH


def test_units_that_change(read, series, noted):
    text = down("stock,year,catch,unit", "cod,{y},{c},t", "ling,{y},{g},t")
    result = read(text.replace("310,t", "310000,kg").replace("17,t", "17,boxes"))
    assert series(result) == {"cod": COD}
    assert "2001 is not in t, and cannot" in noted(result, "skipped")


def test_workbook_sheets(read, series, noted):
    rows = [["Landings"], [], [None, "Year", "cod"], *([None, *item] for item in COD.items())]
    book = {
        "About": [["Made in 2007", "by the port"]],
        "North": rows,
        "South": [["Species", *YEARS], ["cod", *LING.values()]],
        "Effort": rows,
    }
    result = read(book)
    assert series(result) == {"North | cod": COD, "South | cod": LING}
    assert "About" in noted(result, "sheet_left_out")
    assert "Effort" in noted(result, "sheet_left_out")
    assert series(read(book, sheet="south")) == {"cod": LING}
    with pytest.raises(InputError, match="no sheet East"):
        read(book, sheet="East")


def test_a_sheet_of_stocks_goes_with_its_catches(read):
    catch = [["stock", "year", "catch"], *(["cod", *item] for item in COD.items())]
    result = read({"catch": catch, "Stocks": [["stock", "resilience"], ["cod", "Low"]]})
    assert result.stocks["resilience"].tolist() == ["low"]


@pytest.mark.parametrize("order", [1, -1])
def test_flags_stay_with_their_years_in_reversed_columns(order, read, series):
    header = ["Species", *(cell for year in YEARS for cell in (f"[{year}]", "S"))]
    row = ["cod", 10, "", 20, "", 0, "...", 40, "", 0, "", 60, "E"]
    text = "\n".join(",".join(map(str, cells[::order])) for cells in (header, row))
    assert list(series(read(text))["cod"].values()) == [10, 20, 30, 40, 0, 60]


def test_a_point_that_groups_the_years_is_no_sure_decimal(read):
    rows = (f"2.00{year % 10};{COD[year]}.5;32.{COD[year]}" for year in YEARS)
    with pytest.raises(InputError, match="thousands in the years"):
        read("\n".join(["Year;cod;hake", *rows]))


def test_joined_flags_and_a_key_to_them(read, series, noted):
    text = f"Species,{across('{}')}\ncod,{across('{} bep', COD)}\n:,not available\ne,estimated\n"
    result = read(text)
    assert series(result) == {"cod": COD}
    assert "3 (:), 4 (e)" in noted(result, "rows_left_out")


@pytest.mark.parametrize("other", ["cod – north", "cod - north.", "ｃｏｄ - north"])
def test_ids_that_differ_only_in_how_they_are_typed(other, read, noted):
    result = read(down("stock,year,catch", "cod - north,{y},{c}", other + ",{y},{g}"))
    assert "punctuation" in noted(result, "similar_id")
