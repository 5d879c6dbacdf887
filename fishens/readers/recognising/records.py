"""Any layout as one list of records: a year, a catch, and the labels that say whose it is."""

from dataclasses import dataclass, replace
from typing import Self
from unicodedata import normalize

import numpy as np

from fishens.readers.opening.sheet import Array, Sheet
from fishens.readers.recognising.labels import Label
from fishens.readers.recognising.layout import Plan
from fishens.readers.recognising.numbers import MISSING
from fishens.readers.recognising.table import Table
from fishens.readers.words import key


@dataclass(frozen=True)
class Beside:
    """An index, its errors, effort or a known status, as records with the catches' labels."""

    kind: str
    name: str
    records: "Records"  # with the values `value`, and any of `error`, `timing` and `caught`
    error: str = ""  # the header of `error`


@dataclass(frozen=True)
class Records:
    table: Table
    plan: Plan
    row: Array  # each record's position in the sheet
    year: Array
    # `catch` has a column for each rival column of the sheet; `trace`, `dashes` and `withheld`
    # mark catches that were given as symbols.
    values: dict[str, Array]
    labels: list[Label]
    beside: tuple[Beside, ...] = ()

    @property
    def sheet(self) -> Sheet:
        return self.table.sheet

    def take(self, chosen: Array) -> Self:
        if chosen.dtype == bool and chosen.all():
            return self
        return replace(
            self,
            row=self.row[chosen],
            year=self.year[chosen],
            values={name: values[chosen] for name, values in self.values.items()},
            labels=[replace(label, codes=label.codes[chosen]) for label in self.labels],
        )


def wanted(texts: list[str], patterns: tuple[str, ...]) -> Array:
    """Which texts a filter keeps. Case is ignored, and `*` matches anything."""
    keep = np.zeros(len(texts), bool)
    folded = [text.casefold() for text in texts]
    for pattern in patterns:
        first, *rest = normalize("NFC", pattern).strip().casefold().split("*")
        keep |= np.array([_fits(text, first, rest) for text in folded], bool)
    return keep


def _fits(text: str, first: str, rest: list[str]) -> bool:
    if not rest or not text.startswith(first):
        return text == first
    position = len(first)
    for part in rest[:-1]:
        if (position := text.find(part, position)) < 0:
            return False
        position += len(part)
    return text[position:].endswith(rest[-1])


def is_blank(text: str) -> bool:
    return text.lower() in MISSING or not key(text)
