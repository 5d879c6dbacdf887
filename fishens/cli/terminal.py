"""Output for people. Users' text is always printed as text, never as markup or control codes."""

import re
import shlex
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from textwrap import TextWrapper

from rich.console import Console

from fishens.core.progress import Advance, Listener

LOG_SECONDS = 30  # between progress lines, where standard error is not a terminal


def printable(text: object) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", str(text))


def command_line(words: Iterable[str]) -> str:
    """Words quoted for a shell. cmd.exe knows only double quotes, and the others take them too."""

    def quoted(word: str) -> str:
        if sys.platform != "win32" and re.search(r'[$`"\\!]', word):
            return shlex.quote(word)
        return word if re.fullmatch(r"[\w./\\:-]+", word) else f'"{word}"'

    return " ".join(map(quoted, words))


def line(text: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    """Print a line of the summary, or with `stderr` a message."""
    console, text = _console(stderr), printable(text)
    # A terminal would break lines within words. A log keeps each message on one line.
    if console.file.isatty():
        wrapper = TextWrapper(
            console.width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        text = "\n".join(map(wrapper.fill, text.split("\n")))
    console.print(text, style=style)


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """Print a small table whose first `left` columns are names and the rest figures."""
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in [headers, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = [
            cell.ljust(width) if position < left else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        _console().print("  ".join(padded).rstrip(), style="bold" if number == 0 else None)


class Progress(Listener):
    """A bar on a terminal, and an occasional plain line in a log."""

    def say(self, message: str) -> None:
        line(message, "dim", stderr=True)

    @contextmanager
    def track(self, label: str, total: int) -> Iterator[Advance]:
        with (_bar if sys.stderr.isatty() else _log)(label, total) as advance:
            yield advance


@contextmanager
def _bar(label: str, total: int) -> Iterator[Advance]:
    from rich import progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


@contextmanager
def _log(label: str, total: int) -> Iterator[Advance]:
    start = time.monotonic()
    done, last = 0, start

    def advance(steps: int) -> None:
        nonlocal done, last
        done += steps
        if time.monotonic() - last > LOG_SECONDS:
            last = time.monotonic()
            left = timedelta(seconds=round((last - start) * (total - done) / max(done, 1)))
            line(f"{label}: {done:,} of {total:,}, about {left} left", stderr=True)

    yield advance
