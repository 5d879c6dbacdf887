"""An earlier result as the input: edited by hand, or under other settings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from fishens import InputError, import_catch
from fishens.readers.earlier_result import checked_stocks


@pytest.fixture
def earlier():
    years = np.arange(2000, 2015)
    rows = pd.DataFrame({"year": years, "catch": [*range(20, 34), 2], "index": years / 7})
    return import_catch(pd.concat([rows.assign(stock="a"), rows.assign(stock="b")]))


def edited(result, table, **columns):
    return replace(result, tables=result.tables | {table: result[table].assign(**columns)})


def again(result, stocks=None, **settings):
    return import_catch(result, stocks, settings={"import": settings})


def test_columns_of_another_type_read_the_same(earlier):
    catch = earlier.catch
    types = {"stock": "category", "year": float, "catch": str}
    changed = edited(earlier, "catch", **catch.astype(types))
    changed = edited(changed, "stocks", resilience=pd.Categorical(["Very low", None]), species=2)
    result = import_catch(changed)
    assert_frame_equal(result.catch, catch)
    assert result.stocks["resilience"].dropna().tolist() == ["very_low"]


def test_text_in_a_prior_is_named(earlier):
    with pytest.raises(InputError, match="row 2, column r_low: 'low' is not a number"):
        import_catch(edited(earlier, "stocks", r_low=[None, "low"], r_high=0.5))


def test_later_steps_refuse_what_import_would_leave_out(earlier):
    stocks = earlier.stocks.assign(resilience="Very low", end_depletion_low=0.2)
    assert checked_stocks(stocks.assign(end_depletion_high=0.6), "x")["resilience"][0] == "very_low"
    with pytest.raises(InputError, match="must lie between"):
        checked_stocks(stocks.assign(end_depletion_high=60), "x")


@pytest.mark.parametrize("setting", [{"sum": True}, {"min_years": 5}, {"catch_column": "index"}])
def test_a_setting_that_comes_too_late_is_warned_of(earlier, setting):
    assert f"import.{next(iter(setting))} cannot change" in again(earlier, **setting).warnings[0]


def test_the_settings_of_the_first_import_can_be_given_again(earlier):
    assert import_catch(earlier, settings=earlier.settings).warnings == earlier.warnings


def test_the_index_can_still_be_left_out(earlier):
    assert "index" not in again(earlier, index_column="none").catch


def test_the_decimal_mark_applies_to_a_new_table_of_stocks(earlier, write):
    stocks = write("stock;r_low;r_high\na;1,100;1,500\n", "stocks.csv")
    assert again(earlier, stocks, decimal="comma").stocks["r_high"][0] == 1.5


def test_the_warning_on_a_last_year_goes_with_that_year(earlier):
    assert "incomplete" in earlier.warnings[0]
    assert again(earlier, last_year=2013).warnings == []
