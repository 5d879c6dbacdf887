"""The errors that users see, each with its exit status."""

import os
from collections.abc import Collection, Iterable
from difflib import get_close_matches


class FishensError(Exception):
    """A failure told in one or two lines: what is wrong and where, then what to try."""

    exit_status = 1


class InputError(FishensError, ValueError):
    """Bad input or settings."""

    exit_status = 2


class ComputeError(FishensError):
    """Nothing could be computed or stored, though the input could be read."""


def reason(error: Exception) -> str:
    """Why a file could not be used, in the system's few words. Arrow's own are many."""
    return os.strerror(error.errno) if isinstance(error, OSError) and error.errno else str(error)


def suggest(name: str, valid: Iterable[str]) -> str:
    """Point to the valid name nearest to a wrong one, or else list them all."""
    choices = list(valid)
    nearest = get_close_matches(name.lower(), choices, n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(choices)}."


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and a count of the rest, so that a message stays short."""
    items = [str(name) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    # Names such as "Shark, mako" would run together.
    separator = "; " if any(", " in item for item in items[:most]) else ", "
    return separator.join(items[:most]) + rest


def counted(number: int, noun: str) -> str:
    """`1 stock` or `1,200 stocks`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def named_stocks(names: Collection[object]) -> str:
    """`5 stocks (a, b, c and 2 more)`."""
    return f"{counted(len(names), 'stock')} ({listed(names, 3)})"
