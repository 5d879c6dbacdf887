"""The one path for parallel work: on this machine's cores with joblib, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import joblib
import psutil
from joblib.externals.loky.process_executor import BrokenProcessPool
from threadpoolctl import ThreadpoolController

from fishens.core import cluster, progress
from fishens.core.errors import ComputeError, InputError

Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Runner:
    """Where work runs. Results never depend on it, so each item must carry its own seed."""

    jobs: int | None = None  # None: the cores that this process may use
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs is {self.jobs}: give 1 or more.")

    def map(
        self,
        function: Callable[[Item], Value],
        items: Sequence[Item],
        label: str,
        warm_up: Callable[[], object] | None = None,
    ) -> list[Value]:
        """Apply a module-level function (or a partial of one) to each item, in order."""
        done = dict(self.as_completed(function, items, label, warm_up))
        return [done[position] for position in range(len(items))]

    def as_completed(
        self,
        function: Callable[[Item], Value],
        items: Sequence[Item],
        label: str,
        warm_up: Callable[[], object] | None = None,
    ) -> Generator[tuple[int, Value], None, None]:
        """Yield each item's position and result as it finishes.

        `warm_up` runs here before local workers start, so that kernels are compiled once.
        """
        if not items:
            return
        if warm_up and not self.scheduler and self._processes(len(items)) > 1:
            warm_up()
        with (
            progress.track(label, len(items)) as advance,
            closing(self._run(partial(_call, function), list(enumerate(items)))) as finished,
        ):
            for pair in finished:
                advance(1)
                yield pair

    def _processes(self, count: int) -> int:
        # The same number for every batch lets joblib keep its workers between batches.
        return 1 if count == 1 else self.jobs or joblib.cpu_count()

    def _run(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> Any:
        if self.scheduler:
            yield from cluster.run(self.scheduler, function, calls)
            return
        delayed = (joblib.delayed(function)(*arguments) for arguments in calls)
        backend = {"inner_max_num_threads": 1, "initializer": _start_worker}
        try:
            with joblib.parallel_config("loky", **backend, initargs=(os.getpid(),)):
                yield from _drain(delayed, n_jobs=self._processes(len(calls)), max_nbytes=None)
        except BrokenProcessPool:
            raise ComputeError(
                "A worker process died, most likely killed for lack of memory. "
                "Run again, with fewer --jobs if it recurs: cached fits are not redone."
            ) from None


def _drain(calls: Iterable[Any], **options: Any) -> Iterator[Any]:
    results = joblib.Parallel(return_as="generator_unordered", **options)(calls)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it before the filter)
            yield result
    finally:
        # Closing ends the workers at once; joblib's warning about lost work adds nothing.
        with warnings.catch_warnings(action="ignore"):
            results.close()


def _call(function: Callable[[Item], Value], position: int, item: Item) -> tuple[int, Value]:
    # One BLAS thread everywhere: no oversubscription, and the same sums for any --jobs.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return position, function(item)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and never outlive it, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(pid: int) -> None:
    # Not `os.getppid`, which on Windows goes on naming a parent that has died.
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
