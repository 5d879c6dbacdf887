"""Connecting joblib to a Dask scheduler. Work and results travel by network, never by disk."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import joblib

from fishens import __version__
from fishens.core import progress
from fishens.core.errors import ComputeError, InputError, listed

CONNECT_SECONDS = 10
# Workers may still be in a batch queue.
WORKER_SECONDS = 600


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Send the joblib work started in this context to the scheduler at `address`."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In the fishens checkout, run: pip install '.[cluster]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give its address as tcp://HOST:PORT."
        ) from None
    try:
        with client:
            _check_workers(client, address)
            with joblib.parallel_config("dask"):
                yield
    except (KilledWorker, CancelledError, OSError) as error:
        raise ComputeError(
            f"The cluster at {address} failed ({type(error).__name__}). "
            "Check its logs and run again: cached fits are not redone."
        ) from None


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        progress.say(f"Waiting for a worker to join {address}.")
        client.wait_for_workers(1, timeout=WORKER_SECONDS)

    # Nested, so that it travels as code and runs where fishens is missing.
    def installed() -> str | None:
        try:
            import fishens
        except ImportError:
            return None
        return fishens.__version__

    if others := [name for name, found in client.run(installed).items() if found != __version__]:
        raise InputError(
            f"The workers {listed(others, 3)} do not have fishens {__version__}. "
            "Install the same version on every machine."
        )
