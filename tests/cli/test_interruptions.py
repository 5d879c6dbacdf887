"""Real processes, killed part-way: on this machine and on a Dask cluster on loopback."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

import fishens
from fishens.core import cache

BIN = Path(sys.executable).parent
STOCKS = 64
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def wait_for(condition, what):
    """The limit only ends a test that hangs."""
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline, f"never saw {what}"
        time.sleep(0.02)
    return found


@pytest.fixture(scope="module")
def catch_file(tmp_path_factory):
    catch = fishens.simulate(settings={"simulate.replicates": 1}).catch
    chosen = catch[catch["stock"].isin(catch["stock"].unique()[::9][:STOCKS])]
    path = tmp_path_factory.mktemp("input") / "catch.parquet"
    chosen.to_parquet(path)
    return path


@pytest.fixture(scope="module")
def expected(catch_file):
    return fishens.fit_dlm(catch_file, models="sscom", jobs=1)


def heed_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def start(tmp_path):
    """Start a program in a process group of its own, which ends with the test."""
    started = []

    def start(program, *args, cwd=tmp_path, **options):
        command = [BIN / program, *map(str, args)]
        options |= {"start_new_session": True, "preexec_fn": heed_ctrl_c}
        started.append(subprocess.Popen(command, cwd=cwd, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture
def fit(start, catch_file):
    def fit(*args):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        own = ["--models", "sscom", "-o", "out", "--jobs", 2, "--json"]
        return start("fishens", "fit-dlm", catch_file, *own, *args, **pipes)

    return fit


def cached(folder):
    path = folder / "out" / ".fishens" / "cache" / cache.FILE
    if not path.exists():
        return 0
    with closing(sqlite3.connect(path, timeout=300)) as database:
        # A new file is there a moment before its tables.
        if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
            return 0
        return database.execute("SELECT count(*) FROM entries").fetchone()[0]


def alive(processes):
    running = []
    for process in processes:
        try:
            running.append(process.status() != psutil.STATUS_ZOMBIE)
        except psutil.NoSuchProcess:
            continue
    return any(running)


@pytest.mark.parametrize(("how", "status"), [("kill", -9), ("ctrl-c", 130), ("worker", 1)])
def test_an_interrupted_run_loses_nothing(fit, catch_file, expected, tmp_path, how, status):
    earlier = fishens.fit_dlm(catch_file, models="mprm", jobs=1)
    earlier.save(tmp_path / "out")
    run = fit()
    wait_for(lambda: cached(tmp_path), "a cached fit")
    children = psutil.Process(run.pid).children()
    if how == "kill":
        run.kill()
    elif how == "ctrl-c":
        os.killpg(run.pid, signal.SIGINT)
    else:
        next(child for child in children if "popen_loky" in " ".join(child.cmdline())).kill()
    _, errors = run.communicate()
    assert run.returncode == status
    assert "Traceback" not in errors
    assert how != "worker" or "A worker process died" in errors
    wait_for(lambda: not alive(children), "the workers end")
    assert_frame_equal(fishens.load(tmp_path / "out").fits, earlier.fits)

    finished = cached(tmp_path)
    resumed = fishens.fit_dlm(
        catch_file, models="sscom", jobs=1, cache=tmp_path / "out" / ".fishens" / "cache"
    )
    assert 0 < resumed.summary["fits_reused"] == finished < STOCKS
    assert_frame_equal(resumed.fits, expected.fits, check_exact=True)


def test_two_runs_on_one_folder_leave_one_whole_result(fit, expected, tmp_path):
    runs = [fit(), fit()]
    assert [run.wait() for run in runs] == [0, 0]
    assert_frame_equal(fishens.load(tmp_path / "out").fits, expected.fits, check_exact=True)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(start, fit, expected, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    silent = {"stderr": subprocess.DEVNULL}
    found = tmp_path / "scheduler.json"
    start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", found, **silent)
    wait_for(lambda: found.exists() and found.read_text().endswith("}"), "the scheduler")
    address = json.loads(found.read_text())["address"]
    # Elsewhere, so that the workers cannot lean on the run's own folder.
    (elsewhere := tmp_path / "elsewhere").mkdir()
    single = [*local, "--nthreads", 1, "--no-nanny"]
    workers = [start("dask", "worker", address, *single, cwd=elsewhere, **silent) for _ in range(2)]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)

    run = fit("--scheduler", address)
    wait_for(lambda: cached(tmp_path) or run.poll() is not None, "a cached fit")
    workers[0].kill()
    assert cached(tmp_path) < STOCKS
    _, errors = run.communicate(timeout=300)
    assert run.returncode == 0, errors
    for name, table in fishens.load(tmp_path / "out").tables.items():
        assert_frame_equal(table, expected[name], check_exact=True)
