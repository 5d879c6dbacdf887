"""Tables made in parts, and kept on disk, against the same tables held whole by pandas."""

import errno
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from fishens import ComputeError, InputError, Result, load
from fishens.core import parts
from fishens.core.result_tables import Tables
from fishens.core.tables import TABLES, Column, Table

NAMES = ["007", "NA", "cod", "Côte", "ling", "鮭"]
HAULS = Table(
    "hauls",
    "",
    key=(),
    columns=(
        Column("stock", "text", ""),
        Column("gear", "text", "", optional=True),
        Column("year", "integer", "", optional=True),
        Column("ok", "flag", "", optional=True),
        Column("weight", "number", ""),
    ),
    keeps_others=True,
)
OPTIONAL = {"gear": "net", "year": 1990, "ok": True, "remark": "own"}


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setitem(TABLES, "hauls", HAULS)
    monkeypatch.setattr(parts, "MOST_BYTES_IN_MEMORY", 0)


def hauls(stocks, optional=()):
    weights = np.arange(len(stocks)) / 3
    return pd.DataFrame({"stock": stocks, "weight": weights}).assign(
        **{name: OPTIONAL[name] for name in optional}
    )


def gathered(*frames):
    gathering = parts.Parts()
    for frame in frames:
        gathering.add({"hauls": frame})
        gathering.add({})
    return Tables(gathering.finish())


@pytest.fixture
def folder(tmp_path):
    Result("import", gathered(hauls(NAMES[:3]), hauls(NAMES[3:]))).save(tmp_path / "out")
    return tmp_path / "out"


some_names = st.lists(st.sampled_from(NAMES), max_size=4)
a_part = st.builds(hauls, some_names, st.sets(st.sampled_from(list(OPTIONAL))))


@settings(max_examples=30)
@given(st.lists(a_part, min_size=1, max_size=4), some_names)
def test_parts_with_any_columns_make_the_table_that_pandas_makes(frames, chosen):
    tables = gathered(*frames)
    whole = HAULS.conform(pd.concat(map(HAULS.conform, frames)))
    expected = whole.loc[whole["stock"].isin(chosen), ["weight"]].reset_index(drop=True)
    assert_frame_equal(tables.select("hauls", chosen, ["weight"]), expected)
    assert tables.is_stored("hauls")
    assert_frame_equal(tables["hauls"], whole, check_exact=True)
    assert_frame_equal(tables.select("hauls", chosen, ["weight"]), expected)


def test_a_loaded_result_outlasts_its_folder_being_replaced(folder):
    loaded = load(folder)
    assert loaded.tables.is_stored("hauls")
    Result("import", gathered(hauls(["other"]))).save(folder)
    assert loaded.hauls["stock"].tolist() == NAMES


def test_a_loaded_result_can_be_saved_over_its_own_folder_or_pickled(folder):
    pickle.loads(pickle.dumps(load(folder))).save(folder)
    assert pd.read_parquet(folder / "hauls.parquet")["stock"].tolist() == NAMES


def test_a_change_to_a_table_is_a_change_to_the_result(folder):
    loaded = load(folder)
    loaded.hauls.loc[0, "weight"] = 99
    loaded.save(folder)
    assert load(folder).hauls["weight"][0] == 99


def test_an_edited_or_damaged_file_is_not_trusted(folder):
    hauls(["mine"]).to_parquet(folder / "hauls.parquet")
    assert not load(folder).tables.is_stored("hauls")
    (folder / "hauls.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match="damaged"):
        load(folder)


def test_a_full_temporary_folder_is_named(monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", full)
    with pytest.raises(ComputeError, match="TMPDIR"):
        gathered(hauls(NAMES))
