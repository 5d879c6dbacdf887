"""Work on a Dask cluster. It travels by network, never by disk, and none of it stays here."""

import logging
import math
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fishens import __version__
from fishens.core import progress
from fishens.core.errors import ComputeError, InputError

CONNECT_SECONDS = 10
# Workers may still be in a batch queue.
WORKER_SECONDS = 600
# Each task costs the scheduler some milliseconds, so more calls than this are sent in groups.
MOST_TASKS = 4000


def run(
    address: str, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]
) -> Iterator[Any]:
    """Yield `function(*arguments)` for each of `calls`, as they finish.

    The scheduler is given all the work at once, and shares it with workers that join later.
    """
    with _connected(address) as client:
        from distributed import as_completed
        from distributed.protocol.pickle import dumps

        size, task, shared = math.ceil(len(calls) / MOST_TASKS), _task(), dumps(function)
        finished = as_completed(loop=client.loop)
        with warnings.catch_warnings(action="ignore"):  # Dask's advice on large inputs
            for start in range(0, len(calls), size):
                own = dumps(calls[start : start + size])
                finished.add(client.submit(task, shared, own, pure=False, priority=-start))
        for future in finished:
            worker, values = future.result()
            future.release()
            if values is None:
                raise InputError(
                    f"The worker {worker} does not have fishens {__version__}. "
                    "Install the same version on every machine."
                )
            yield from values


def _task() -> Callable[[bytes, bytes], tuple[str, list[Any] | None]]:
    """What a worker runs. It is nested so that it travels as code, and runs without fishens."""
    version = __version__

    def fishens_task(function: bytes, calls: bytes) -> tuple[str, list[Any] | None]:
        from distributed import get_worker

        worker = get_worker().address
        try:
            import fishens
        except ImportError:
            return worker, None
        if fishens.__version__ != version:
            return worker, None
        call = pickle.loads(function)
        return worker, [call(*arguments) for arguments in pickle.loads(calls)]

    return fishens_task


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the fishens checkout, run: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give its address as tcp://HOST:PORT."
        ) from None
    try:
        with client:
            if not client.nthreads():
                progress.say(f"Waiting for a worker to join {address}.")
                client.wait_for_workers(1, timeout=WORKER_SECONDS)
            yield client
    except (KilledWorker, CancelledError, OSError) as error:
        raise ComputeError(
            f"The cluster at {address} failed ({type(error).__name__}). "
            "Check its logs and run again: cached fits are not redone."
        ) from None
