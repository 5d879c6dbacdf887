"""FLR's objects written as data frames: a column for each dimension, and the figures in `data`."""

from fishens.core.errors import InputError, listed
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import LANDED, Measure
from fishens.readers.recognising.table import Table, assuming, headers_by_key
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


def data_frame(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    # With `drop=TRUE`, FLR writes only the dimensions that vary.
    others = headers.keys() - {"", "year", "data"}
    if not {"year", "data"} <= headers.keys() or (others and not others & _DIMENSIONS):
        return None
    roles = dict(_ROLES)
    for name in {"age", "len"} & headers.keys():
        ages = sheet.encoded(sheet.names.index(headers[name]))[1]
        if "slot" not in headers and "all" not in ages and len(ages) > 1 and not settings.sum:
            raise InputError(
                f"{sheet.place} gives figures for each {name} ({listed(ages, 3)}), which may be "
                "numbers, weights or rates.\nWrite the total weight, catch(stock), in their place."
            )
    if "iter" in headers and len(sheet.encoded(sheet.names.index(headers["iter"]))[1]) == 1:
        roles["iter"] = "unused"
    return Table(
        sheet,
        assuming(settings, year_column=headers["year"], catch_column=(headers["data"],)),
        "FLR",
        roles=roles,
        measures={"slot": lambda slot: _SLOTS.get(key(slot), Measure("other"))},
    )
