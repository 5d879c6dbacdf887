"""Rival figures for one catch. One is chosen whole: they are never added or spliced."""

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.identity import Identity
from fishens.readers.recognising.labels import NAMING, Label, groups
from fishens.readers.recognising.measured_rows import note_left_out
from fishens.readers.recognising.records import Records
from fishens.readers.recognising.vocabulary import (
    QUALIFIED,
    kilograms,
    may_divide_catch,
    role,
    unit_in,
)
from fishens.readers.recognising.years import last_year_in
from fishens.readers.words import key

_EDITIONS = ("assessmentyear", "assessmentmonth", "assessmentid", "assessid")
_MOSTLY = 0.8


def latest_assessment(records: Records, is_catch: Array, notes: Notes) -> Array:
    """The rows of each stock's last assessment, where several give its catch."""
    keep = np.ones(len(is_catch), bool)
    chosen = set(map(key, records.table.settings.stock_column))
    by_key = {key(label.header): label for label in records.labels}
    stocks = [
        label.codes
        for name, label in by_key.items()
        if (label.role.name == "stock" or name in chosen) and name not in _EDITIONS
    ]
    editions = [by_key[name] for name in _EDITIONS if name in by_key]
    if not stocks or not editions or chosen & {*_EDITIONS}:
        return keep
    stock = groups(*stocks)
    has_catch = is_catch & ~np.isnan(records.values["catch"]).all(axis=1)
    for label in editions:
        in_order = sorted(label.texts, key=lambda text: (last_year_in(text), len(text), text))
        order = pd.Index(in_order).get_indexer(label.texts)[label.codes]
        edition = pd.Series(order).where(keep & has_catch)
        # In a table of the user's own, each year may come from the assessment that first gave it.
        within = [stock] if records.table.format else [stock, records.year]
        revised = edition.groupby(within).transform("nunique") > 1
        earlier = revised.groupby(stock).transform("any")
        earlier &= order != edition.groupby(stock).transform("max")
        if (earlier := keep & earlier.to_numpy()).any():
            note_left_out(label, earlier, "is not a stock's latest", records.table, notes)
            keep &= ~earlier
    return keep


def best_measure(records: Records, notes: Notes) -> Array:
    """The records of each stock's best measure of catch, such as catch before landings."""
    keep = np.ones(len(records.row), bool)
    for label in records.labels:
        ranks = np.array([measure.rank for measure in label.measures])
        if label.role.name != "measure" or not np.ptp(rank := ranks[label.codes]):
            continue
        owners = (o.codes for o in records.labels if o.role.name in NAMING or _opens(o))
        owner = groups(np.zeros(len(keep), int), *owners)
        given = ~np.isnan(records.values["catch"]).all(axis=1)
        by_rank = pd.DataFrame(
            {"given": given, "caught": (records.values["catch"] > 0).any(axis=1)}
        )
        sums = by_rank.groupby([owner, rank]).sum()
        # A measure that is zero throughout was never filled in.
        counts = sums["given"].where(sums["caught"] > 0, 0).unstack()
        # A better measure gives way to one that covers over twice as many years.
        best = counts.mul(2).ge(counts.max(axis=1), axis=0).idxmax(axis=1).to_numpy()[owner]
        keep &= rank == best
        if (left := given & (rank != best)).any():
            note_left_out(label, left, "gives a stock's catch a second time", records.table, notes)
    return keep


def _opens(label: Label) -> bool:
    """Whether a label is in the first column, or the headers, which name a series in any words."""
    return label.role.name in ("", "header") and not label.column and not label.numeric


def best_columns(identity: Identity, notes: Notes) -> Array:
    """For each stock, one of the rival columns of catch."""
    records, sheet = identity.records, identity.records.sheet
    catch = records.values["catch"]
    choice = np.zeros(len(identity.names), int)
    if catch.shape[1] == 1:
        return choice
    headers = [sheet.name(column) for column in records.plan.catch]
    given = ~np.isnan(catch)
    counts = np.stack(
        [np.bincount(identity.stock[rows], minlength=len(choice)) for rows in given.T]
    )
    caught = [np.bincount(identity.stock[rows], minlength=len(choice)) for rows in (catch > 0).T]
    choice = np.where(np.any(caught, axis=0) & np.equal(caught, 0), 0, counts).argmax(axis=0)
    is_ices = {"fishstock", "stockkeylabel"} & set(map(key, sheet.names))
    if not is_ices and ((counts > 0).sum(axis=0) > 1).any():
        choice[:] = _same_in_another_unit(catch, headers, sheet.place)
    for name, column in zip(identity.names, choice, strict=True):
        message = f"The catch is taken from {headers[column]} alone."
        notes.add(name, "catch_column", f"{message} --catch-column chooses another.")
    return choice


def _same_in_another_unit(catch: Array, headers: list[str], place: str) -> int:
    """The finest of columns that differ only by a factor and by rounding."""
    finest = int(np.nansum(catch, axis=0).argmax())
    masses = [kilograms(unit_in(header) or "") for header in headers]
    for column, mass in enumerate(masses):
        factor = (masses[finest] or 0) / mass if mass and masses[finest] else 1
        rounding = 0 if factor == 1 else 1
        converted = catch[:, finest] * factor
        if not np.allclose(catch[:, column], converted, 1e-3 * rounding, rounding, equal_nan=True):
            # `Trawl catch` and `Line catch` are parts, but landings are within the catch.
            parts = role(headers[0]).rank == QUALIFIED and all(map(_names_a_part, headers))
            adding = ", or repeat the option to add them up" if parts else ""
            raise InputError(
                f"{place} has several columns that may be the catch: {listed(headers)}.\n"
                f"Choose one with --catch-column{adding}."
            )
    return finest


def _names_a_part(header: str) -> bool:
    kinds = (
        "trawl",
        "line",
        "seine",
        "net",
        "commercial",
        "recreational",
        "artisanal",
        "industrial",
    )
    return may_divide_catch(header) or any(kind in key(header) for kind in kinds)


def advice_on_rows(identity: Identity, telling: list[Label], sizes: Array) -> str:
    """What to do about rows of one stock and year, `sizes` at a time, that differ in `telling`.

    Adding up is offered only for what looks like parts of one catch.
    """
    telling = [label for label in telling if label.column is not None]
    worded = [
        label.header for label in telling if not label.numeric or label.role.name == "version"
    ]
    # Trips and sales come in any number a year, and rival figures in the same number. Rows that
    # run from year to year are whole series, one under another.
    yearly = np.mean(np.abs(np.diff(identity.records.year)) == 1) > _MOSTLY
    if not worded and not yearly and len(np.unique(sizes)) > 2:
        return "If each row is a part of the year's catch, such as a trip, add them up with --sum."
    # Row numbers and the value of a catch tell its rows apart, but name no stock.
    codes = [label for label in telling if label.role.name not in ("other", "catch")]
    codes = [label for label in codes if len(label.texts) < len(identity.records.sheet)]
    headers = worded or [label.header for label in codes]
    if not headers:
        return "Keep one." if identity.labels else "There is no column of stocks. Add one."
    naming = [label.header for label in identity.labels if label.column is not None]
    apart = " ".join(f'--stock-column "{header}"' for header in [*naming, *headers[:3]])
    parts = all(map(may_divide_catch, headers)) and identity.records.table.settings.sum is None
    adding = " If they are parts of one catch, add them up with --sum." if parts else ""
    return (
        f"Such rows differ in {listed(headers, 3)}: keep some with --where, "
        f"or tell them apart with {apart}.{adding}"
    )
