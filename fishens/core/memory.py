"""Handing freed memory back between the steps of a large run."""

import gc

import psutil
import pyarrow as pa

# A sweep is slow in a process that holds many objects, such as a user's notebook. It is worth its
# time only in a large process, and one that has grown since the last sweep.
_LARGE_BYTES, _GROWTH_BYTES = 400e6, 50e6

_last_swept = 0


def give_back() -> None:
    """Allocators keep what one step has freed, and the next step's peak would come on top of it."""
    global _last_swept
    process = psutil.Process()
    if process.memory_info().rss > max(_LARGE_BYTES, _last_swept + _GROWTH_BYTES):
        gc.collect()
        pa.default_memory_pool().release_unused()
        pa.system_memory_pool().release_unused()  # NumPy's too, where the system allows
        _last_swept = process.memory_info().rss
