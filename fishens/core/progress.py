"""Progress and messages. Methods report here; only the command line listens and prints."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

Advance = Callable[[int], None]

POLL_SECONDS = 0.25


class Listener:
    """Hears progress and shows nothing. The command line overrides both methods."""

    def say(self, message: str) -> None:
        """Take one line of news."""

    @contextmanager
    def track(self, label: str, total: int) -> Iterator[Advance]:
        """Follow a task of `total` steps, through a function that takes the steps just done."""
        yield lambda steps: None


_listeners = [Listener()]


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def say(message: str) -> None:
    _listeners[-1].say(message)


@contextmanager
def track(label: str, total: int) -> Iterator[Advance]:
    with _listeners[-1].track(label, total) as advance:
        yield advance


@contextmanager
def track_parts(label: str, total: int) -> Iterator[Advance]:
    """Follow a `Runner`'s few long items by their `total` steps, in place of the items themselves.

    The function given may be sent to other processes, for it adds a byte a step to a file.
    Steps on a machine that cannot see the file are counted when their item is finished.
    """
    with _scratch_file() as path, track(label, total) as advance:
        parts = _Parts(_listeners[-1], path, total, advance)
        poller = threading.Thread(target=parts.poll, daemon=True)
        poller.start()
        try:
            with listening(parts):
                yield partial(_tally, path)
        finally:
            parts.over.set()
            poller.join()


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """An empty file, or the null device where none can be made."""
    try:
        handle, name = tempfile.mkstemp(prefix="fishens-progress-")
    except OSError:
        yield Path(os.devnull)
        return
    os.close(handle)
    try:
        yield Path(name)
    finally:
        with suppress(OSError):
            Path(name).unlink()


def _tally(path: Path, steps: int) -> None:
    # Opened so as never to create it, which on another machine would leave it behind.
    with suppress(OSError), os.fdopen(os.open(path, os.O_WRONLY | os.O_APPEND), "wb") as file:
        file.write(bytes(steps))


class _Parts(Listener):
    """Passes on the steps in the tally's file, or those of the finished items if they are more."""

    def __init__(self, outer: Listener, path: Path, total: int, advance: Advance) -> None:
        self.outer, self.path, self.total, self.advance = outer, path, total, advance
        self.items, self.finished_items = 1, 0
        self.over = threading.Event()

    def say(self, message: str) -> None:
        self.outer.say(message)

    @contextmanager
    def track(self, label: str, total: int) -> Iterator[Advance]:
        def finish(items: int) -> None:
            self.finished_items += items

        self.items = total
        yield finish

    def poll(self) -> None:
        shown, last = 0, False
        while not last:
            last = self.over.wait(POLL_SECONDS)
            done = self.total * self.finished_items // self.items
            with suppress(OSError):
                done = max(done, self.path.stat().st_size)
            if done > shown:
                self.advance(done - shown)
                shown = done
