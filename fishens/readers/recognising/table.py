"""One table of a catch file, with what its format says about it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from fishens.readers.opening.sheet import TEXT, Sheet, trimmed
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.vocabulary import Role, role
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key


@dataclass(frozen=True)
class Table:
    sheet: Sheet  # with its headers
    settings: ImportSettings  # the user's, and the format's where the user gave none
    format: str = ""
    heading: str = ""  # the title above it, where a sheet holds several tables
    # By the key of a header: the role that the format gives it, and what its texts measure.
    roles: Mapping[str, str] = field(default_factory=dict)
    measures: Mapping[str, Callable[[str], Measure]] = field(default_factory=dict)
    disjoint: bool = False  # the format counts each catch in one row only, and has no totals

    def role(self, column: int) -> Role:
        header = self.sheet.names[column]
        return Role(self.roles[key(header)]) if key(header) in self.roles else role(header)


def assuming(settings: ImportSettings, **defaults: Any) -> ImportSettings:
    """Settings with a format's values wherever the user has given none."""
    unset = {name: v for name, v in defaults.items() if getattr(settings, name) in (None, ())}
    return settings.model_copy(update=unset)


def headers_by_key(sheet: Sheet) -> dict[str, str]:
    return {key(header): header for header in reversed(sheet.names)}


def sheet_of(like: Sheet, headers: list[str], rows: Sequence[tuple[int, Sequence[str]]]) -> Sheet:
    """A sheet made of cells picked out of another, each row with its position there."""
    columns = [trimmed([cells[n] for _, cells in rows]) for n in range(len(headers))]
    numbers = like.rows[[position for position, _ in rows]]
    return replace(like, columns=columns, headers=headers, rows=numbers, widths=None)


def melted(sheet: Sheet, columns: list[int], levels: Mapping[str, Sequence[str]]) -> Sheet:
    """A row for each cell of some columns, labelled with the levels of header that stood above it.

    The other columns are repeated, and the cells go in a last column, `value`.
    """
    others = [column for column in range(len(sheet.columns)) if column not in columns]
    repeated = sheet.take(np.tile(np.arange(len(sheet)), len(columns)), others)
    source = np.repeat(np.arange(len(columns)), len(sheet))
    labels = [pa.array(texts, TEXT).take(source) for texts in levels.values()]
    values = pa.concat_arrays([sheet.columns[column] for column in columns])
    return replace(
        repeated,
        columns=[*repeated.columns, *labels, values],
        headers=[*(sheet.names[column] for column in others), *levels, "value"],
        widths=None,
    )
