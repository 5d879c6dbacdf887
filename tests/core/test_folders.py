import errno
import itertools
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from fishens import ComputeError, InputError, Result, load
from fishens.core import folders
from fishens.core.files import file_hash


def result(mark, tables=("a", "b"), command="import"):
    return Result(command, {name: pd.DataFrame({"mark": [mark]}) for name in tables}, seed=mark)


def marks(folder):
    loaded = load(folder)
    return loaded.seed, {name: frame["mark"][0] for name, frame in loaded.tables.items()}


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != folders.PRIVATE)


OLD = (1, {"a": 1, "b": 1})
NEW = (2, {"b": 2, "c": 2})


@pytest.fixture
def folder(tmp_path):
    result(1).save(tmp_path / "out")
    (tmp_path / "out" / "mine.txt").write_text("the user's")
    return tmp_path / "out"


def before_each_change(monkeypatch, action):
    """Call `action` before every rename, link and removal."""
    for name in ("replace", "rename", "unlink", "link"):
        call = getattr(os, name)

        def changed(*args, real=call, **kwargs):
            action()
            return real(*args, **kwargs)

        monkeypatch.setattr(os, name, changed)


def test_a_rerun_replaces_its_own_files_and_no_others(folder):
    result(2, ("b", "c")).save(folder)
    assert marks(folder) == NEW
    assert visible(folder) == ["b.parquet", "c.parquet", "mine.txt", "run.json"]


def test_a_kill_at_any_moment_leaves_one_whole_result(folder, tmp_path, monkeypatch):
    snapshots = []

    def snapshot():
        snapshots.append(shutil.copytree(folder, tmp_path / f"killed{len(snapshots)}"))

    with monkeypatch.context() as patch:
        before_each_change(patch, snapshot)
        result(2, ("b", "c")).save(folder)

    seen = [marks(killed) for killed in snapshots]
    assert OLD in seen
    assert all(state in (OLD, NEW) for state in seen)
    for killed in snapshots:
        # Another program sees a run.json only beside the tables that it describes.
        if (killed / "run.json").exists():
            record = json.loads((killed / "run.json").read_text())
            for name, digest in record["files"].items():
                assert file_hash(killed / name) == digest
        result(3).save(killed)
        assert visible(killed) == ["a.parquet", "b.parquet", "mine.txt", "run.json"]


@pytest.mark.parametrize("failing_call", range(12))
def test_a_full_disk_leaves_one_whole_result(folder, monkeypatch, failing_call):
    calls = itertools.count()

    def fail():
        if next(calls) == failing_call:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        before_each_change(patch, fail)
        try:
            result(2, ("b", "c")).save(folder)
            expected = NEW
        except ComputeError:
            expected = OLD
    assert marks(folder) == expected
    assert {name for name in visible(folder) if "parquet" in name} == {
        f"{name}.parquet" for name in expected[1]
    }


def test_writers_at_once_never_mix(folder):
    def write_then_read(mark):
        result(mark).save(folder)
        return marks(folder)

    with ThreadPoolExecutor(4) as pool:
        for seed, tables in pool.map(write_then_read, range(12)):
            assert tables == {"a": seed, "b": seed}


def test_a_users_file_is_never_overwritten(folder):
    (folder / "c.parquet").write_text("the user's")
    with pytest.raises(InputError, match=r"c\.parquet"):
        result(2, ("b", "c")).save(folder)
    assert (folder / "c.parquet").read_text() == "the user's"
    assert marks(folder) == OLD


def test_another_command_may_extend_a_result_but_not_cut_it(folder):
    with pytest.raises(InputError, match="holds a result of `import`"):
        result(2, ("b", "c"), "ccda").save(folder)
    result(2, ("a", "b", "c"), "fit-dlm").save(folder)
    assert marks(folder) == (2, {"a": 2, "b": 2, "c": 2})


def test_a_chain_can_be_run_again_in_its_own_folder(folder):
    result(2, ("a", "b", "c"), "fit-dlm").save(folder)
    result(3, ("a", "b", "c", "d"), "predict").save(folder)
    result(4).save(folder)
    assert marks(folder) == (4, {"a": 4, "b": 4})
    assert visible(folder) == ["a.parquet", "b.parquet", "mine.txt", "run.json"]


def test_a_result_lists_its_tables():
    assert list(result(1)) == ["a", "b"]
    assert "c" not in result(1)
    assert "a" in dir(result(1))


def test_a_report_goes_with_the_tables_that_it_drew(folder):
    folders.add_document(folder, folders.REPORT, "<p>Møre</p>")
    assert load(folder).documents == {folders.REPORT: "<p>Møre</p>"}
    result(2).save(folder)
    assert folders.REPORT not in visible(folder)


def test_a_record_cannot_name_a_file_outside_its_folder(folder):
    outside = folder.parent / "outside"
    outside.write_text("kept")
    record = json.loads((folder / "run.json").read_text())
    record["files"]["../outside"] = file_hash(outside)
    (folder / "run.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="damaged"):
        result(2).save(folder)
    assert outside.exists()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: (f / "a.parquet").write_bytes(b"PAR1"), r"a\.parquet is damaged"),
        (lambda f: (f / "a.parquet").unlink(), r"a\.parquet is missing"),
        (lambda f: (f / "run.json").unlink(), "not a whole result"),
        (lambda f: (f / "run.json").write_text("[]"), r"run\.json is damaged"),
        (
            lambda f: (f / "run.json").write_text(
                (f / "run.json").read_text().replace('"format_version": 1', '"format_version": 99')
            ),
            "Upgrade fishens",
        ),
    ],
)
def test_a_spoilt_folder_is_named(folder, spoil, message):
    spoil(folder)
    with pytest.raises(InputError, match=message):
        load(folder)
