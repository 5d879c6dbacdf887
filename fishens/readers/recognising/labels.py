"""What the columns of a table say of its records, and the groups that they make."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.vocabulary import Role

NAMING = ("stock", "name", "species", "country", "area")


@dataclass(frozen=True)
class Label:
    """What one column says of each record."""

    header: str
    role: Role
    codes: Array
    texts: list[str]
    column: int | None = None  # None where the labels are the headers themselves
    numeric: bool = False
    measures: Sequence[Measure] = ()  # for each text, if the column says what the rows measure

    def where(self, chosen: list[bool]) -> Array:
        """Spread a verdict on each distinct text over the records."""
        return np.array(chosen, bool)[self.codes]

    def among(self, chosen: Array | slice = slice(None)) -> list[str]:
        """The distinct texts of some records."""
        return [self.texts[code] for code in np.flatnonzero(np.bincount(self.codes[chosen]))]


def groups(*columns: Array) -> Array:
    """Number the distinct combinations of some columns of small whole numbers."""
    combined = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        combined = pd.factorize(combined * (int(column.max(initial=0)) + 1) + column)[0]
    return combined


def first_of_each(group: Array) -> Array:
    """The first position of each group that `groups` has numbered."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1))


def repeats(year: Array, labels: Sequence[Label]) -> int:
    """How many records share their year and these labels with an earlier one."""
    return len(year) - 1 - int(groups(year, *(label.codes for label in labels)).max(initial=-1))
