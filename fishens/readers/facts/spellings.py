"""The headers under which people give the columns of `stocks`, and those that only look so."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

import pandas as pd

from fishens.readers.notes import Notes
from fishens.readers.words import key, words

_ENDS = {"low": ("low", "lo", "lower", "min"), "high": ("high", "hi", "upper", "max")}
_BOUNDS = {word: end for end, spellings in _ENDS.items() for word in spellings}
# Columns whose names users may have for something else, so that no cell of theirs stops a run.
# Each has the keys of its other spellings.
LENIENT = {
    "name": ("stockname", "stocklong", "stockdescription"),
    "country": (
        "countryname",
        "countrycountry",
        "countrynameen",
        "primarycountry",
        "fishingentity",
    ),
    "fao_area": ("faoareacode", "primaryfaoarea", "faomajorarea"),
    "fishery_type": (),
    "msy": (),
    **{
        f"{prior}_{end}": tuple(k for word in spellings for k in (prior + word, word + prior))
        for prior in ("k", "msy")
        for end, spellings in _ENDS.items()
    },
    "bmsy_k": ("bmsyoverk", "bmsyb0", "bmsydivk"),
    "effort_creep": ("ecreep", "creep"),
}
_PARAMETER = r"(log)?(r|k|b0|bk|msy|psi|q|shape|depletion|carryingcapacity|sigma\w*)"
_OF_PRIOR = rf"({'|'.join(_BOUNDS)}|prior|mean|mu|cv|sd|range|dist)"
_LIKE_PRIOR = re.compile(rf"{_PARAMETER}{_OF_PRIOR}*|{_OF_PRIOR}+{_PARAMETER}")
_HOW_TO_GIVE = "Give a prior as a range, such as r_low and r_high, or k_low and k_high."


def declared_name(header: str) -> str | None:
    """The lenient column that a header stands for."""
    spelt = key(header)
    return next((name for name, keys in LENIENT.items() if spelt in (key(name), *keys)), None)


def with_declared_names(stocks: pd.DataFrame) -> pd.DataFrame:
    """Copy each column that is spelt otherwise to its declared name. The user's own stays."""
    for header in sorted(stocks, key=lambda header: key(header) not in map(key, LENIENT)):
        name, values = declared_name(header), stocks[header]
        if name and name not in stocks and values.notna().any():
            if key(header) == "ecreep":  # CMSY++ gives it in percent
                values = values.astype("str").str.rstrip("% ") + "%"
            stocks = stocks.assign(**{name: values})
    return stocks


def note_unused(headers: Iterable[str], absent: Iterable[str], notes: Notes) -> None:
    """Point out the undeclared columns that look like priors, or like an `absent` column."""
    # Short names such as `msy` are near to too much.
    wanted = [name for name in absent if name not in ("name", "country", "msy", "bmsy_k")]
    for header in headers:
        if declared_name(header) or key(header) == "group":
            continue
        spelt = "_".join(_BOUNDS.get(word, word) for word in words(header))
        near = get_close_matches(spelt, wanted, 1, 0.5 if "depletion" in spelt else 0.8)
        if near or _LIKE_PRIOR.fullmatch(key(header)) or "prior" in words(header):
            advice = f"Did you mean {near[0]}?" if near else _HOW_TO_GIVE
            message = f"The stocks' column {header} is kept but not used. {advice}"
            notes.add(None, "unknown_column", message)
