"""Whose catch each record is: which labels name a series, and which only divide its catch."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.labels import Label, first_of_each, groups, repeats
from fishens.readers.recognising.records import Records, is_blank
from fishens.readers.recognising.vocabulary import is_total, kilograms, only_measures
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key, words

JOIN = " | "
_PARTS = ("part", "period")
_ALL = re.compile(r"all\b(?! other)|.*\bcombined$|catch(es)?$", re.I)


@dataclass
class Identity:
    records: Records
    stock: Array  # each record's position in `names`
    names: list[str]  # "" where the sheet is one series with no name
    labels: list[Label]  # those that make up the names
    parts: list[Label]  # those across which catches are added
    stated: bool  # the sheet has a column of stock ids, or the user named it
    keys: list[Label] = field(default_factory=list)  # those that an index shares with its stock


def identify(records: Records, notes: Notes) -> Identity:
    records = _without_totals(records, notes)
    sheet, settings = records.sheet, records.table.settings
    chosen = [sheet.column(name, "--stock-column") for name in settings.stock_column]
    labels = [label for column in chosen for label in records.labels if label.column == column]
    if len(labels) < len(chosen):
        raise InputError(f"{sheet.place}: --stock-column names a column of figures or of blanks.")
    labels = labels or _best(records, "stock")
    stated = bool(labels)
    if (
        stated
        and len(labels) == 1
        and (blank := labels[0].where([not t for t in labels[0].texts])).any()
    ):
        assert labels[0].column is not None
        sheet.refuse(records.row[blank.argmax()], labels[0].column, "every row needs its stock.")
    headers = _with_role(records, "header")
    parts = _parts(records, settings, labels, stated)
    if not stated:
        labels = _naming_labels(records, headers, parts, settings)
        parts = [part for part in parts if not any(part is label for label in labels)]
    if not labels or len(records.plan.catch) > 1:
        labels = labels + headers
    if settings.sum and records.plan.layout != "stocks_across":
        parts += _further_parts(records, labels + parts)

    stock = groups(np.zeros(len(records.year), int), *(label.codes for label in labels))
    first = first_of_each(stock)
    columns = [[label.texts[code] for code in label.codes[first].tolist()] for label in labels]
    names = [JOIN.join(filter(None, texts)) for texts in zip(*columns, strict=True)] or [""]
    identity = Identity(records, stock, names, labels, parts, stated, list(labels))
    # Tonnes and numbers, two species under one id, or two runs of a model are never added.
    species = _best(records, "species") if stated and not chosen else []
    versions = _with_role(records, "version") if settings.sum else []
    for label in _best(records, "unit") + species + versions:
        count = len(identity.names)
        _split_clashes(identity, label)
        if records.table.disjoint and label.role.name == "unit" and len(identity.names) > count:
            units = listed(filter(None, label.texts))
            message = f"Catches in {units} are kept apart, so a series may be only part of a catch."
            notes.add_general(sheet, "mixed_units", message)
    return identity


def _with_role(records: Records, *names: str) -> list[Label]:
    return [label for label in records.labels if label.role.name in names]


def _best(records: Records, name: str) -> list[Label]:
    """Of the labels of a role, the one that tells most apart; a name rather than a code."""

    def merit(label: Label) -> tuple[int, ...]:
        coded = label.numeric or bool({"code", "id", "3a"} & set(words(label.header)))
        whole, count = "" not in label.texts, len(label.texts)
        first = -label.role.rank if name in ("stock", "unit") else 0
        return first, whole, not coded, count

    return sorted(_with_role(records, name), key=merit, reverse=True)[:1]


def _parts(
    records: Records, settings: ImportSettings, labels: list[Label], stated: bool
) -> list[Label]:
    added = _with_role(records, "added")
    if settings.sum is False:
        return added
    roles = [*_PARTS, *(["country", "area"] if stated else [])]
    roles += ["species"] if settings.stock_column else []
    found = _with_role(records, *roles)
    # NOAA's sources each report a share. Elsewhere two sources are rival figures for the whole.
    if {"nmfsname", "afsname", "confidentiality"} & set(map(key, records.sheet.names)):
        found += [label for label in records.labels if key(label.header) == "source"]
    return added + [part for part in found if not any(part is label for label in labels)]


def _further_parts(records: Records, known: list[Label]) -> list[Label]:
    """Whatever else tells a year's rows apart, when all of them are to be added."""
    group = groups(records.year, *(label.codes for label in known))
    found = []
    for label in sorted(records.labels, key=lambda label: label.numeric):
        if label.role.name in ("unit", "version") or (label.numeric and len(label.texts) > 50):
            continue
        if (finer := groups(group, label.codes)).max() > group.max():
            group = finer
            found.append(label)
    return found


def _naming_labels(
    records: Records, headers: list[Label], parts: list[Label], settings: ImportSettings
) -> list[Label]:
    """Country, species and area, and then whatever else is needed to tell the series apart."""
    by_row = records.plan.layout == "years_across"

    def makes_series(labels: list[Label]) -> bool:
        count = groups(*(label.codes for label in labels + headers)).max() + 1
        return by_row or count == 1 or count <= len(records.year) / 2

    species = _best(records, "species")
    species = species or [label for label in _best(records, "name") if makes_series([label])]
    labels = _best(records, "country") + species + _best(records, "area")
    unknown = [label for label in _with_role(records, "", "name", "other") if not label.numeric]
    unknown += _with_role(records, "measure", "version")
    unknown += [
        flag
        for flag in _with_role(records, "flag")
        if key(flag.header) == "flag" and max(map(len, flag.texts)) > 2
    ]
    if not species and not headers:
        # The first column of a table is its name, whatever it is called.
        opening = [label for label in records.labels if label.role.name != "measure"][:1]
        opening = [label for label in opening if label.role.name in ("", "other", "version")]
        opening = [label for label in opening if not label.numeric and "" not in label.among()]
        labels += [label for label in opening if makes_series([label])]
        unknown += [] if labels else [label for label in _with_role(records, "") if label.numeric]
    if settings.sum:
        # Landings and discards are to be added, and are not two stocks.
        named = [u for u in unknown if not (u.measures and all(map(only_measures, u.among())))]
        unknown = [] if labels else named
    if settings.sum is False:
        unknown = _with_role(records, "part") + unknown

    units = _best(records, "unit")
    left = repeats(records.year, labels + headers + parts + units)
    for label in _with_role(records, "species", "country", "area") + unknown:
        if not left:
            break
        fewer = repeats(records.year, [*labels, *headers, *parts, *units, label])
        # A stray repeat must not make a column of comments part of every name.
        telling = by_row or label.role.name or left - fewer >= len(records.year) / 10
        if fewer < left and telling and makes_series([*labels, label]):
            labels, left = [*labels, label], fewer
    return sorted(labels, key=lambda label: (label.numeric, label.column))


def _split_clashes(identity: Identity, label: Label) -> None:
    """Add a label to the names of those series that have two of its values in one year."""
    if len(label.texts) < 2:
        return
    masses = [kilograms(text) if label.role.name == "unit" else None for text in label.texts]
    meanings = pd.factorize(
        np.array([m or key(t) for m, t in zip(masses, label.texts, strict=True)], object)
    )[0]
    codes, given = meanings[label.codes], ~label.where([is_blank(text) for text in label.texts])
    stock, year = identity.stock[given], identity.records.year[given]
    variants = first_of_each(groups(stock, year, codes[given]))
    years = groups(stock[variants], year[variants])
    clashing = np.isin(identity.stock, stock[variants][np.bincount(years)[years] > 1])
    if clashing.any():
        split = groups(identity.stock, np.where(clashing, codes + 1, 0))
        names = []
        for first in first_of_each(split):
            suffix = label.texts[label.codes[first]] if clashing[first] else ""
            names.append(JOIN.join(filter(None, [identity.names[identity.stock[first]], suffix])))
        identity.names = names
        identity.stock = split
        if label.role.name != "unit":
            identity.keys.append(label)


def _without_totals(records: Records, notes: Notes) -> Records:
    """Leave out rows that sum up other series."""
    total = np.zeros(len(records.year), bool)
    found = []
    worded = [label for label in records.labels if not label.numeric]
    has_ids = bool(_with_role(records, "stock"))
    for label in records.labels:
        kinds = ("stock",) if has_ids else ("name", "species", "country", "area")
        if label.role.name in kinds or (label.column == 0 and not label.role.name):
            bare = has_ids and records.plan.layout == "long"
            verdicts = [is_total(text, bare=bare) for text in label.texts]
            if any(verdicts) and not (marked := label.where(verdicts)).all():
                total |= marked
                found += label.among(marked)
        elif any(verdicts := [is_total(text, bare=True) for text in label.texts]):
            # In any column, a `Total` that is its row's only word belongs to no series.
            blank = [o.where([not text for text in o.texts]) for o in worded if o is not label]
            if blank and (marked := label.where(verdicts) & np.all(blank, axis=0)).any():
                total |= marked
                found += label.among(marked)
    if not found or total.all():
        return records
    notes.add_general(records.sheet, "totals_left_out", f"Left out {listed(found, 10)}.")
    return records.take(~total)


def subtotals(identity: Identity) -> Array:
    """The records that a part such as `All gears` marks as the sum of the others."""
    total = np.zeros(len(identity.stock), bool)
    for part in [] if identity.records.table.disjoint else identity.parts:
        if len(part.texts) == 1:
            continue  # `All gears` in every row sets none apart
        if part.role.name in ("", "other", "name", "flag"):
            total |= part.where([is_total(text, bare=True) for text in part.texts])
        elif part.role.name != "added":
            total |= part.where([is_total(text) or bool(_ALL.match(text)) for text in part.texts])
    return total
