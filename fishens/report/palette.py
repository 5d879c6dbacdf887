"""Okabe and Ito's colours, which stay apart under the common kinds of colour blindness."""

from collections.abc import Iterable
from itertools import cycle

from fishens.dlm import registry
from fishens.report.parts import Key, Mark

BLUE, ORANGE, GREEN, PINK = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
VERMILION, SKY = "#d55e00", "#56b4e9"
INK, GREY, PALE = "#1c2530", "#76808c", "#dde2e8"

SERIES = (BLUE, ORANGE, GREEN, PINK, VERMILION, SKY, GREY)
DASHES: tuple[Mark, ...] = ("line", "dashed", "dotted")
_MEMBERS = dict(zip(registry.NAMES, SERIES, strict=False))

# The classes of a stock's chance of being below Bmsy: colour and label.
CLASSES = {
    "below": (VERMILION, "Likely below Bmsy (chance ≥ 2/3)"),
    "unclear": (GREY, "Could be either"),
    "above": (BLUE, "Likely above Bmsy (chance ≥ 2/3)"),
}


def member_colours(members: Iterable[str]) -> dict[str, str]:
    """A member has the same colour in every report."""
    spare = cycle(SERIES[len(_MEMBERS) :])
    return {member: _MEMBERS.get(member) or next(spare) for member in members}


def line_keys(labels: Iterable[str]) -> list[Key]:
    """A look for each of any number of lines. They differ in dash as well as in colour."""
    return [
        Key(label, colour, mark)
        for label, colour, mark in zip(labels, cycle(SERIES), cycle(DASHES), strict=False)
    ]


def status_class(p_below: float) -> str:
    return "below" if p_below >= 2 / 3 else "above" if p_below <= 1 / 3 else "unclear"
