"""Handing freed memory back between the steps of a large run."""

import gc

import psutil
import pyarrow as pa

# Below this the sweep would take longer than it is worth.
_LARGE_BYTES = 400e6


def give_back() -> None:
    """Allocators keep what one step has freed, and the next step's peak would come on top of it."""
    if psutil.Process().memory_info().rss > _LARGE_BYTES:
        gc.collect()
        pa.default_memory_pool().release_unused()
        pa.system_memory_pool().release_unused()  # NumPy's too, where the system allows
