"""Work on a Dask cluster on loopback, whose workers are threads of this process."""

import threading
import time

import pytest

from fishens import InputError
from fishens.core import cluster
from fishens.core.parallel import Runner

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


@pytest.fixture
def one_worker():
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as local:
        yield local


def worker_of(item):
    """Raises anywhere but on a worker."""
    return distributed.get_worker().address


@pytest.mark.parametrize("count", [1, 70])
def test_one_single_threaded_worker_gets_all_the_work(one_worker, count):
    workers = Runner(scheduler=one_worker.scheduler_address).map(worker_of, range(count), "")
    assert workers == [one_worker.workers[0].address] * count


def test_a_worker_that_joins_late_is_used(one_worker, tmp_path):
    def work(item):
        # The first worker goes on only once the second has taken some of the work.
        (tmp_path / str(distributed.get_worker().name)).touch()
        deadline = time.monotonic() + 120
        while len(list(tmp_path.iterdir())) < 2:
            assert time.monotonic() < deadline, "the late worker got no work"
            time.sleep(0.02)
        return distributed.get_worker().address

    def join_once_work_has_begun():
        while not any(tmp_path.iterdir()):
            time.sleep(0.02)
        one_worker.scale(2)

    threading.Thread(target=join_once_work_has_begun, daemon=True).start()
    assert len(set(Runner(scheduler=one_worker.scheduler_address).map(work, range(70), ""))) == 2


def test_calls_that_travel_in_groups_come_back_in_order(one_worker, monkeypatch):
    monkeypatch.setattr(cluster, "MOST_TASKS", 4)
    runner = Runner(scheduler=one_worker.scheduler_address)
    assert runner.map(abs, range(0, -30, -1), "") == list(range(30))


def test_a_worker_with_another_version_is_named(one_worker, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "99")
    with pytest.raises(InputError, match=r"127\.0\.0\.1:\d+ does not have fishens 99"):
        Runner(scheduler=one_worker.scheduler_address).map(abs, [1], "")
