"""Numbers and names as a reader should see them."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from fishens.dlm import registry
from fishens.report.parts import Cell, Heading

MISSING = "–"

Format = Callable[[float], str]
Columns = dict[str, tuple[Heading, Format]]  # how to show some columns of a result's table


def member_name(name: str) -> str:
    return registry.description(name).label if name in registry.NAMES else name


def member_about(name: str) -> str:
    return registry.description(name).about if name in registry.NAMES else ""


def member_order(names: Any) -> list[str]:
    """Our members in their usual order, then the user's own."""
    present = set(names)
    return [
        *(name for name in registry.NAMES if name in present),
        *sorted(present - set(registry.NAMES)),
    ]


def fixed(value: float, digits: int = 2) -> str:
    return f"{value:z,.{digits}f}".replace("-", "−")


def signed(value: float, digits: int = 2) -> str:
    return ("+" if round(value, digits) > 0 else "") + fixed(value, digits)


def whole(value: float) -> str:
    return fixed(value, 0)


def amount(value: float, digits: int = 3) -> str:
    """A quantity in any unit, to a few significant digits."""
    rounded = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(rounded) < 1e12:
        return f"{rounded:z.{digits}g}".replace("-", "−")
    return fixed(rounded, max(digits - 1 - math.floor(math.log10(abs(rounded))), 0))


def compact(value: float) -> str:
    """An amount in few letters, such as 86k or 0.31."""
    rounded = float(f"{value:.2g}")
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(rounded) < 1000 * size:
            return f"{rounded / size:g}{suffix}"
    return f"{rounded:g}"


def percent(share: float) -> str:
    return f"{share:.0%}"


def chance(probability: float) -> str:
    """A probability, never rounded to a certainty."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else percent(probability)


def span(low: Any, high: Any, form: Format = fixed) -> str:
    return "" if pd.isna(low) or pd.isna(high) else f"{form(low)} to {form(high)}"


def number(value: Any, form: Format = fixed, detail: str = "", kind: str = "") -> Cell:
    """The cell of a number that may be missing."""
    if pd.isna(value):
        return Cell(MISSING, kind=kind)
    return Cell(form(value), float(value), detail, kind)


def words(value: Any) -> str:
    """Text that may be missing."""
    return "" if pd.isna(value) else str(value)
