import os

import pytest

from fishens import ComputeError
from fishens.core.cache import Cache

KEYS = [f"{number:064x}" for number in range(5)]


def test_a_damaged_or_misplaced_entry_is_absent(tmp_path):
    cache = Cache(tmp_path, 1e6)
    for key in KEYS[:2]:
        cache.put(key, b"content")
    first, second = sorted(tmp_path.iterdir())
    assert cache.get(KEYS[0]) == b"content"
    second.write_bytes(first.read_bytes())
    first.write_bytes(first.read_bytes()[:-1])
    assert [cache.get(key) for key in KEYS[:3]] == [None] * 3


def test_pruning_drops_the_longest_unused_and_nothing_of_the_users(tmp_path):
    for age, key in enumerate(KEYS):
        Cache(tmp_path, 1e6).put(key, bytes(968))
        os.utime(tmp_path / f"{key}.fit", (age, age))
    (tmp_path / "mine.fit").write_bytes(bytes(5000))
    os.utime(tmp_path / "mine.fit", (0, 0))
    cache = Cache(tmp_path, 3000)
    cache.get(KEYS[0])
    cache.prune()
    assert sorted(path.stem for path in tmp_path.iterdir()) == [KEYS[0], *KEYS[3:], "mine"]


def test_a_run_keeps_its_own_entries_past_the_limit(tmp_path):
    cache = Cache(tmp_path, 1)
    cache.put(KEYS[0], b"content")
    cache.prune()
    assert cache.get(KEYS[0]) == b"content"


def test_a_cache_that_cannot_be_written_says_so(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ComputeError, match="Cannot write"):
        Cache(tmp_path / "file" / "cache", 1e6).put(KEYS[0], b"content")
