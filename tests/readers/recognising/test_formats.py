"""The field's own formats, invented in the fullness that real files have."""

import pytest
from invented_catches import BOTH, COD, LING, SUM, YEARS, across, down

from fishens import InputError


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


def test_figures_at_age_are_no_catch(read):
    rows = (f"{age},{{y}},unique,all,unique,1,{{c}}" for age in (1, 2))
    with pytest.raises(InputError, match="for each age"):
        read(down(FLR.removeprefix("slot,"), *rows))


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
