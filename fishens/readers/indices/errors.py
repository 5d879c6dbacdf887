"""The errors of an index, however they are given, as coefficients of variation (CVs)."""

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.readers.indices.columns import subject
from fishens.readers.notes import Notes
from fishens.readers.words import key, words

PLAUSIBLE_CV = (0.01, 2.0)
_KEYS = ["stock", "series", "year"]


def scale_of(header: str) -> str:
    """Whether a header says that its errors are a `cv`, or of the `log`; else it is just `se`."""
    if {"cv", "cvs"} & set(words(header)) or key(header).rstrip("0123456789") == "cv":
        return "cv"
    return "log" if "log" in key(header) and not subject(header) else "se"


def with_errors(rows: pd.DataFrame, errors: pd.DataFrame, place: str, notes: Notes) -> pd.DataFrame:
    """Lay a table of errors, whose figures are read into `index`, over the rows of the indices."""
    series, given = (list(table["series"].cat.categories) for table in (rows, errors))
    spelt = {subject(name): name for name in series} | {key(name): name for name in series}
    names = {name: spelt.get(key(name), spelt.get(subject(name))) for name in given}
    if not any(names.values()) and len(given) == len(series):
        names = dict(zip(given, series, strict=True))
        if len(series) > 1:
            pairs = listed((f"{error} for {name}" for error, name in names.items()), 20)
            notes.add(None, "index_errors_matched", f"The errors are taken in order: {pairs}.")
    errors = errors.assign(series=errors["series"].astype("str").map(names))
    errors = errors.dropna(subset="series").drop_duplicates([*_KEYS, "index"])
    errors = errors.drop_duplicates(_KEYS, keep=False).set_index(_KEYS)
    found = errors.reindex(pd.MultiIndex.from_frame(rows[_KEYS].astype({"series": "str"})))
    found = found.set_axis(rows.index)
    matched = found["index"].notna()
    if not matched.any():
        raise InputError(
            f"No error in {place} belongs to a value of an index: it has {listed(given)}, and "
            f"the indices are {listed(series)}.\nGive both the same stocks, series and years."
        )
    if strays := [name for name in given if not names[name]]:
        message = f"These columns of errors match no series, and are not used: {listed(strays)}."
        notes.add(None, "index_not_read", message)
    return rows.assign(
        error=found["index"].where(matched, rows["error"]),
        scale=found["scale"].where(matched, rows["scale"]),
    )


def as_cv(rows: pd.DataFrame, notes: Notes) -> pd.Series:
    """Each row's `error` as a CV, given its `scale`.

    A bare standard error is of the log index, as in JABBA, unless it makes sense only in the
    index's own unit.
    """
    error = rows["error"]

    def typical(values: pd.Series) -> pd.Series:
        of_series = [rows["stock"], rows["series"]]
        return values.where(values > 0).groupby(of_series, observed=True).transform("median")

    relative = error / rows["index"]
    bare, is_cv = (rows["scale"] == "se") & error.notna(), rows["scale"] == "cv"
    natural = (
        bare & ~typical(error).between(*PLAUSIBLE_CV) & typical(relative).between(*PLAUSIBLE_CV)
    )
    percent = is_cv & (typical(error) > PLAUSIBLE_CV[1])
    for marked, meaning in (
        (natural, "The standard errors of {} are taken to be in the unit of the index."),
        (bare & ~natural, "The standard errors of {} are taken to be those of the log index."),
        (percent, "The CVs of {} are taken to be percentages."),
    ):
        if marked.any():
            names = listed(rows["series"][marked].unique(), 20)
            notes.add(None, "index_error_scale", meaning.replace("{}", names))
    with np.errstate(over="ignore"):
        lognormal = np.sign(error) * np.sqrt(np.expm1(error**2))
    return lognormal.mask(natural, relative).mask(is_cv, error).mask(percent, error / 100)
