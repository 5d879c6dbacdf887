"""A run in many parts, with its tables on disk, against the same run in one part."""

from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fishens
from fishens.api.results import TABLES
from fishens.core import parts
from fishens.report.status.data.stock import stock_data

OPTIONS = ["--models", "cmsy,mprm,spm", "--retrospective", 1, "--jobs", 1, "--cache", "cache"]


@pytest.fixture
def catch_file(examples, tmp_path):
    """In parts of two, the first has only skipped stocks and only the last has an index."""
    catch = pd.read_csv(examples / "data" / "catch_with_index.csv")
    indexed = catch.dropna(subset="index")["stock"].iloc[0]
    some = catch[catch["stock"].isin(catch["stock"].unique()[:3])].drop(columns="index")
    short = [pd.DataFrame({"stock": name, "year": [2020, 2021], "catch": 5.0}) for name in "01"]
    last = catch[catch["stock"] == indexed].assign(stock="zander")
    pd.concat([*short, some, last]).to_csv(tmp_path / "catch.csv", index=False)
    return "catch.csv"


def in_order(name, frame):
    key = [column for column in TABLES[name].key if column in frame]
    by_target = name in ("predictions", "distributions")
    return frame.sort_values(key, ignore_index=True) if by_target else frame


def test_parts_change_nothing_and_no_large_table_is_loaded_whole(cli, catch_file, monkeypatch):
    assert cli("assess", catch_file, *OPTIONS, "-o", "whole").exit_code == 0
    monkeypatch.setattr(parts, "STOCKS_IN_A_PART", 2)
    monkeypatch.setattr(parts, "PARTS_READ_AT_ONCE", 1)
    monkeypatch.setattr(parts, "MOST_BYTES_IN_MEMORY", 0)
    loaded_whole, real = set(), parts.StoredTable.frame

    def watched(self, stocks=None, columns=None):
        if stocks is None and columns is None:
            loaded_whole.add(self.table.name)
        return real(self, stocks, columns)

    monkeypatch.setattr(parts.StoredTable, "frame", watched)
    for command in (
        ["assess", catch_file, *OPTIONS, "-o", "parts"],
        ["fit-dlm", catch_file, *OPTIONS, "-o", "chain"],
        ["report", "chain"],
        ["predict", "chain", "-o", "chain"],
    ):
        run = cli(*command)
        assert run.exit_code == 0, run.stderr
    assert "status" in loaded_whole
    assert not loaded_whole & {"fits", "fishing", "parameters", "retrospective", "predictions"}

    whole = fishens.load("whole")
    drawn = whole.status.dropna(subset="bbmsy")["stock"].tolist()
    for folder in ("parts", "chain"):
        result = fishens.load(folder)
        assert stock_data(result, drawn) == stock_data(whole, drawn)
        assert (set(result), result.failures) == (set(whole), whole.failures)
        for name in whole:
            assert_frame_equal(in_order(name, result[name]), in_order(name, whole[name]), rtol=1e-9)
    assert Path("parts/status.csv").read_bytes() == Path("chain/status.csv").read_bytes()
