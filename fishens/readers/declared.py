"""Any declared table, from a file as people save it, a result or a data frame."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.core.sources import Source, source_name
from fishens.core.tables import Column, Table
from fishens.readers.opening.sheet import TEXT, Sheet, from_frame
from fishens.readers.opening.sources import as_result, open_sheets
from fishens.readers.recognising.numbers import MISSING, numeric_share, read_numbers
from fishens.readers.recognising.vocabulary import role
from fishens.readers.recognising.years import NO_YEAR, read_years, refuse_non_year
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

# Gives the position of each declared column that some headers hold.
Matcher = Callable[[Sequence[str], Table], dict[str, int]]

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False),
}


def read_table(
    source: Source, table: Table, settings: ImportSettings | None = None
) -> pd.DataFrame:
    """A table with its columns named and typed as declared, and its rows in the order given.

    Of `settings`, only what says how text is written applies: the encoding and the decimal mark.
    """
    return read_any(source, [table], settings)[1]


def read_any(
    source: Source, tables: Sequence[Table], settings: ImportSettings | None = None
) -> tuple[Table, pd.DataFrame]:
    """The first of some tables whose required columns a source has. It is read only once."""
    settings = settings or ImportSettings()
    table, sheet = find_table(source, tables, settings, match_headers)
    if len(table.required) > 1:
        sheet = without_footnotes(sheet)
    if not len(sheet):
        raise InputError(f"{sheet.place} has headers but no rows.")
    # These tables have no notes in which to own up to a guess.
    if any(code == "encoding_guessed" for code, _ in sheet.remarks):
        raise InputError(
            f"{sheet.place} is neither Unicode nor Windows-1252. Save it as UTF-8, "
            "or name its encoding with --set import.encoding=NAME."
        )
    positions = match_headers(sheet.names, table)
    frame = typed(sheet, table, positions, settings)
    for column in table.columns:
        if column.choices and column.name in positions:
            frame[column.name] = _chosen(sheet, positions[column.name], column, frame[column.name])
    _refuse_repeats(sheet, frame, [name for name in table.key if name in frame])
    return table, table.conform(frame)


def match_headers(headers: Sequence[str], table: Table) -> dict[str, int]:
    """Match in any case and spacing. A required column may go by a synonym, as `Yr` or `CPUE`."""
    keys = [key(header) for header in headers]
    found = {c.name: keys.index(key(c.name)) for c in table.columns if key(c.name) in keys}
    for name in set(table.required) - set(found):
        meant = {n: role(h).rank for n, h in enumerate(headers) if role(h).name == name}
        best = [n for n in meant if meant[n] == min(meant.values()) and n not in found.values()]
        if len(best) == 1:
            found[name] = best[0]
    return found


def find_table(
    source: Source, tables: Sequence[Table], settings: ImportSettings, match: Matcher
) -> tuple[Table, Sheet]:
    name = source_name(source)
    if result := as_result(source):
        for table in tables:
            if table.name in result.tables:
                return table, from_frame(result[table.name], f"{name}, table {table.name}")
        wanted = " or ".join(table.name for table in tables)
        raise InputError(f"{name} has no table {wanted}; it has {listed(result.tables)}.")

    return table_among(open_sheets(source, settings.encoding), tables, settings, match, name)


def table_among(
    sheets: list[Sheet],
    tables: Sequence[Table],
    settings: ImportSettings,
    match: Matcher,
    name: str,
) -> tuple[Table, Sheet]:
    """The sheet that best fits the first table that any fits, with its headers."""
    misses = []
    for table in tables:
        fitting = []
        for sheet in sheets:
            rows = [tuple(sheet.headers)] if sheet.headers else sheet.top()
            scores = [_score(row, table, match) for row in rows]
            row = scores.index(max(scores))
            missing = [name for name in table.required if name not in match(rows[row], table)]
            if missing:
                misses.append((len(table.required) - len(missing), missing, rows[row], sheet))
            else:
                chosen = key(sheet.title) in map(key, (table.name, *settings.sheet))
                named = key(sheet.title) == key(table.name)
                fitting.append(((named, not sheet.hidden, scores[row][1], chosen), row, sheet))
        if fitting:
            best = [entry for entry in fitting if entry[0] == max(rank for rank, _, _ in fitting)]
            if len(best) > 1:
                raise InputError(
                    f"{name}: the sheets {listed(sheet.title for _, _, sheet in best)} could each "
                    f"be the {table.name} table. Name the right one {table.name}."
                )
            _, row, sheet = best[0]
            return table, sheet if sheet.headers else sheet.below(row)

    _, missing, headers, sheet = max(misses, key=lambda miss: miss[0])
    needs = "; or else ".join(", ".join(table.required) for table in tables)
    raise InputError(
        f"{sheet.place} has no column {listed(missing)}; its headers are "
        f"{listed((f'{header:.40}' for header in headers if header), 12)}.\nIt needs {needs}."
    )


def _score(row: Sequence[str], table: Table, match: Matcher) -> tuple[bool, int, bool]:
    """How much a row looks like the header. A title may be a column's name, but stands alone."""
    found = match(row, table)
    return set(table.required) <= set(found), len(found), sum(map(bool, row)) > 1


def without_footnotes(sheet: Sheet) -> Sheet:
    """Drop comments, and sentences that stand alone under the table."""
    keep = np.ones(len(sheet), bool)
    alone = sheet.filled_counts() == 1
    for row in np.flatnonzero(alone)[::-1][:100]:
        text = "".join(sheet.take(np.array([row])).top()[0])
        is_last = not keep[row + 1 :].any()
        keep[row] = not (text.startswith("#") or (is_last and " " in text))
    return sheet.take(keep)


def typed(
    sheet: Sheet, table: Table, positions: dict[str, int], settings: ImportSettings
) -> pd.DataFrame:
    """The declared columns at `positions`, and the others if the table keeps them."""
    keys = [key(header) for header in sheet.names]
    columns: dict[str, Any] = {}
    for column in table.columns:
        if (position := positions.get(column.name)) is not None:
            if keys.count(keys[position]) > 1:
                name = sheet.name(position)
                raise InputError(f"{sheet.place} has two columns named {name}. Remove one.")
            columns[column.name] = _declared(sheet, position, column, table, settings)
    for position, header in enumerate(sheet.names if table.keeps_others else []):
        if header and position not in positions.values():
            if header in columns:
                raise InputError(f"{sheet.place} has two columns named {header}. Rename one.")
            columns[header] = _undeclared(sheet, position, settings)
    return pd.DataFrame(columns)


def _declared(
    sheet: Sheet, position: int, column: Column, table: Table, settings: ImportSettings
) -> Any:
    identifies = column.name in table.key and not column.optional
    values: Any
    if column.kind == "text":
        values = _texts(sheet, position, ("",) if identifies else MISSING)
    elif column.kind == "flag":
        texts = _texts(sheet, position, MISSING)
        values = texts.str.lower().map(_FLAGS).astype("boolean")
        if (wrong := texts.notna() & values.isna()).any():
            sheet.refuse(wrong.argmax(), position, "{} is neither true nor false.")
    elif column.kind == "integer" and column.name.endswith("year"):
        years, _ = read_years(sheet, position)
        given = identifies | _texts(sheet, position, (*MISSING, "-")).notna()
        if (wrong := given & (years == NO_YEAR)).any():
            refuse_non_year(sheet, wrong.argmax(), position)
        values = pd.Series(years, dtype="Int64").mask(years == NO_YEAR)
    else:
        values = pd.Series(read_numbers(sheet, [position], settings).values[:, 0])
        if column.kind == "integer":
            if (wrong := values.notna() & ((values % 1 != 0) | (values.abs() > 2**53))).any():
                sheet.refuse(wrong.argmax(), position, "{} is not a whole number.")
            values = values.astype("Int64")
    if identifies and values.isna().any():
        sheet.refuse(values.isna().argmax(), position, f"every row needs its {column.name}.")
    return values


def _texts(sheet: Sheet, position: int, missing: Sequence[str]) -> pd.Series:
    texts = pd.Series(sheet.text(position), dtype="str")
    return texts.mask(texts.str.lower().isin(missing))


def _undeclared(sheet: Sheet, position: int, settings: ImportSettings) -> Any:
    """Numbers or flags where every cell is one, and otherwise text."""
    cells = sheet.columns[position]
    if cells.type != TEXT:
        return cells.to_pandas()
    texts = _texts(sheet, position, MISSING)
    given = texts.dropna()
    if len(given) and given.str.lower().isin(["true", "false"]).all():
        return texts.str.lower().map(_FLAGS).astype("boolean" if texts.hasnans else bool)
    # Codes such as 007 are names.
    if numeric_share(sheet, position) == 1 and not given.str.match(r"0\d").any():
        try:
            numbers = read_numbers(sheet, [position], settings).values[:, 0]
        except InputError:  # the column may never be used, so it must not stop the run
            return texts
        whole = not texts.hasnans and given.str.fullmatch(r"-?\d{1,15}").all()
        return numbers.astype(np.int64) if whole else numbers
    return texts


def _chosen(sheet: Sheet, position: int, column: Column, given: pd.Series) -> pd.Series:
    choices = {key(choice): choice for choice in column.choices}
    spelt = given.map({text: choices.get(key(text)) for text in given.dropna().unique()})
    if (wrong := given.notna() & spelt.isna()).any():
        sheet.refuse(wrong.argmax(), position, f"{{}} is not one of {', '.join(column.choices)}.")
    return spelt


def _refuse_repeats(sheet: Sheet, frame: pd.DataFrame, names: list[str]) -> None:
    if names and (repeats := frame.duplicated(names)).any():
        second = repeats.argmax()
        groups = frame.groupby(names, dropna=False).ngroup().to_numpy()
        first = (groups == groups[second]).argmax()
        what = ", ".join(f"{name} {frame[name].iloc[second]}" for name in names)
        raise InputError(
            f"{sheet.place}, rows {sheet.rows[first]} and {sheet.rows[second]}: "
            f"{what} is given twice. Keep one."
        )
