import os
import sys

import pytest

from fishens import ComputeError, InputError
from fishens.core.parallel import Runner


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_come_back_in_order(jobs):
    assert Runner(jobs).map(abs, range(0, -50, -1), "Working") == list(range(50))


def test_workers_have_one_thread_each():
    assert Runner(2).map(os.getenv, ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "") == ["1", "1"]


def test_a_dead_worker_is_a_clear_error_and_the_next_batch_runs():
    with pytest.raises(ComputeError, match="worker process died"):
        Runner(2).map(os._exit, [1, 1], "Dying")
    assert Runner(2).map(abs, [-1, -2], "Working") == [1, 2]


def test_jobs_must_be_positive():
    with pytest.raises(InputError, match="--jobs"):
        Runner(0)


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        Runner(scheduler="tcp://127.0.0.1:8786").map(abs, [1], "Working")
