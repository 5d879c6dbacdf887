"""The ids of series that come from several tables, or that have no name of their own."""

import re
from collections import defaultdict
from itertools import groupby

import numpy as np
import pandas as pd

from fishens.core.errors import InputError
from fishens.readers.recognising.finding.stacked import subject_of
from fishens.readers.recognising.identity import JOIN, Identity


def name_series(identities: list[Identity], default: str, source: str) -> None:
    """Give a lone series the `default` name, and tell apart the series of different tables."""
    sheets = [list(tables) for _, tables in groupby(identities, _title)]
    for tables in sheets:
        _tell_tables_apart(tables)
    owners = [name for tables in sheets for name in {n for i in tables for n in i.names}]
    own_ids = all(i.stated for i in identities) and len(set(owners)) == len(owners)
    by_period = all(re.search(r"\d{4}", _title(i)) for i in identities) and _follow_on(identities)
    for identity in identities:
        prefix = "" if len(sheets) == 1 or own_ids or by_period else _title(identity)
        identity.names = [JOIN.join(filter(None, [prefix, n])) or default for n in identity.names]
    for name, holders in _holders(identities).items():
        if not _follow_on(holders):
            raise InputError(
                f"Two series of {source} would both be called {name}. "
                "Choose what names them with --stock-column or --sheet."
            )


def _title(identity: Identity) -> str:
    return identity.records.sheet.title


def _holders(identities: list[Identity]) -> dict[str, list[Identity]]:
    """The names that are used more than once, each with the tables that use it."""
    holders = defaultdict(list)
    for identity in identities:
        for name in identity.names:
            holders[name].append(identity)
    return {name: tables for name, tables in holders.items() if len(tables) > 1}


def _follow_on(identities: list[Identity]) -> bool:
    """Whether no two tables share a year."""
    years = np.concatenate([pd.unique(identity.records.year) for identity in identities])
    return len(np.unique(years)) == len(years)


def _tell_tables_apart(tables: list[Identity]) -> None:
    """Put its table's title before a name that recurs, unless one series runs on through them."""
    clashing = set()
    for name, holders in _holders(tables).items():
        subjects = {subject_of(holder.records.table.heading) for holder in holders} - {""}
        if len(subjects) > 1 or not _follow_on(holders):
            clashing.add(name)
    headings = [identity.records.table.heading for identity in tables]
    for identity, heading in zip(tables, headings, strict=True):
        if len(tables) > 1 and (not heading or headings.count(heading) > 1):
            heading = f"{heading} row {identity.records.sheet.rows[0]}".strip()
        identity.names = [
            JOIN.join(filter(None, [heading, name])) if name in clashing else name
            for name in identity.names
        ]
