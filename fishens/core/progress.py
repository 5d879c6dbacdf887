"""Progress and messages. Methods report here; only the command line listens and prints."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], None]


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
