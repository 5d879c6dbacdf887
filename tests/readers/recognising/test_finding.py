"""Headers of several rows, tables stacked on one sheet, and names that speak against catch."""

import pytest
from invented_catches import BOTH, COD, LING, SUM, YEARS, across, down

from fishens import InputError, import_catch


def pairs(first, second):
    return ",".join(f"{first[year]},{second[year]}" for year in YEARS)


def table(title, **rows):
    lines = [f"{name},{across('{}', catches)}" for name, catches in rows.items()]
    return "\n".join([title, f"Species,{across('{}')}", *lines]) + "\n\n"


SEVERAL_ROWS = {
    "measures under stocks": "Year,cod,,ling,\n"
    + down(",Catch,Value,Catch,Value", "{y},{c},9{c},{g},9{g}"),
    "stocks under measures": ",Landings,,Price,\n"
    + down("Year,cod,ling,cod,ling", "{y},{c},{g},1.{n},2.{n}"),
    "a row of units too": "Year,cod,,ling,\n,Catch,Value,Catch,Value\n"
    + down(",t,EUR,t,EUR", "{y},{c},9{c},{g},9{g}"),
    "pandas": "species,cod,cod,ling,ling\n"
    + down("variable,catch,ssb,catch,ssb\nyear,,,,", "{y},{c},9{c},{g},9{g}"),
    "measures under years": f"Species,{across('{},')}\n,{across('Quantity,Value')}\n"
    f"cod,{pairs(COD, SUM)}\nling,{pairs(LING, SUM)}\nSource: the port books\n",
    "years under measures": ",Landings (t),,,,,,Value (EUR)\n"
    f"Species,{across('{}')},{across('{}')}\n"
    f"cod,{across('{}', COD)},{across('{}', SUM)}\nling,{across('{}', LING)},{across('{}', SUM)}\n",
}


@pytest.mark.parametrize("name", SEVERAL_ROWS)
def test_headers_of_several_rows(name, read, series):
    assert series(read(SEVERAL_ROWS[name])) == BOTH


def test_levels_of_names_are_joined(read, series):
    text = ",North,,South,\n" + down("Year,cod,ling,cod,ling", "{y},{c},{g},{g},{c}")
    expected = {"North | cod": COD, "North | ling": LING, "South | cod": LING, "South | ling": COD}
    assert series(read(text)) == expected


def test_each_stock_keeps_the_cpue_under_its_name(read, series):
    result = read("Year,cod,,ling,\n" + down(",Catch,CPUE,Catch,CPUE", "{y},{c},{g},{g},{c}"))
    assert series(result) == BOTH
    assert series(result, "index") == {"cod": LING, "ling": COD}


def test_quarters_under_years_are_added(read, series):
    text = f"Species,{across('{},')}\n,{across('Q1,Q2')}\neel,{pairs(COD, LING)}\n"
    assert series(read(text)) == {"eel": SUM}


def test_tables_of_other_things_are_left_out(read, series, noted):
    text = table("Landings, values in t", cod=COD) + table("Value of landings (EUR)", cod=SUM)
    result = read(text + table("Landings of ling", ling=LING) + table("Exports", ling=SUM))
    assert series(result) == BOTH
    assert "Value of landings" in noted(result, "tables_left_out")


@pytest.mark.parametrize("spelling", ['"2,00{}"', "2 00{}", "2.00{}E+03"])
def test_tables_are_told_apart_however_their_years_are_spelt(spelling, read, series):
    text = table("Landings", cod=COD) + table("Fishmeal", ling=LING)
    years = ",".join(spelling.format(year - 2000) for year in YEARS)
    assert series(read(text.replace(across("{}"), years))) == {"cod": COD}


def test_titles_tell_apart_the_names_that_recur(read, series):
    text = table("North", cod=COD, ling=LING) + table("South", cod=LING)
    assert series(read(text)) == {"North | cod": COD, "ling": LING, "South | cod": LING}
    text = "North\n" + down("Year,Catch", "{y},{c}") + "\nSouth\n" + down("Year,Catch", "{y},{g}")
    assert series(read(text)) == {"North": COD, "South": LING}


def test_a_table_may_run_on_in_later_years(read, series):
    text = "Landings 2001\nSpecies,2001,2002,2003\ncod,310,420,530\n\n"
    text += "Landings 2004 (continued)\nSpecies,2004,2005,2006\ncod,440,350,260\n"
    assert series(read(text)) == {"cod": COD}


def test_a_title_that_may_be_anything_stops_the_run(read, series):
    text = table("Landings", cod=COD) + table("Frozen fillets", cod=LING)
    with pytest.raises(InputError, match=r"row 6 \(Frozen fillets.*\n.*header_row=ROW, such as 2"):
        read(text)
    assert series(read(text, header_row=2)) == {"cod": COD}


def test_a_section_of_farmed_fish_is_left_out(read, series):
    text = table("", cod=COD).strip() + f"\nAquaculture\ncod,{across('{}', SUM)}\n"
    assert series(read(text + f"Inland fishing\nling,{across('{}', LING)}\n")) == BOTH


@pytest.mark.parametrize("name", ["cpuebet.csv", "Aquaculture_Quantity.csv", "landed_value.csv"])
def test_a_files_name_counts_unless_a_header_says_catch(name, write):
    settings = {"import.min_years": 5}
    with pytest.raises(InputError, match="is named for"):
        import_catch(write(down("Year,cod,ling", "{y},{c},{g}"), name), settings=settings)
    assert import_catch(write(down("Year,Catch", "{y},{c}"), name), settings=settings).summary


def test_se_is_a_standard_error_only_if_its_figures_are_small(write, series):
    settings = {"import.min_years": 5}
    text = down("Year,cod,ling", "{y},{c},{g}")
    assert series(import_catch(write(text, "SE_ports.csv"), settings=settings)) == BOTH
    with pytest.raises(InputError, match="standard errors"):
        import_catch(write(down("Yr,LL,PS", "{y},0.{c},0.{g}"), "seQQA.csv"), settings=settings)


def test_a_summary_sheet_is_not_counted_again(read, series):
    detail = [["Year", "cod", "ling"], *([year, COD[year], LING[year]] for year in YEARS)]
    book = {"Summary": [["Year", "Catch"], *map(list, SUM.items())], "Catch by species": detail}
    assert list(series(read(book)).values()) == [COD, LING]


def test_a_total_of_landings_and_discards_is_the_catch(read, series):
    header = "Year,cod,,,ling,,\n,Landings,Discards,Total,Landings,Discards,Total"
    assert series(read(down(header, "{y},{n},{m},{c},{m},{n},{g}"))) == BOTH


def test_percentages_are_no_catch(read, series):
    result = read(down("Year,cod,,ling,\n,t,%,t,%", "{y},{c},9{n},{g},{m}"))
    assert list(series(result).values()) == [COD, LING]


def test_q_and_v_under_each_year(read, series):
    text = f"Species,{across('{},')}\n,{across('Q,V')}\ncod,{pairs(COD, SUM)}\n"
    assert series(read(text)) == {"cod": COD}


@pytest.mark.parametrize("title", ["Number of vessels", "Landings (%)", "Landings as % of total"])
def test_a_stacked_table_of_vessels_or_shares(title, read, series):
    table = f"Species,{across('{}')}\ncod,"
    text = f"Tonnes\n{table}{across('{}', COD)}\n\n{title}\n{table}{across('{}', LING)}\n"
    assert series(read(text)) == {"cod": COD}


@pytest.mark.parametrize(
    ("title", "doubted"), [("Value of landings", True), ("Landings (t) and value", False)]
)
def test_landings_may_be_given_in_money(title, doubted, read, noted):
    result = read(f"{title}\nSpecies,{across('{}')}\ncod,{across('{}', COD)}\n")
    assert bool(noted(result, "not_like_catch")) == doubted
