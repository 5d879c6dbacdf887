"""Inputs on which validation/fuzz_readers.py has made the readers fail."""

from invented_catches import COD, down

CATCH = down("stock,year,catch", "cod,{y},{c}")


def test_a_table_of_stocks_that_only_repeats_its_ids(read, series):
    assert series(read(CATCH, "stock\ncod\ncod\n")) == {"cod": COD}
