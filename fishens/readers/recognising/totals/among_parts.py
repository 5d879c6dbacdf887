"""Totals among the rows that are to be added up to a stock's catch."""

import numpy as np
import pandas as pd

from fishens.core.errors import listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.identity import JOIN, Identity
from fishens.readers.recognising.labels import Label, first_of_each, groups
from fishens.readers.recognising.totals.nesting import containing, within
from fishens.readers.recognising.totals.sums import EVIDENCE, MOST_CELLS, find_sums


def counted_once(identity: Identity, catch: Array, notes: Notes) -> Array:
    """Each record's catch, with those that contain others reduced to what the others leave over."""
    records = identity.records
    rows = np.flatnonzero(np.isfinite(catch) & (catch >= 0))
    if records.table.disjoint or not identity.parts or not len(rows):
        return catch
    catch = catch.copy()
    for part in identity.parts:
        catch[rows] = _outside_inner_areas(identity, part, rows, catch[rows], notes)
    if not (records.plan.added and records.table.settings.catch_column):
        catch[rows] = _beyond_their_parts(identity, rows, catch[rows], notes)
    if not records.table.settings.sum:
        _skip_repeated_figures(identity, rows, catch[rows], notes)
    return catch


def _outside_inner_areas(
    identity: Identity, area: Label, rows: Array, catch: Array, notes: Notes
) -> Array:
    stock, year = identity.stock[rows], identity.records.year[rows]
    # A name or a remark that goes with each area must not keep it apart from those around it.
    codes = area.codes[rows]
    others = [p.codes[rows] for p in identity.parts if not _follows(p, area, rows)]
    parent = containing(area, groups(stock, year, *others), codes)
    if parent is None:
        return catch
    inside = within(parent, catch)
    for position, wide in pd.Series(codes[inside > 0]).groupby(stock[inside > 0]):
        names = listed(area.texts[code] for code in wide.unique())
        message = f"Under {area.header}, other areas lie within {names}: each is counted once."
        notes.add(identity.names[position], "nested_areas", message)
    return np.where(inside > 0, np.maximum(catch - inside, 0), catch)


def _follows(label: Label, area: Label, rows: Array) -> bool:
    """Whether a label says nothing that the area does not."""
    codes = area.codes[rows]
    alike = groups(codes, label.codes[rows]).max() == groups(codes).max()
    return label is area or (label.role.name in ("area", "", "name") and bool(alike))


def _beyond_their_parts(identity: Identity, rows: Array, catch: Array, notes: Notes) -> Array:
    """Look for sums among the series that the parts make, such as each gear's in each area."""
    stock = identity.stock[rows]
    series = groups(stock, *(part.codes[rows] for part in identity.parts))
    first = first_of_each(series)
    by_stock = np.argsort(stock[first], kind="stable")
    series, first = np.argsort(by_stock)[series], first[by_stock]
    years, year = np.unique(identity.records.year[rows], return_inverse=True)
    if len(first) * len(years) > MOST_CELLS or np.bincount(stock[first]).max() < 3:
        return catch
    cell = series * len(years) + year
    figures = np.bincount(cell, catch, len(first) * len(years))
    figures[np.bincount(cell, minlength=len(figures)) == 0] = np.nan
    labels = [part.codes[rows[first]] for part in identity.parts]
    groupings = [groups(stock[first], *labels[:n], *labels[n + 1 :]) for n in range(len(labels))]
    sums = find_sums(figures.reshape(len(first), -1), stock[first], groupings)

    def name(position: int) -> str:
        codes = zip(identity.parts, labels, strict=True)
        return JOIN.join(filter(None, (part.texts[own[position]] for part, own in codes)))

    for total, parts in (sums.parts | sums.doubtful).items():
        owner = identity.names[stock[first[total]]]
        told = f"{name(total)} equals the sum of {listed(map(name, parts), 3)}"
        if total in sums.parts:
            notes.add(owner, "total_among_parts", f"{told}, and is not added to them.")
        elif identity.records.table.settings.sum and not identity.records.plan.added:
            notes.add(owner, "summed", f"{told}, in fixed shares. All are added, as --sum asks.")
        else:
            option = "--catch-column" if identity.records.plan.added else "--where"
            notes.skip(
                owner,
                f"{told}, in fixed shares: it may be their total, or half of the catch. "
                f"Choose what is to be added with {option}.",
            )
    reduced = np.isin(series, list(sums.parts)) & (figures[cell] > 0)
    share = sums.remainders.ravel()[cell[reduced]] / figures[cell[reduced]]
    catch[reduced] *= np.nan_to_num(share, nan=1)
    return catch


def _skip_repeated_figures(identity: Identity, rows: Array, catch: Array, notes: Notes) -> None:
    """Skip a stock whose rows give one figure each year, as after a join with a table of fleets."""
    # A year's catch is often spread evenly over its seasons.
    parts = [part for part in identity.parts if part.role.name not in ("period", "added")]
    rows, catch = rows[catch > 0], catch[catch > 0]
    if not parts or not len(rows):
        return
    part = groups(*(label.codes[rows] for label in parts))
    frame = pd.DataFrame({"catch": catch, "part": part})
    years = frame.groupby([identity.stock[rows], identity.records.year[rows]]).agg(
        figures=("catch", "nunique"), parts=("part", "nunique"), catch=("catch", "first")
    )
    same = years[years["parts"] > 1].groupby(level=0).agg({"figures": "max", "catch": "nunique"})
    headers = listed(part.header for part in parts)
    for position in same.index[(same["figures"] == 1) & (same["catch"] >= EVIDENCE)]:
        notes.skip(
            identity.names[position],
            f"Each year's rows give the same figure whatever their {headers}: it may be the "
            "whole catch, repeated, or equal shares of it. Give one row a year.",
        )
