"""The one place that sets numba's options and keeps its compiled code on disk."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event
from platformdirs import user_cache_path

from fishens.core import progress
from fishens.core.files import try_writing

Function = TypeVar("Function", bound=Callable[..., Any])

_digests: dict[str, str] = {}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function with numba on first use. `options` go to `numba.njit`.

    A `fastmath` kernel that other kernels call should have `forceinline`. Otherwise the run that
    compiles it and the runs that load it can use copies that round differently.
    """

    def decorate(function: Function) -> Function:
        root, users_folder = _cache_root(), numba.config.CACHE_DIR  # type: ignore[attr-defined]
        # numba reads this setting as it decorates; other packages keep their own folder.
        folder = str(root / _digest(function.__module__)) if root else users_folder
        numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
        try:
            # NumPy's error model drops the test for division by zero, which blocks SIMD.
            chosen: dict[str, Any] = {
                "cache": root is not None,
                "error_model": "numpy",
                "nogil": True,
                **options,
            }
            return cast(Function, numba.njit(**chosen)(function))
        finally:
            numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]

    return decorate(function) if function else decorate


def _digest(name: str) -> str:
    """Hash a module with the kernel modules that it imports: numba sees only the first change."""
    if name not in _digests:
        module = sys.modules[name]
        imported = {
            value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            for value in vars(module).values()
        }
        parts = [_digests[other] for other in sorted(imported & _digests.keys())]
        source = inspect.getsource(module) + "".join(parts)
        _digests[name] = hashlib.sha256(source.encode()).hexdigest()[:16]
    return _digests[name]


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written. The package's own may be read-only."""
    folders = [Path(chosen) / "fishens"] if (chosen := os.environ.get("NUMBA_CACHE_DIR")) else []
    for folder in [*folders, user_cache_path("fishens", appauthor=False) / "compiled"]:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            try_writing(folder)
        except OSError:
            continue
        return folder
    return None


class _Announcer(event.Listener):
    """Says once that the wait is for the compiler."""

    announced = False

    def on_start(self, event: Any) -> None:
        if not self.announced and event.data["dispatcher"].__module__.startswith("fishens."):
            self.announced = True
            later = "later runs skip this" if _cache_root() else "set NUMBA_CACHE_DIR to keep it"
            progress.say(f"Compiling the models for this machine ({later}).")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
