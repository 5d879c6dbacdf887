"""Real exports, against the results listed beside them."""

import pytest

from fishens import import_catch


@pytest.mark.parametrize(
    ("name", "count", "known"),
    [
        ("fishstatj_flag_columns.csv", 261, ("Angola | Sardinellas nei", 1973, 376)),
        ("fishstatj_inline_flags.csv", 546, None),
        ("fao_bulk_long.csv", 31, None),
        ("fao_wide_edited.csv", 87, None),
        ("sea_around_us.csv", 4, ("Ophiodon elongatus", 1950, 5024)),
        ("ices_sag.csv", 9, ("nep.fu.2021", 2013, 1387)),
        ("noaa_foss.csv", 58, None),
        ("jabba_catch.csv", 1, ("jabba_catch", 1950, 100)),
        ("jabba_fleets.csv", 11, None),
        ("ram_timeseries.csv", 8, ("ALBAIO", 1950, 8.15)),
        ("ram_matrix.csv", 984, None),
        ("national_workbook.xlsx", 8, ("ADS | Priacanthus tayenus", 1995, 11450)),
    ],
)
def test_sample(name, count, known, shared, series):
    result = import_catch(shared / "samples" / name)
    assert result.summary["stocks"] == count
    assert not result.stocks["stock"].str.contains("Total").any()
    if known:
        part, year, catch = known
        assert next(s for stock, s in series(result).items() if part in stock)[year] == catch


def test_fleets_summed(shared, series):
    result = import_catch(shared / "samples/jabba_fleets.csv", settings={"import.sum": True})
    assert series(result)["jabba_fleets"][1950] == 3646


def test_cmsy_pair(shared):
    result = import_catch(shared / "samples/cmsy_catch.csv", shared / "samples/cmsy_id.csv")
    counts = result.stocks[["resilience", "r_low", "start_depletion_low", "end_depletion_low"]]
    assert counts.count().tolist() == [50, 29, 47, 32]
    assert result.summary["usable"] == 50


def test_every_ram_stock_is_usable(shared):
    assert import_catch(shared / "data/ram/v2.5_catch.csv").summary["usable"] == 370
