"""Inputs on which validation/fuzz_readers.py has made the readers fail."""

import pytest
from invented_catches import COD, down

from fishens import InputError

CATCH = down("stock,year,catch", "cod,{y},{c}")


def test_a_table_of_stocks_that_only_repeats_its_ids(read, series):
    assert series(read(CATCH, "stock\ncod\ncod\n")) == {"cod": COD}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_total_in_a_table_whose_years_are_all_something_else(read):
    with pytest.raises(InputError, match="is not a year"):
        read(down("Year,cod,ling,Total production", "27.3.b,{c},{g},9{s}"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_index_that_leaps_further_than_a_float_can_say(read):
    header, first, *rest = CATCH.splitlines()
    lines = [f"{header},index", f"{first},1e-300", *(f"{line},1e300" for line in rest)]
    notes = read("\n".join(lines)).notes.set_index("code")["message"]
    assert "changes over a billion-fold" in notes["index_jump"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_catch_whose_usual_step_is_further_than_a_float_can_say(read):
    rows = (f"cod,{year},{1e-300 if year % 2 else 500}" for year in range(2000, 2012))
    clean = read("\n".join(["stock,year,catch", *rows]))
    assert len(clean.catch) == 12
    assert not clean.notes["code"].isin(["spike", "dip"]).any()
