"""The cells of the table of stocks, each spelt or typed as its column is declared."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from fishens.readers.facts.areas import major_area
from fishens.readers.facts.spellings import LENIENT
from fishens.readers.notes import Notes
from fishens.readers.tables import STOCKS
from fishens.readers.words import key

AS_GIVEN = "_given"  # ends the name of a copy of a column that was respelt, or not all understood
_SYNONYMS = {
    "very_low": "vlow",
    "medium": "med|moderate",
    "Flatfish": "flatfishe|flounder",
    "Forage Fish": "forage|foragefishe|clupeid|clupeoid",
    "Gadids": "gadoid|gadiforme|gadidae|codfish",
    "Invertebrate": "invert|shellfish|crustacean|mollus[ck]|cephalopod|bivalve",
    "Other Marine": "other|othermarinefish(e)?",
    "Rockfish": "rockfishe|redfish|sebaste",
    "Sharks Rays and Skates": "(sharks?|rays?|skates?|and)+|elasmobranch|chondrichthyan",
    "Tuna and Marlin": "(tunas?|marlins?|billfish(es?)?|and)+",
}


def as_given(stocks: pd.DataFrame, name: str) -> str:
    """The name of the column that holds a user's own values of another."""
    return name + AS_GIVEN if name + AS_GIVEN in stocks else name


def tidy_values(stocks: pd.DataFrame, notes: Notes) -> None:
    """Blank what cannot be understood, with a note."""
    for column in STOCKS.columns:
        name = column.name
        if name not in stocks:
            continue
        if column.choices:
            wanted = f"one of {', '.join(column.choices)}"
            _convert(stocks, name, _chooser(column.choices), "str", wanted, notes)
        elif name == "fao_area":
            _convert(stocks, name, major_area, "Int64", "one of FAO's major areas", notes)
        elif name in LENIENT and column.kind == "number":
            _convert(stocks, name, _number, "float64", "a plain number", notes)
        elif name in LENIENT:
            stocks[name] = stocks[name].astype("str")


def _convert(
    stocks: pd.DataFrame,
    name: str,
    read: Callable[[str], object],
    dtype: str,
    wanted: str,
    notes: Notes,
) -> None:
    given = stocks[name].astype("str")
    values = given.map({text: read(text) for text in given.dropna().unique()})
    stocks[name] = values.astype("float64" if dtype == "Int64" else dtype).astype(dtype)
    unknown = given.notna() & values.isna()
    is_prior = dtype == "float64" and name != "msy"
    code = "prior_left_out" if is_prior else f"unknown_{name}"
    for stock, text in zip(stocks["stock"][unknown], given[unknown], strict=True):
        notes.add(stock, code, f"The {name} {text!r:.60} is not {wanted}, and is not used.")
    # A subarea says more than its area's number, and a trained model may know the user's spelling.
    plain = (
        given.str.fullmatch("[0-9]+([.]0)?")
        if name == "fao_area"
        else given == values.astype("str")
    )
    reworded = dtype != "float64" and not plain[given.notna()].all()
    if name in LENIENT and (unknown.any() or reworded):
        stocks[name + AS_GIVEN] = given


def _chooser(choices: tuple[str, ...]) -> Callable[[str], str | None]:
    patterns = {
        choice: re.compile(f"({key(choice).removesuffix('s')}|{_SYNONYMS.get(choice, '$^')})s?")
        for choice in choices
    }
    return lambda text: next(
        (choice for choice in choices if key(text) and patterns[choice].fullmatch(key(text))), None
    )


def _number(text: str) -> float | None:
    try:
        number = float(text[:-1].replace(",", ".")) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    return number if np.isfinite(number) else None
