"""The code lists of FAO's download, joined to the stocks whose codes they explain."""

import re

import pandas as pd

from fishens.readers.beside import is_code_list
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.vocabulary import role
from fishens.readers.stocks import among
from fishens.readers.words import key

# For each role: a word in its list's title, the keys of the header of its codes, and what its
# `Name_En` is called in `stocks`.
_LISTS = {
    "species": ("species", ("3acode", "3alphacode", "alpha3code"), "common_name"),
    "country": ("country", ("uncode",), "country"),
    "area": ("waterarea", ("code",), "area"),
}
NAMES_IN_LISTS = tuple(name for _, _, name in _LISTS.values())
_NOT_KEPT = re.compile(r".*_(fr|es|ar|cn|ru)|identifier|sort|author|", re.I)


def with_code_lists(stocks: pd.DataFrame, sheets: list[Sheet], notes: Notes) -> pd.DataFrame:
    """Add the English columns of each list, the scientific name as `species`, and a `name`."""
    joined: dict[str, pd.Series] = {}
    for meaning, (title, code_headers, name) in _LISTS.items():
        lists = (s for s in sheets if is_code_list(s) and title in key(s.title))
        tables = [_table(sheet, code_headers, name) for sheet in lists]
        columns = [_plain(stocks[header]) for header in stocks if role(header).name == meaning]
        pairs = [(table, codes) for table in tables for codes in columns if len(table)]
        if not pairs:
            continue
        table, codes = max(pairs, key=lambda pair: among(pair[1], pair[0].index.to_series()).sum())
        unknown = codes.notna() & ~among(codes, table.index.to_series())
        for stock, code in zip(stocks["stock"][unknown], codes[unknown], strict=True):
            notes.add(stock, "unknown_code", f"The {meaning} {code} is not in FAO's list.")
        rows = table.reindex(codes).set_axis(stocks.index)
        joined |= {header: rows[header] for header in rows if header not in joined}
        joined[name] = joined.get(name, codes)
        if meaning != "species":
            joined[name] = joined[name].fillna(codes)
    if not joined:
        return stocks

    scientific = next(
        (joined[header] for header in joined if key(header) == "scientificname"), None
    )
    if scientific is not None:
        joined["species"] = scientific.fillna(stocks.get("species", scientific))
    words = pd.DataFrame(joined).reindex(columns=["species", *NAMES_IN_LISTS]).astype("str")
    species = words["common_name"].fillna(words["species"]).fillna(stocks["stock"])
    place = (", " + words["country"]).fillna("") + (" (" + words["area"] + ")").fillna("")
    return stocks.assign(**joined, name=species + place)


def _table(sheet: Sheet, code_headers: tuple[str, ...], name: str) -> pd.DataFrame:
    """A list by its codes; empty if it has none."""
    sheet = sheet if sheet.headers else sheet.below(0)
    columns = {
        name if key(header) == "nameen" else header: pd.Series(sheet.text(column), dtype="str")
        for column, header in enumerate(sheet.names)
        if not _NOT_KEPT.fullmatch(header)
    }
    table = pd.DataFrame(columns).replace("", None).astype("str")
    coded = [header for header in table if key(header) in code_headers]
    if not coded:
        return pd.DataFrame()
    table = table.set_axis(_plain(table[coded[0]]))
    return table[table.index.notna() & ~table.index.duplicated()]


def _plain(codes: pd.Series) -> pd.Series:
    """Codes as text, in which 004, 4 and 4.0 are one."""
    return codes.astype("str").str.replace(r"^0*(\d+)(\.0)?$", r"\1", regex=True)
