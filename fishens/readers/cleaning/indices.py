"""Every abundance index, wherever it came from, cleaned series by series and never filled in."""

import re

import numpy as np
import pandas as pd

from fishens.readers.cleaning.series import YEARS
from fishens.readers.notes import Notes, spans
from fishens.readers.opening import limits
from fishens.readers.settings import ImportSettings
from fishens.readers.tables import INDICES, LONE_SERIES
from fishens.readers.words import key

SERIES = ["stock", "series"]
# An index leaps if it changes by the first factor and by five times its median change in logs, or
# by the second factor at all. Each year of a gap allows 10% more.
INDEX_JUMPS = (5, 20)
LARGEST_CV = 10
_KINDS = {
    "survey": re.compile(r"survey|independent|research|scientific|acoustic|^fi$"),
    "cpue": re.compile(r"[cl]pue|dependent|commercial|recreational|^fishery$|^fleet$|^fd$"),
}


def clean_indices(
    rows: pd.DataFrame,
    stocks: pd.DataFrame,
    extent: pd.DataFrame,
    settings: ImportSettings,
    notes: Notes,
) -> pd.DataFrame:
    """The `indices` table. `extent` has the years of catch of each row of `stocks`."""
    own = stocks.reindex(columns=["start_year", "end_year"]).astype(float)
    # A CMSY++ id file turns a stock's index off with the `btype` None.
    btype = stocks[[name for name in stocks if key(name) == "btype"]].astype("str")
    own["off"] = btype.isin(["None", "none", "NONE"]).any(axis=1)
    own[["first", "last"]] = extent[["first", "last"]]
    rows = rows.join(own.set_axis(stocks["stock"]), on="stock").dropna(subset="first")
    rows = rows.astype({"year": int}).sort_values([*SERIES, "year", "cv"], ignore_index=True)

    for stock in rows["stock"][rows["off"]].unique():
        notes.add(stock, "index_left_out", "Its index is not used, because its btype is None.")
    rows = _within_years(rows[~rows["off"]], settings, notes)
    rows = _once_a_year(_possible(rows, notes), notes)
    message = "{index} runs past the last catch, in {years}. Those values are kept."
    _note(rows[rows["year"] > rows["last"]], "index_past_catch", message, notes)
    _note_jumps(rows, notes)
    rows = _with_usable_details(rows, notes)
    given = [c.name for c in INDICES.columns if not c.optional or rows[c.name].notna().any()]
    return INDICES.conform(rows[given])


def longest_series(indices: pd.DataFrame) -> pd.DataFrame:
    """The rows of each stock's longest series; of two as long, the one that ends later."""
    spread = indices.groupby(SERIES, as_index=False)["year"].agg(["size", "max"])
    longest = spread.sort_values(["size", "max"], ascending=False, kind="stable")
    return indices.merge(longest.drop_duplicates("stock")[SERIES])


def with_index_column(catch: pd.DataFrame, indices: pd.DataFrame) -> pd.DataFrame:
    """`catch` with each stock's longest series, and a row for each year that it runs on."""
    index = longest_series(indices)[["stock", "year", "index"]]
    ends = [rows.groupby("stock")["year"].max() for rows in (catch, index)]
    later = [
        (stock, year)
        for stock, last, end in pd.concat(ends, axis=1, join="inner").itertuples()
        for year in range(last + 1, end + 1)
    ]
    if later:
        catch = pd.concat([catch, pd.DataFrame(later, columns=["stock", "year"])])
        catch = catch.sort_values(["stock", "year"])
        if "filled" in catch:
            catch["filled"] = catch["filled"].eq(True)
    return catch.merge(index, how="left")


def _note(rows: pd.DataFrame, code: str, message: str, notes: Notes) -> None:
    """A note for each series among some rows. It fills the message's `{index}` and `{years}`."""
    for (stock, series), years in rows.groupby(SERIES)["year"]:
        index = "the index" if series == LONE_SERIES else f"the index {series}"
        text = message.format(index=index, years=spans(tuple(years.unique().tolist())))
        notes.add(str(stock), code, text[0].upper() + text[1:])


def _without(
    rows: pd.DataFrame, faults: list[tuple[pd.Series, str, str]], notes: Notes
) -> pd.DataFrame:
    """Leave out the rows that have a fault, each noted under the first: its mask, code and why."""
    kept = pd.Series(True, rows.index)
    for marked, code, why in faults:
        _note(rows[kept & marked], code, f"Left out {{index}} of {{years}}: {why}.", notes)
        kept &= ~marked
    return rows[kept]


def _within_years(rows: pd.DataFrame, settings: ImportSettings, notes: Notes) -> pd.DataFrame:
    year = rows["year"]
    own = (year < rows["start_year"]) | (year > rows["end_year"])
    chosen = year.between(settings.first_year or 0, settings.last_year or YEARS)
    far = year - rows["first"] >= limits.SERIES_YEARS
    faults = [
        (own, "year_range", "it is outside the stock's start_year and end_year"),
        (~chosen, "year_range", "it is outside the years chosen"),
        (far, "index_left_out", "it is so far past the catch that the year must be mistyped"),
    ]
    return _without(rows, faults, notes)


def _possible(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    index = rows["index"]
    # One negative value is a code, such as -999. Several mean logs or anomalies, whose positive
    # values are no measure of abundance either.
    variety = index.where(index < 0).groupby([rows[name] for name in SERIES]).transform("nunique")
    anomalies = "it has negative values. Give abundance, not logs or anomalies"
    faults = [
        (variety > 1, "index_negative", anomalies),
        (index < 0, "index_negative", "it is negative"),
        (index == 0, "index_zero", "it is zero. If the fish were gone, status is overestimated"),
        (np.isinf(index), "index_left_out", "it is infinite"),
        (rows["year"] < rows["first"], "index_left_out", "it is before the catch"),
    ]
    return _without(rows, faults, notes)


def _once_a_year(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    copies = rows.duplicated([*SERIES, "year", "index"])
    message = "{index} has the same value twice for {years}, which is counted once."
    _note(rows[copies], "duplicate", message, notes)
    rows = rows[~copies]
    why = "its rows give different values. If they are two series, name each in a series column"
    rivals = rows.duplicated([*SERIES, "year"], keep=False)
    return _without(rows, [(rivals, "index_left_out", why)], notes)


def _note_jumps(rows: pd.DataFrame, notes: Notes) -> None:
    """Process error absorbs a step, so `spm` would take it for a real change and fit it well."""
    steps = rows.assign(log=np.log(rows["index"])).groupby(SERIES)[["year", "log"]].diff()
    sizes = steps["log"].abs()
    usual = sizes.groupby([rows[name] for name in SERIES]).transform("median")
    leaps = sizes > (5 * usual).clip(*np.log(INDEX_JUMPS)) + 0.1 * (steps["year"] - 1)
    for _, series in rows[leaps].groupby(SERIES):
        size = sizes[series.index].max()
        fold = f"up to {np.exp(size):,.0f}" if size < np.log(1e9) else "over a billion"
        message = (
            f"{{index}} changes {fold}-fold at one step, "
            "in {years}. It is taken as real. If it is a new unit or survey, or a mistyped value, "
            "the status and F/Fmsy are wrong: correct it, or leave those years out."
        )
        _note(series, "index_jump", message, notes)


def _with_usable_details(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Blank each `cv`, `timing` and `kind` that cannot be used. The index itself stays."""
    given = rows["kind"].astype("str").replace("", None)
    kind = given.map({text: _kind(text) for text in given.dropna().unique()}).astype("str")
    cv, timing = rows["cv"].astype(float), rows["timing"].astype(float)
    rows = rows.assign(cv=cv, timing=timing, kind=given)
    for name, values, why in (
        ("cv", cv.where((cv > 0) & (cv <= LARGEST_CV)), f"above 0 and up to {LARGEST_CV}"),
        ("timing", timing.where(timing.between(0, 1)), "between 0 and 1"),
        ("kind", kind, "survey or cpue"),
    ):
        message = f"The {name} of {{index}} in {{years}} is not used: it must be {why}."
        _note(rows[rows[name].notna() & values.isna()], "index_detail_left_out", message, notes)
        rows[name] = values
    # The kind belongs to a whole series, though a file may give it only once.
    return rows.assign(kind=rows.groupby(SERIES)["kind"].transform("first"))


def _kind(text: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(key(text))), None)
