"""FLR's objects written as data frames: a column for each dimension, and the figures in `data`."""

from collections.abc import Callable

from fishens.core.errors import InputError, listed
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import LANDED, Measure, measure_of
from fishens.readers.recognising.table import Table, assuming, headers_by_key
from fishens.readers.recognising.vocabulary import word_set
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

_DIMENSIONS = {"unit", "season", "area", "iter", "age", "quant", "len", "slot", "qname"}
# FLR's `unit` is a sex or a cohort, and its `harvest` is a rate of fishing.
_ROLES = {
    **dict.fromkeys(("unit", "season", "area", "age", "quant", "len"), "period"),
    **dict.fromkeys(("cohort", "date"), "unused"),
    "cname": "stock",
}
_SLOTS = {
    "catch": Measure("catch"),
    "landings": Measure("catch", LANDED),
    "discards": Measure("discards", LANDED),
    "index": Measure("index"),
}
# The names that a list of FLQuants gives to what is not catch.
_ESTIMATES = word_set(
    "ssb sb tsb biomass stock rec recruits f fbar harvest catch.n catch.wt landings.n landings.wt "
    "discards.n discards.wt stock.n stock.wt"
)


def data_frame(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    # With `drop=TRUE`, FLR writes only the dimensions that vary.
    others = headers.keys() - {"", "year", "data"}
    if {"year", "data"} <= headers.keys() and (not others or others & _DIMENSIONS):
        settings = assuming(settings, catch_column=(headers["data"],))
    elif not {"year", "unit", "season", "area", "iter"} <= headers.keys():
        return None  # nor is it a `model.frame`, with a column for each quantity

    def texts(name: str) -> list[str]:
        return sheet.encoded(sheet.names.index(headers[name]))[1] if name in headers else []

    by_age = False
    for name in ("age", "len", "quant"):
        ages = texts(name)
        if len(ages) < 2 or (name == "quant" and not any(map(str.isdigit, ages))):
            continue
        by_age = True
        named = "slot" in headers or ("qname" in headers and "all" in ages)
        if not named and not settings.sum:
            raise InputError(
                f"{sheet.place} gives figures for each {name} ({listed(ages, 3)}), which may be "
                "numbers, weights or rates.\nWrite the total weight, catch(stock), in their place."
            )
    roles = _ROLES | ({"iter": "unused"} if len(texts("iter")) == 1 else {})
    measures: dict[str, Callable[[str], Measure]] = {"slot": _slot}
    estimates = _ESTIMATES.intersection(map(key, texts("qname")))
    if "slot" not in headers and (estimates or (by_age and not settings.sum)):
        measures["qname"] = _quantity
    settings = assuming(settings, year_column=headers["year"])
    return Table(sheet, settings, "FLR", roles=roles, measures=measures)


def _slot(name: str) -> Measure:
    return _SLOTS.get(key(name), Measure("other"))


def _quantity(name: str) -> Measure:
    measure = _SLOTS["catch"] if name == "C" else measure_of(name)
    return measure if measure.kind and key(name) not in _ESTIMATES else Measure("other")
