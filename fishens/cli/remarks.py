"""A run's failed checks and warnings, in few lines. `run.json` and `--json` have them all."""

from collections.abc import Sequence

from fishens.cli import terminal

MOST_WARNINGS = 6  # lines


def show(failures: Sequence[str], warnings: Sequence[str]) -> None:
    """Failed checks come first, and are never cut."""
    for failure in failures:
        terminal.line(f"Check: {failure}", "bold yellow", stderr=True)
    lines = [f"Warning: {warning}" for warning in warnings]
    if len(lines) > MOST_WARNINGS:
        rest = len(lines) - MOST_WARNINGS + 1
        lines[-rest:] = [f"{rest} more warnings are in run.json, and in the report."]
    for line in lines:
        terminal.line(line, "yellow", stderr=True)
