"""Totals, nested areas and rival figures, known by their figures."""

import numpy as np
import pytest
from invented_catches import BOTH, COD, LING, SUM, YEARS, across, down

from fishens import InputError
from fishens.readers.recognising.totals.sums import find_sums


def totals(figures, groupings=()):
    return set(find_sums(figures, np.zeros(len(figures), int), groupings).parts)


def test_subtotals_and_their_total_are_found_through_rounding():
    parts = np.random.default_rng(1).lognormal(5, 1, (60, 12))
    rows = [parts[:20].sum(0), *parts[:20], parts[20:].sum(0), *parts[20:], parts.sum(0)]
    assert totals(np.round(rows)) == {0, 21, 62}


def test_a_total_of_scattered_parts_is_found():
    parts = np.random.default_rng(2).lognormal(5, 1, (9, 20))
    assert totals(np.vstack([parts, parts[[0, 3, 7]].sum(0)])) == {9}


def test_unrelated_series_are_never_totals():
    rng = np.random.default_rng(3)
    for size, scale in [(5000, 1), (5000, 6), *[(30, 3)] * 20]:
        assert not totals(np.round(rng.lognormal(scale, 1, (size, 12))))


def test_the_largest_part_is_not_the_total():
    rng = np.random.default_rng(4)
    large, tiny = rng.integers(10**5, 10**6, 12), rng.integers(1, 9, 12)
    assert totals(np.array([large, tiny, large + tiny], float)) == {2}


@pytest.mark.parametrize(
    "text",
    [
        down("Year,Gadoids,cod,ling", "{y},{s},{c},{g}"),
        down("species,year,catch", "cod,{y},{c}", "ling,{y},{g}", "Gadoids,{y},{s}"),
        f"Art,{across('{}')}\nAlle,{across('{}', SUM)}\ncod,{across('{}', COD)}\n"
        f"ling,{across('{}', LING)}\n",
    ],
)
def test_a_series_that_sums_up_others_is_left_out(text, read, series, noted):
    result = read(text)
    assert series(result) == BOTH
    assert "(cod + ling)" in noted(result, "totals_left_out")


def test_a_total_is_not_added_to_its_parts_and_stands_in_for_them(read, series):
    text = down("stock,year,gear,catch", "x,{y},A,{c}", "x,{y},B,{g}", "x,{y},Z,{s}")
    assert series(read(text + "x,2007,Z,500\n")) == {"x": SUM | {2007: 500}}
    assert series(read(text.replace("gear", "thing"), sum=True)) == {"x": SUM}
    assert series(read(down("Year,A,B,Z", "{y},{c},{g},{s}"), sum=True)) == {"catch": SUM}


def test_fixed_shares_leave_two_readings(read, noted):
    text = "stock,year,gear,catch\n" + "".join(
        f"x,{year},{gear},{share * COD[year]}\n"
        for gear, share in {"A": 5, "B": 3, "C": 2}.items()
        for year in YEARS
    )
    assert "their total, or half of the catch" in noted(read(text), "skipped")
    assert read(text, sum=True).catch["catch"].sum() == 10 * sum(COD.values())


def test_a_catch_repeated_for_each_fleet_is_not_multiplied(read, noted):
    result = read(down("stock,year,fleet,catch", "x,{y},A,{c}", "x,{y},B,{c}"))
    assert "same figure whatever their fleet" in noted(result, "skipped")


@pytest.mark.parametrize(
    ("wide", "inner"),
    [
        ("27", "27_NK"),
        ("27.4", "27.4.a"),
        ("3", "3L"),
        ("VII", "VIIa"),
        ("27.3.bc", "27.3.c.22"),
        ("27_3_BC", "27_3_B"),
    ],
)
def test_an_area_is_not_added_to_those_within_it(wide, inner, read, series):
    text = down("stock,year,area,catch", f"x,{{y}},{wide},{{c}}", f"x,{{y}},{inner},{{g}}")
    assert series(read(text)) == {"x": COD}


@pytest.mark.parametrize(("one", "other"), [("27.1", "27.10"), ("VI", "VII"), ("2", "27")])
def test_codes_that_only_start_alike_are_added(one, other, read, series):
    text = down("stock,year,area,catch", f"x,{{y}},{one},{{c}}", f"x,{{y}},{other},{{g}}")
    assert series(read(text)) == {"x": SUM}


def test_a_total_beside_farmed_fish_is_not_wild(read, series):
    assert series(read(down("Year,Wild,Aquaculture,Total", "{y},{c},{g},{s}"))) == {"Wild": COD}
    kinds = {"Capture": "{c}", "Aquaculture": "{g}", "Total fisheries": "{s}"}
    rows = (f"Ys,{kind} production (t),{{y}},{figure}" for kind, figure in kinds.items())
    assert series(read(down("Country,Indicator,Year,Value", *rows))) == {"Ys": COD}


def test_a_constant_column_is_no_stock(read, series):
    assert series(read(down("Year,cod,ling,copy,M", "{y},{c},{g},1,0.2"))) == BOTH


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        (down("stock,year,source,catch", "x,{y},port,{c}", "x,{y},logbook,{g}"), False),
        (down("stock,year,catch", "x,{y},{c}", "x,{y},{g}"), False),
        (down("stock,year,catch,landings", "x,{y},{s},{c}"), False),
        (down("stock,year,SampAreaCode,catch", "x,{y},A,{c}", "x,{y},B,{g}"), True),
        (down("stock,year,trawl catch,line catch", "x,{y},{c},{g}"), True),
    ],
)
def test_adding_up_is_offered_only_for_parts(text, offered, read):
    with pytest.raises(InputError) as error:
        read(text)
    assert ("add them up" in str(error.value)) == offered


def test_money_is_never_advised_as_a_name(read):
    with pytest.raises(InputError, match="Keep one"):
        read(down("stock,year,catch,landed_value", "x,{y},{c},9{c}", "x,{y},{g},9{g}"))


def test_scattered_parts_may_outnumber_the_years():
    parts = np.random.default_rng(5).lognormal(5, 0.5, (30, 22))
    rows = np.insert(parts, 9, np.delete(parts, [2, 14, 15, 27], axis=0).sum(0), axis=0)
    assert totals(np.round(rows, 1)) == {9}


def test_scattered_parts_are_found_in_their_group_of_a_large_table():
    figures = np.random.default_rng(6).lognormal(5, 1, (30, 12, 20))
    figures[:, 4] = figures[:, [0, 2, 7, 10]].sum(axis=1)
    found = totals(np.round(figures.reshape(360, 20)), [np.arange(360) // 12])
    assert found == set(range(4, 360, 12))


def test_row_numbers_are_never_advised_as_a_name(read):
    with pytest.raises(InputError, match="Keep one"):
        read(down(",stock,year,catch", "{n},x,{y},{c}", "1{n},x,{y},{g}"))


def test_an_estimate_past_the_total_is_not_added_to_its_parts(read, series):
    text = down("Year,Ys,Thule,Total,Working group", "{y},{c},{g},{s},{n}{g}")
    with pytest.raises(InputError, match="Working group may be more catch or the same again"):
        read(text, sum=True)
    assert series(read(text, catch_column=["Ys", "Thule"])) == {"catch": SUM}


def test_a_named_total_beside_a_column_that_always_says_all(read, series):
    parts = {"Trawl": "{c}", "Line": "{g}", "Total": "1{s}"}
    rows = (f"x,{{y}},All months,{gear},{cell}" for gear, cell in parts.items())
    assert series(read(down("stock,year,month,gear,catch", *rows))) == {"x": SUM}


def test_unnamed_series_one_under_another_are_not_taken_for_trips(read):
    starts = (1980, 1985, 1990)
    rows = [f"{year},{start + year % 7}" for start in starts for year in range(start, 2010)]
    with pytest.raises(InputError, match="no column of stocks") as refusal:
        read("\n".join(["year,catch", *rows]))
    assert "--sum" not in str(refusal.value)
