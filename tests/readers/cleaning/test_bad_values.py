import numpy as np
import pandas as pd
import pytest

from fishens import import_catch

YEARS = np.arange(2000, 2020)
# Built up to 1,300 and fished down to 500, with some noise.
CATCH = np.interp(YEARS, [2000, 2006, 2019], [200, 1300, 500]) * np.tile([0.9, 1.1], 10)


def imported(changes, **settings):
    catch = pd.Series(CATCH, YEARS) * pd.Series(changes).reindex(YEARS, fill_value=1)
    rows = pd.DataFrame({"year": YEARS, "catch": catch.to_numpy()})
    return import_catch(rows, settings={"import": settings})


@pytest.mark.parametrize(
    ("changes", "code", "years"),
    [
        ({2017: 10}, "spike", "2017"),
        ({2006: 10, 2014: 10}, "spike", "2006, 2014"),
        ({2019: 10}, "spike", "2019"),
        ({2010: 10, 2011: np.nan}, "spike", "2010"),
        ({2010: 0.1}, "dip", "2010"),
        ({2010: 0, 2011: 0, 2012: 0}, "zero_between", "2010–2012"),
    ],
)
def test_a_bad_value_is_named(changes, code, years, noted):
    result = imported(changes)
    assert f"The catch of {years} is" in noted(result, code)
    assert len(result.warnings) == 1


def test_a_closure_after_a_decline_and_a_lasting_change_are_not_doubted():
    closed = {2010: 0.3, 2011: 0.05, 2012: 0, 2013: 0, 2014: 0.05, 2015: 0.3}
    assert imported(closed).warnings == []
    assert imported(dict.fromkeys(range(2010, 2020), 8)).warnings == []


def test_zeros_can_be_read_as_missing_then_or_later():
    zeros, blanks = {2010: 0, 2011: 0}, {2010: np.nan, 2011: np.nan}
    later = import_catch(imported(zeros), settings={"import.zero": "missing"})
    for result in (imported(zeros, zero="missing"), later):
        pd.testing.assert_frame_equal(result.catch, imported(blanks).catch)
        assert result.warnings == []
    assert imported(zeros, zero="zero").warnings == []


@pytest.mark.parametrize("name", ["v2.5_catch.csv", "v4.495_catch.csv"])
def test_few_assessed_stocks_are_doubted(name, shared):
    result = import_catch(shared / "data/ram" / name)
    doubted = result.notes.query("code in ['spike', 'dip', 'zero_between']")["stock"].nunique()
    assert doubted < 0.05 * result.summary["usable"]


def test_the_cautions_of_a_large_batch_share_one_line():
    faults = [{2017: 10}, {2010: 0.1}, {2010: 0}, {2019: 0.1}]
    stocks = [imported(fault).catch.assign(stock=f"s{n}") for n, fault in enumerate(faults)]
    rows = pd.concat([one.assign(stock=one["stock"] + str(n)) for n in range(6) for one in stocks])
    (line,) = import_catch(rows).warnings
    assert line.startswith("The notes table has cautions on 24 stocks")
    assert "for 6, one year's catch dwarfs those around it" in line
