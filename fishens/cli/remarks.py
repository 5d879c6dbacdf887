"""A run's failed checks and warnings, in few lines. `run.json` and `--json` have them in full."""

import re
from collections.abc import Iterator, Sequence

from fishens.cli import terminal
from fishens.core.errors import counted

# More warnings about notes than this are folded into as many lines.
MOST_LINES = 4
# A warning that counts the stocks with some note, and names the first few.
_NOTED = re.compile(r"For ([\d,]+) stocks?, (.+?): .*\(see notes\)\.", re.DOTALL)


def show(failures: Sequence[str], warnings: Sequence[str]) -> None:
    for failure in failures:
        terminal.line(f"Check: {failure}", "bold yellow", stderr=True)
    for line in _warning_lines(warnings):
        terminal.line(line, "yellow", stderr=True)


def _warning_lines(warnings: Sequence[str]) -> Iterator[str]:
    noted = {text: match for text in warnings if (match := _NOTED.fullmatch(text))}
    if len(noted) <= MOST_LINES:
        noted = {}
    yield from (f"Warning: {text}" for text in warnings if text not in noted)
    if noted:
        commonest = sorted(noted.values(), key=lambda match: -int(match[1].replace(",", "")))
        yield "Warning: Some stocks' data need care. The notes table names them:"
        for match in commonest[: MOST_LINES - 1]:
            yield f"  {match[1]:>{len(commonest[0][1])}} where {match[2]}"
        yield f"  and {counted(len(noted) - MOST_LINES + 1, 'rarer kind')}, listed in run.json"
