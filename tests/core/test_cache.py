import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishens import ComputeError
from fishens.core.cache import FILE, Cache

KEYS = [f"{number:064x}" for number in range(40)]


def noise(key, size=1000):
    """Content that does not compress, and tells which key it belongs to."""
    return np.random.default_rng(int(key, 16)).bytes(size)


def fill(folder, keys, size=1000):
    cache = Cache(folder, 1e9)
    cache.put({key: noise(key, size) for key in keys})
    cache.flush()


@settings(max_examples=20)
@given(st.binary(max_size=40))
def test_content_of_any_length_comes_back(tmp_path, content):
    cache = Cache(tmp_path, 1e6)
    cache.put({KEYS[0]: content})
    assert cache.get(KEYS[:2]) == {KEYS[0]: content}


def test_a_damaged_or_misplaced_entry_is_absent(tmp_path):
    fill(tmp_path, KEYS[:4])
    with closing(sqlite3.connect(tmp_path / FILE)) as database, database:
        for row, stored in enumerate(["substr(stored, 2)", "7", "(SELECT stored FROM entries)"], 1):
            database.execute(f"UPDATE entries SET stored = {stored} WHERE rowid = {row}")
    assert Cache(tmp_path, 1e6).claim(KEYS) == {KEYS[3]}


@pytest.mark.parametrize("seed", range(16))
def test_a_damaged_file_gives_nothing_wrong_and_can_be_used_again(tmp_path, seed):
    fill(tmp_path, KEYS, 3000)
    rng, content = np.random.default_rng(seed), bytearray((tmp_path / FILE).read_bytes())
    place = 16384 * (seed // 2)  # the start of a page, where SQLite keeps its structure
    content[place:] = rng.bytes(200) + content[place + 200 :] if seed % 2 else b"cut"
    (tmp_path / FILE).write_bytes(content)
    cache = Cache(tmp_path, 1e9)
    found = cache.get(cache.claim(KEYS))
    assert found == {key: noise(key, 3000) for key in found}
    fill(tmp_path, KEYS)
    assert cache.get(KEYS) == {key: noise(key) for key in KEYS}


def test_a_kill_in_the_middle_of_a_write_keeps_the_earlier_entries(tmp_path):
    fill(tmp_path, KEYS)
    program = (
        "import os, sqlite3, sys; database = sqlite3.connect(sys.argv[1]); "
        "database.execute('PRAGMA cache_size = 1'); "
        "database.execute('UPDATE entries SET stored = zeroblob(50000)'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path / FILE], check=True)
    assert (tmp_path / f"{FILE}-journal").exists()
    assert Cache(tmp_path, 1e6).get(KEYS) == {key: noise(key) for key in KEYS}


def test_runs_at_once_lose_none_of_each_others_entries(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda key: fill(tmp_path, [key]), KEYS[:12]))
    assert Cache(tmp_path, 1e6).claim(KEYS) == set(KEYS[:12])
    assert len(list(tmp_path.iterdir())) <= 2


def test_pruning_drops_the_longest_unused_and_nothing_of_the_users(tmp_path, monkeypatch):
    for age, key in enumerate(KEYS[:5]):
        with monkeypatch.context() as patch:
            patch.setattr("time.time", lambda age=age: age)
            fill(tmp_path, [key], 100_000)
    for name in ("mine.fit", f"{KEYS[0]}.fit"):
        (tmp_path / name).touch()
    cache = Cache(tmp_path, 350_000)
    cache.claim(KEYS[:1])
    cache.prune()
    assert cache.claim(KEYS) == {KEYS[0], *KEYS[3:5]}
    assert (tmp_path / FILE).stat().st_size < 450_000
    assert [path.name for path in tmp_path.glob("*.fit")] == ["mine.fit"]


def test_a_run_keeps_its_own_entries_past_the_limit(tmp_path):
    cache = Cache(tmp_path, 1)
    cache.put({KEYS[0]: b"content"})
    cache.prune()
    assert cache.get(KEYS) == {KEYS[0]: b"content"}


def test_a_cache_that_cannot_be_written_says_so(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ComputeError, match="Cannot write"):
        fill(tmp_path / "file" / "cache", KEYS)


def test_a_full_disk_is_not_taken_for_damage(tmp_path, monkeypatch):
    fill(tmp_path, KEYS[:1])
    real = sqlite3.connect

    def on_a_full_disk(path):
        database = real(path)
        database.execute("PRAGMA max_page_count = 1")
        return database

    monkeypatch.setattr(sqlite3, "connect", on_a_full_disk)
    with pytest.raises(ComputeError, match="full"):
        fill(tmp_path, KEYS[1:])
    assert Cache(tmp_path, 1e6).claim(KEYS) == {KEYS[0]}
