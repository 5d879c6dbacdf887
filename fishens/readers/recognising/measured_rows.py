"""Tables in which a column says what each row measures: catch, money, biomass, an index."""

from dataclasses import replace

import numpy as np

from fishens.core.errors import listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array, MissingColumnError
from fishens.readers.recognising.labels import NAMING, Label
from fishens.readers.recognising.layout import Plan
from fishens.readers.recognising.measures import (
    BARE_VALUE,
    LANDED,
    Measure,
    is_money,
    measure_of,
    names_catch,
    other_subject,
)
from fishens.readers.recognising.table import Table
from fishens.readers.recognising.vocabulary import Role, is_total, only_measures, word_set
from fishens.readers.words import key, stems, words

BESIDE = ("index", "error", "effort", "bbmsy", "ffmsy")  # what is read along with the catch
_MOST_TEXTS = 200  # a column with more holds names
_SAYS_MEASURE = word_set(
    "measure measurement measures variable variables metric parameter indicator element quantity "
    "qname statistikkvariabel indicador"
)
# FAO's sources of production other than CAPTURE.
_FARMS = word_set("marine freshwater brackishwater")


def with_measures(label: Label, table: Table, plan: Plan) -> Label:
    """A label with what each of its texts measures, if it says so."""
    if known := table.measures.get(key(label.header)):
        measures = [known(text) for text in label.texts]
    elif not (measures := _guessed(label, table, plan)):
        return label
    elif label.role.name in (*NAMING, "part", "unit") and not any(
        m.kind == "catch" for m in measures
    ):
        return replace(label, measures=measures)

    kinds = {measure.kind for measure in measures}
    # Discards are a part of the catch where the user, or a column of types of catch, says so.
    adding = table.settings.sum or (label.role.name == "part" and not known)
    bare = [m for m in measures if m.kind == "catch" and m.rank == BARE_VALUE and not known]
    rivalled = any(m.kind == "catch" and m not in bare for m in measures)
    for place, measure in enumerate(measures):
        if measure.kind == "discards" and adding:
            measures[place] = Measure("catch", LANDED, measure.unit)
        elif measure in bare and rivalled:
            measures[place] = Measure("other")
    stays = label.role.name == "part" and not kinds & {*BESIDE} and not known
    stays |= "" in kinds and label.role.name != "year"
    return replace(label, measures=measures, role=label.role if stays else Role("measure"))


def _guessed(label: Label, table: Table, plan: Plan) -> list[Measure]:
    if label.numeric or label.role.name in ("stock", "flag", "series"):
        return []
    if len(label.texts) > _MOST_TEXTS:
        return []
    header = stems(label.header)
    # `Cod catch` and `Ling landings` are not rival measures of one stock.
    found = [measure_of(text) for text in label.texts]
    found = [
        measure if only_measures(text) else measure._replace(rank=max(measure.rank, LANDED))
        for text, measure in zip(label.texts, found, strict=True)
    ]
    # `Measure` may hold units, or the names of quantities.
    named = [t for t in label.texts if names_catch(t) or (other_subject(t) and not is_money(t))]
    if label.role.name == "unit" and not named:
        money = [Measure("money" if is_money(text) else "") for text in label.texts]
        return money if Measure("money") in money else []
    if {"production", "source"} <= header:
        farms = zip(label.texts, found, strict=True)
        found = [Measure("farmed") if key(text) in _FARMS else measure for text, measure in farms]

    if Measure("farmed") in found:  # a total takes in the farmed fish too
        totals = zip(label.texts, found, strict=True)
        found = [Measure("other") if is_total(text) else measure for text, measure in totals]

    if any(measure.kind == "discards" for measure in found) and len(found) <= 4:
        # Beside landings and discards, a total is the whole catch.
        totals = zip(label.texts, found, strict=True)
        found = [Measure("catch") if is_total(text, bare=True) else m for text, m in totals]

    says_measure = bool(header & _SAYS_MEASURE) or {"production", "source"} <= header
    # `Cod`, `Ling` and `Total catch` are not three measures.
    catches = [t for t, m in zip(label.texts, found, strict=True) if m.kind == "catch"]
    of_catch = any(says_measure or len(found) < 4 or not is_total(text) for text in catches)
    of_others = any(measure.kind not in ("", "catch") for measure in found)
    ranks = {measure.rank for measure in found if measure.kind == "catch"}
    rivals = len(ranks) > 1 and all(m.kind for m in found) and label.role.name != "part"
    # Remarks may speak of catches and surveys too, but not in every row or beside a named catch.
    remarks = not says_measure and ("" in label.texts or (plan.names_catch and len(found) > 4))
    if label.role.name not in ("species", "country", "area") and not remarks:
        if of_catch and (of_others or says_measure or rivals):
            if label.role.name == "part" or not (says_measure or _all_known(label.texts, found)):
                return found
            return [measure if measure.kind else Measure("other") for measure in found]
        if says_measure and of_others and not plan.names_catch:
            return found
    # Among names, only what is plainly no fishery is told apart: `Sand dollars` are a species.
    plain = [
        Measure("other" if _is_plainly(text, measure, label, plan) else "")
        for text, measure in zip(label.texts, found, strict=True)
    ]
    return plain if any(measure.kind for measure in plain) else []


def _all_known(texts: list[str], found: list[Measure]) -> bool:
    """Whether all that is unknown among some measures is a symbol, such as F or R."""
    return all(measure.kind or len(text) < 3 for text, measure in zip(texts, found, strict=True))


def _is_plainly(text: str, measure: Measure, label: Label, plan: Plan) -> bool:
    if measure.kind == "farmed":
        return len(words(text)) <= 4
    names_rows = plan.layout == "years_across" and label.column == 0
    return names_rows and measure.kind not in ("", "catch", "discards") and only_measures(text)


def kinds_of(labels: list[Label], table: Table, notes: Notes) -> Array:
    """What each row measures: `catch`, one of `BESIDE`, or "" if it is left out."""
    kinds = np.full(len(table.sheet), "catch", "U8")
    chosen = set(map(key, table.settings.where))
    # An index may be in any unit, so units are judged last, and only those of catches.
    for label in sorted(labels, key=lambda label: label.role.name == "unit"):
        if not label.measures:
            continue
        own = np.array([measure.kind or "catch" for measure in label.measures])[label.codes]
        before = kinds == "catch"
        if not (own[before] == "catch").any():
            told = f"{label.header} has only {listed(label.among(before))}"
            if key(label.header) not in chosen:
                raise MissingColumnError(f"{table.sheet.place} holds no wild catch: {told}.")
            message = f"{told}, which --where has chosen. It does not look like wild catch."
            notes.add_general(table.sheet, "not_like_catch", message)
            continue
        unused = before & ~np.isin(own, ["catch", *BESIDE])
        if unused.any():
            note_left_out(label, unused, "is not wild catch", table, notes)
        kinds = np.where(before, np.where(unused, "", own), kinds)
    return kinds


def note_left_out(label: Label, rows: Array, why: str, table: Table, notes: Notes) -> None:
    texts = listed((text or "blank" for text in label.among(rows)), 8)
    message = f"Left out rows whose {label.header} {why}: {texts}."
    notes.add_general(table.sheet, "measures_left_out", message)
