"""Codes of areas that contain one another, as 27 contains 27.4, and 27.4 contains 27.4.a."""

import re

import numpy as np
import pandas as pd

from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.labels import Label

_CODE = re.compile(r"\d[\w.]{0,20}|[IVX]+[a-n]?\d?")
# Where the code of a wider area may end: 27.4|.a, 27|_NK, 3|L and VII|a, but not 2|7 or V|II.
_BOUNDARY = re.compile(r"(?=[._])|(?<=\d)(?=[A-Za-z])|(?<=[IVX])(?=[a-n])|(?<=[a-z])(?=\d)")
_JOINT = re.compile(r"(.+[._])([a-k]{2,}|[A-K]{2,})")


def containing(label: Label, group: Array, codes: Array) -> Array | None:
    """For each of some rows, the nearest row of its group whose area contains its own, or -1.

    Gives None if the label is not one of nested areas.
    """
    # Gears, months and amounts have points in them too.
    if label.role.name != "area" and (label.role.name or label.numeric):
        return None
    places = {text: place for place, text in enumerate(label.texts) if _CODE.fullmatch(text)}
    wider = np.full(len(label.texts) + 1, -1)
    joint = {code: place for text, place in places.items() for code in _joined_in(text)}
    for text, place in places.items():
        prefixes = (text[: end.start()] for end in _BOUNDARY.finditer(text))
        around = [*(places.get(code, joint.get(code)) for code in prefixes), joint.get(text)]
        wider[place] = [-1, *(other for other in around if other not in (None, place))][-1]
    if (wider < 0).all():
        return None
    rows = pd.Series(np.arange(len(codes)), group * len(wider) + codes)
    rows = rows[~rows.index.duplicated()]
    parent, sought = np.full(len(codes), -1), wider[codes]
    while len(open_rows := np.flatnonzero((parent < 0) & (sought >= 0))):
        keys = group[open_rows] * len(wider) + sought[open_rows]
        parent[open_rows] = rows.reindex(keys, fill_value=-1)
        sought = wider[sought]
    return parent


def _joined_in(text: str) -> list[str]:
    """The divisions that one code names together, as 27.3.bc names 27.3.b and 27.3.c."""
    match = _JOINT.fullmatch(text)
    return [match[1] + letter for letter in match[2]] if match else []


def within(parent: Array, figures: Array) -> Array:
    """For each row, the catch of the rows inside it, each counted at no less than its own parts."""
    inner = np.flatnonzero(parent >= 0)
    inside: Array = np.zeros(len(parent))
    while True:
        whole = np.fmax(figures, inside)[inner]
        deeper = np.bincount(parent[inner], whole, minlength=len(parent))
        if np.array_equal(deeper, inside):
            return inside
        inside = deeper
