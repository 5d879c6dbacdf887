"""What a label, a header or a title says that its figures measure."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from fishens.readers.recognising import vocabulary
from fishens.readers.recognising.vocabulary import VALUE, role, unit_in, word_set
from fishens.readers.words import key, stems, words

Kind = Literal[
    "",
    "catch",
    "discards",
    "farmed",
    "money",
    "other",
    "index",
    "error",
    "effort",
    "bbmsy",
    "ffmsy",
]


class Measure(NamedTuple):
    kind: Kind  # "" for words that are not known
    rank: int = 0  # where a stock's catch is measured in several ways, the lowest is read
    unit: str = ""


# Ranks of a measure of catch. A bare `Value` is the catch only where nothing else is.
WHOLE_CATCH, LANDED, COUNTED, BARE_VALUE = range(4)
_WHOLE_CATCH = word_set("catch catches removals")
_COUNTS = word_set("number numbers individuals antall número nombre")
_DISCARDS = word_set("discard discards discarded descartes rejets")
_EFFORT = re.compile(
    r"(fishing|total|nominal|standardi[sz]ed)?(effort|esfuerzo|esforco).*|.*effort\d*|obse\d*"
    r"|(fishing|boat|vessel)days|daysatsea|daysfished|hoursfished"
)
_TRADE = word_set("export exports exportación exportaciones import imports importaciones")
_OF_STOCKS = word_set(
    "biomass biomasa biomasse ssb recruitment mortality tac quota quotas index indices"
)


@lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure:
    parts, found = stems(text), role(text)
    unit = unit_in(text) or ""
    if parts & vocabulary.FARMED and not parts & {"capture", "wild"}:
        return Measure("farmed")
    if parts & vocabulary.ERRORS and (len(parts) > 1 or "se" not in parts):
        return Measure("error")
    if found.name in ("index", "bbmsy", "ffmsy"):
        return Measure(found.name)  # type: ignore[arg-type]
    if is_effort(text):
        return Measure("effort")
    if found.name == "catch":
        rank = WHOLE_CATCH if parts & _WHOLE_CATCH else LANDED
        rank = COUNTED if parts & _COUNTS else BARE_VALUE if found.rank == VALUE else rank
        return Measure("catch", rank, unit)
    if is_money(text):
        return Measure("money")
    if parts & _DISCARDS:
        return Measure("discards", LANDED, unit)
    return Measure("other" if found.name == "other" else "")


def is_money(text: str) -> bool:
    return bool(stems(text) & vocabulary.MONEY or re.search("[$€£¥]", text))


def is_effort(header: str) -> bool:
    worked_out = stems(header) & (vocabulary.DERIVED | {"per", "unit", "units", "creep", "catch"})
    return bool(_EFFORT.fullmatch(key(header))) and not worked_out


def other_subject(title: str) -> str:
    """The word by which a title says that its table is not of wild catch, if it has one."""
    telling = vocabulary.FARMED | vocabulary.PROCESSED | vocabulary.MONEY | _TRADE | _OF_STOCKS
    telling -= {"values"}  # a pivot table's word for any figures
    # `Landings, excluding aquaculture` are wild.
    spelt = re.split(r"\b(?:excl\w*|without|except|sin|hors)\b", " ".join(words(title)))[0]
    found = re.search(r"\b([cl]pue|effort|esfuerzo|per unit|at age|at length)", spelt)
    found = found or re.search(r"\b(number of (vessels|boats|fishers|fishermen|trips))", spelt)
    if not unit_in(title):
        found = found or re.search(r"(%(?= of)|(?<=\()%|\bpercentages?\b)", title[:200].lower())
    return found[1] if found else next((word for word in spelt.split() if word in telling), "")


def names_catch(title: str) -> bool:
    """Whether a title speaks of catch. Anything may be a production."""
    return bool(stems(title) & vocabulary.CATCH - {"production", "produksi"})
