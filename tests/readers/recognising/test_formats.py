"""The field's own formats, invented in the fullness that real files have."""

import io
import zipfile

import pytest
from invented_catches import BOTH, COD, LING, SUM, YEARS, across, down

from fishens import InputError, import_catch


def test_a_full_msetool_sheet(read, series, indices, noted):
    lengths = ",".join(map(str, range(10, 200, 10)))
    rows = [
        *("Name,Data", "Name,Blue grunt", "Common Name,Grunt", "Species,Fictus albus", "Region,Ys"),
        *("Last Historical Year,2006", "Previous TAC,NA", "Units,tonnes", "nareas,2", ""),
        *("Biology", "Maximum age,12", "M,0.2", "CV M,0.1", "Steepness,0.8", "", "Time-Series"),
        f"Year,{across('{}')}",
        f"Catch,{across('{}', COD)}",
        "CV Catch,0.2",
        f"Effort,{across('{}', SUM)}",
        f"Abundance index,{across('1.{}', LING)}",
        "CV Abundance index,0.25",
        "Spawning Abundance index,NA,NA,NA,NA,NA,NA",
        "Index 1,NA,5,4,6,3,2",
        "CV Index 1,NA,0.1,0.2,0.3,0.4,0.5",
        "Vuln Index 1,0,0.5,1,1,1,1,1,1,1,1,1,1,1",
        f"Recruitment index,{across('{}', LING)}",
        f"Mean length,{across('{}', LING)}",
        f"CAL_bins,{lengths}",
        f"CAL 2005,{lengths}",
        "Catch Reference,400",
        "Index Reference,1.1",
    ]
    result = read("\n".join(rows))
    assert series(result) == {"Blue grunt": COD}
    assert result.stocks[["species", "unit"]].values.tolist() == [["Fictus albus", "tonnes"]]
    assert "there is an index" in noted(result, "effort_not_used")
    assert indices(result, "cv") == {
        "Abundance index": dict.fromkeys(YEARS, 0.25),
        "Index 1": dict(enumerate([0.1, 0.2, 0.3, 0.4, 0.5], 2002)),
    }


def test_dlmtool_may_count_its_years_from_one(read, series):
    text = f"Name,Eel\nYear,1,2,3,4,5,6\nCatch,{across('{}', COD)}\nDuration t,6\n"
    assert series(read(text)) == {"Eel": dict(enumerate(COD.values(), 1))}
    with pytest.raises(InputError, match="past the last year"):
        read(text.replace("260", "260,99"))


def test_spict_with_quarters_two_indices_and_comments(read, series, indices):
    text = "SPiCT data file\n" + down(
        "time_start,time_end,fleet,obs,stdevfac",
        "{y},{y}.5,1,{c},1",
        "{y}.5,{y}.99,1,{g},1",
        "{y}.5,{y}.75,2,{g},1",
        "{y},{y},3,{s},2",
        "#{y},{y},4,{s},2",
        "{y},{y}.99,999,{n},1",
    )
    result = read(text)
    assert series(result) == {"catch": SUM}
    assert indices(result) == {"fleet 2": LING, "fleet 3": SUM}
    assert result.indices.groupby("series")["timing"].first().tolist() == [0.625, 0]


FLR = "slot,age,year,unit,season,area,iter,data"


def test_an_flstock_gives_its_catch_slot(read, series):
    slots = ["catch,all,{y},unique,all,unique,1,{s}", "landings,all,{y},unique,all,unique,1,{c}"]
    slots += ["discards,all,{y},unique,all,unique,1,{g}", "stock,all,{y},unique,all,unique,1,9{c}"]
    for name in ("catch.n", "catch.wt", "harvest", "m.spwn"):
        slots += [f"{name},{age},{{y}},unique,all,unique,1,0.{{c}}" for age in (1, 2)]
    assert series(read(down(FLR, *slots))) == {"catch": SUM}
    assert series(read(down(FLR, *slots), sum=True)) == {"catch": SUM}
    empty = slots[0].replace("{s}", "NA")
    assert series(read(down(FLR, empty, *slots[1:]))) == {"catch": COD}


def test_flquants_by_name_sex_and_iteration(read, series):
    header = "quant,year,unit,season,area,iter,data,qname"
    sexes = ("all,{y},F,all,unique,1,{c},Catch", "all,{y},M,all,unique,1,{g},Catch")
    others = [f"all,{{y}},F,all,unique,1,{{s}},{name}" for name in ("SSB", "F", "Rec")]
    assert series(read(down(header, *sexes, *others))) == {"catch": SUM}
    stocks = ("all,{y},unique,all,unique,1,{c},cod", "all,{y},unique,all,unique,1,{g},ling")
    assert series(read(down(header, *stocks))) == BOTH
    runs = ("all,{y},unique,all,unique,1,{c},Catch", "all,{y},unique,all,unique,2,{g},Catch")
    for settings in ({}, {"sum": True}):
        assert series(read(down(header, *runs), **settings)) == {"1": COD, "2": LING}


def test_an_flquant_without_its_dimensions(read, series):
    assert series(read(down('"","year","data"', '"{n}",{y},{c}'))) == {"catch": COD}


@pytest.mark.parametrize("name", ["age", "quant"])
def test_figures_at_age_are_no_catch(name, read):
    rows = (f"{age},{{y}},unique,all,unique,1,{{c}}" for age in (1, 2))
    with pytest.raises(InputError, match=f"for each {name}"):
        read(down(FLR.replace("slot,age", name), *rows))


def test_ram_takes_the_best_catch_of_the_latest_assessment(read, series, indices):
    text = down(
        "assessid,stockid,stocklong,tsid,tsyear,tsvalue",
        "WG-COD-1990-2009-AB,cod,Cod,TCbest-MT,{y},{c}",
        "WG-COD-1990-2009-AB,cod,Cod,TL-MT,{y},{g}",
        "WG-COD-1990-2009-AB,cod,Cod,TAC-MT,{y},{s}",
        "WG-COD-1990-2009-AB,cod,Cod,CdivMSY-ratio,{y},0.{s}",
        "WG-COD-1990-2009-AB,cod,Cod,BdivBmsypref-dimensionless,{y},0.{c}",
        "WG-COD-1990-2009-AB,cod,Cod,UdivUmsypref-dimensionless,{y},1.{c}",
        "ZZ-COD-1990-2006-AB,cod,Cod,TCbest-MT,{y},{s}",
        "ZZ-COD-1990-2006-AB,cod,Cod,BdivBmsypref-dimensionless,{y},0.{g}",
        "WG-LING-1990-2006-AB,ling,Ling,TC-MT,{y},NA",
        "WG-LING-1990-2006-AB,ling,Ling,TC-E03,{y},{s}",
        "WG-LING-1990-2006-AB,ling,Ling,TL-MT,{y},{g}",
        "WG-LING-1990-2006-AB,ling,Ling,CPUE-kg/hour,{y},{c}",
    )
    result = read(text)
    assert series(result) == BOTH
    assert series(result, "bbmsy")["cod"][2001] == 0.31
    assert series(result, "ffmsy")["cod"][2001] == 1.31
    assert indices(result) == {"CPUE-kg/hour": COD}


def test_a_stock_smart_workbook_with_two_assessments(read, series, indices):
    columns = [
        ("cod", 1, 70, 2007, "Catch", "Total Catch", "Metric Tons", SUM),
        ("cod", 1, 90, 2009, "Catch", "Total Catch", "Metric Tons", COD),
        ("cod", 1, 90, 2009, "Fmort", "Full F", "Rate", LING),
        ("cod", 1, 90, 2009, "Abundance", "Spawning Biomass", "Metric Tons", SUM),
        ("cod", 1, 90, 2009, "Index", "Spring survey", "kg / tow", LING),
        ("cod", 1, 90, 2009, "Index", "Fall survey", "kg / tow", SUM),
        ("ling", 2, 80, 2008, "Catch", "Landings", "Thousand lbs", LING),
    ]
    names = ["Stock Name", "Stock ID", "Assessment ID", "Assessment Year", "Parameter"]
    names += ["Description", "Unit"]
    rows = [[name, None, *(column[n] for column in columns)] for n, name in enumerate(names)]
    rows += [[None, year, *(column[-1][year] for column in columns)] for year in YEARS]
    result = read({"Time Series": rows})
    assert series(result) == BOTH
    assert result.stocks["unit"].tolist() == ["Metric Tons", "Thousand lbs"]
    assert indices(result) == {"Index | Fall survey": SUM, "Index | Spring survey": LING}


def test_iccat_adds_every_dead_fish_once(read, series):
    header = "RecID,Species,YearC,Decade,FlagName,Stock,GearCode,CatchTypeCode,Qty_t"
    rows = ["{n},QQA,{y},2000,Ys,ATN,LL,L,{g}", "1{n},QQA,{y},2000,Ys,ATN,LL,L,{g}"]
    rows += ["2{n},QQA,{y},2000,Ys,ATN,LL,DL,{s}", "3{n},QQB,{y},2000,Ys,ATN,ALL,C,{c}"]
    rows += ["4{n},QQB,{y},2000,Thule,ATN,PS,DD,{g}"]
    task_1 = [line.split(",") for line in down(header, *rows).splitlines()]
    result = read({"pivot": [["Year", "Total"], *map(list, SUM.items())], "data": task_1})
    assert series(result) == {"ATN | QQA": {y: 2 * LING[y] for y in YEARS}, "ATN | QQB": SUM}


def test_the_atlas_adds_squares_but_not_numbers_to_tonnes(read, series):
    header = "source_authority,time_start,geographic_identifier,species,measurement_unit"
    rows = ["RFMO,{y}-01-01,6130045,QQA,t,{c}", "RFMO,{y}-02-01,6130050,QQA,t,{g}"]
    text = down(f"{header},measurement_value", *rows, "RFMO,{y}-01-01,6130045,QQA,no,{g}")
    assert series(read(text)) == {"QQA | RFMO | t": SUM, "QQA | RFMO | no": LING}


def test_the_atlas_with_its_earlier_headers(read, series):
    header = "source_authority,time_start,geographic_identifier,species,catchtype,unit,value"
    kinds = ["0,QQA,C,MT,{c}", "5,QQA,C,MTNO,{g}", "5,QQA,C,NOMT,{c}", "5,QQA,DL,MT,{g}"]
    text = down(header, *("RFMO,{y}-01-01,613005" + kind for kind in kinds))
    assert series(read(text)) == {"QQA | RFMO | MT": SUM, "QQA | RFMO | NO": COD}


def test_iccat_with_its_years_across(read, series):
    rows = {"L": COD, "DD": LING, "DL": SUM}
    lines = [f"QQA,ATN,{kind},{across('{}', figures)}" for kind, figures in rows.items()]
    text = "\n".join([f"Species,Stock,CatchTypeCode,{across('{}')}", *lines])
    assert series(read(text)) == {"ATN | QQA": SUM}


QUANTS = "age,year,unit,season,area,iter,data,qname"


def quants(*names):
    return ["all,{y},unique,all,unique,1,{g}," + name for name in names]


@pytest.mark.parametrize("name", ["Landings", "catch", "C"])
def test_flquants_beside_rates_and_figures_at_age(name, read, series):
    at_age = [f"{age},{{y}},unique,all,unique,1,{{s}},catch.n" for age in (1, 2)]
    catch = "all,{y},unique,all,unique,1,{c}," + name
    text = down(QUANTS, catch, *quants("Harvest", "catch.wt", "R"), *at_age)
    assert series(read(text)) == {"catch": COD}


@pytest.mark.parametrize("names", [("SSB", "F", "Rec"), ("ssb", "harvest")])
def test_flquants_without_a_catch(names, read):
    with pytest.raises(InputError, match="holds no wild catch"):
        read(down(QUANTS, *quants(*names)))


def test_a_model_frame_adds_the_sexes(read, series):
    rows = ("all,{y},F,all,unique,1,{c},9{c}", "all,{y},M,all,unique,1,{g},9{g}")
    assert series(read(down("age,year,unit,season,area,iter,catch,ssb", *rows))) == {"catch": SUM}


def test_a_catch_of_zeros_gives_way_to_the_landings(read, series):
    assert series(read(down("slot,year,data", "catch,{y},0", "landings,{y},{c}"))) == {"catch": COD}
    assert series(read(down("FishStock,Year,Catches,Landings", "cod,{y},0,{c}"))) == {"cod": COD}


def test_assessments_that_share_no_year_are_not_spliced(read, series):
    text = down("assessid,stockid,tsid,tsyear,tsvalue", "WG-COD-2006,cod,TC-E03MT,{y},{c}")
    result = read(text + "WG-COD-2000,cod,TC-E03MT,2000,9\n")
    assert series(result) == {"cod": COD}
    assert result.stocks["unit"].tolist() == ["1000 t"]


def test_the_later_of_two_assessments_in_a_year(read, series):
    header = "StockName,AssessmentID,AssessmentYear,AssessmentMonth,Metric,Description,Year,Value"
    text = down(header, "cod,9,2007,5,Catch,All,{y},{g}", "cod,4,2007,11,Catch,All,{y},{c}")
    assert series(read(text)) == {"cod": COD}


def test_ices_advice_is_preferred_to_other_runs(read, series):
    rows = ("cod,Replaced,{y},{s}", "cod,Advice,{y},{c}", "ling,Bench,{y},{g}")
    assert series(read(down("FishStock,Purpose,Year,Catches", *rows))) == BOTH


def test_sea_around_us_adds_equal_shares(read, series):
    header = "year,common_name,fishing_entity,fishing_sector,catch_type,reporting_status,tonnes"
    rows = (
        f"{{y}},cod,Ys,Artisanal,Landings,{status},{{c}}" for status in ("Reported", "Unreported")
    )
    text = down(header, *rows)
    assert (
        series(read(text)) == series(read(text + text)) == {"cod": {y: 2 * COD[y] for y in YEARS}}
    )


def test_eurostat_groups_give_way_to_their_members(read, series, noted):
    def table(**countries):
        rows = (f"cod,{geo}\t" + "\t".join(map(str, c.values())) for geo, c in countries.items())
        return "\n".join(["species,geo\\TIME_PERIOD\t" + "\t".join(map(str, YEARS)), *rows])

    text = table(BE=LING, EU27_2020=SUM, NO=COD)
    result = read(text.replace("327", ":").replace("448", "999 e"), stock_column="species")
    assert series(result) == {"cod": SUM}
    assert '--where "geo=EU27_2020"' in noted(result, "totals_left_out")
    assert series(read(text, where={"geo": "EU27_2020"})) == {"cod | EU27_2020": SUM}
    assert series(read(table(EU27_2020=LING, NO=COD), stock_column="species")) == {"cod": SUM}


def test_a_dlmtool_sheet_with_row_names(read, series):
    rows = [",V1,V2,,,,,", "1,Name,Eel", f"2,Year,{across('{}')}", f"3,Catch,{across('{}', COD)}"]
    assert series(read("\n".join([*rows, "4,Duration t,6"]))) == {"Eel": COD}


def test_spict_split_by_spaces_under_a_comment(read, series):
    text = down("## SPiCT data file\ntime_start time_end fleet obs stdevfac", "{y} {y}.99 1 {c} 1")
    assert series(read(text)) == {"catch": COD}


def test_jabba_files_named_in_lower_case(write, series, indices):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name, cells in {"catchqq": "{c}", "cpueqq": "{g}", "seqq": "0.{c}"}.items():
            files.writestr(f"{name}.csv", down("Yr,Longline", "{y}," + cells))
    result = import_catch(write(archive.getvalue(), "qq.zip"), settings={"import.min_years": 5})
    assert list(series(result).values()) == [COD]
    assert indices(result) == {"Longline": LING}
    assert result.indices["cv"].notna().all()


def test_a_eurostat_spreadsheet(read, series):
    countries = {"European Union - 27 countries": SUM, "Belgium": COD, "Norway": LING}
    rows = [["Species", None, "Cod"], [], ["TIME", *YEARS], ["GEO (Labels)"]]
    rows += [[name, *figures.values()] for name, figures in countries.items()]
    result = read({"Sheet 1": [*rows, [], ["Special value"], [":", "not available"]]})
    assert series(result) == {"Belgium": COD, "Norway": LING}


def test_discards_join_the_landings_of_a_lone_stock_on_request(read, series):
    text = down("slot,year,data", "landings,{y},{c}", "discards,{y},{g}", "stock,{y},9{s}")
    assert series(read(text, sum=True)) == {"catch": SUM}


def test_a_total_weight_is_not_added_to_figures_at_age(read, series):
    rows = ["all,{y},{c},catch", "1,{y},{g},N", "2,{y},{s},N"]
    assert series(read(down("age,year,data,qname", *rows))) == {"catch": COD}
    with pytest.raises(InputError, match="for each age"):
        read(down("age,year,data", *(row.rpartition(",")[0] for row in rows)))
