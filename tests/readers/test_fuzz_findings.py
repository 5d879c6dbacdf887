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
