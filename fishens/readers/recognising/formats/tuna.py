"""The tuna commissions' nominal catches, in which all the rows of a stock's year are its parts."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure, measure_of
from fishens.readers.recognising.table import Table, assuming, headers_by_key
from fishens.readers.settings import ImportSettings

_LIVE_DISCARDS = re.compile(r"DL|.*\b(live|alive) discards.*|discard\w* \(?(live|alive)\)?", re.I)
_GRID_CELL = re.compile(r"\d{7}")


def iccat_task_1(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    whole = {"yearc", "qtyt"} <= headers.keys()  # and not a pivot table of it, with totals
    if not {"species", "stock"} <= headers.keys() or not (whole or "catchtypecode" in headers):
        return None
    # A stock's code names only its waters, such as ATN, which several species share.
    settings = assuming(settings, stock_column=(headers["stock"], headers["species"]), sum=True)
    if whole:
        settings = assuming(settings, year_column=headers["yearc"], catch_column=(headers["qtyt"],))
    types = dict.fromkeys(("catchtypecode", "catchtype"), _dead_catch)
    return Table(sheet, settings, "ICCAT Task 1", measures=types, disjoint=whole)


def atlas(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    # Earlier releases have plain `value`, `unit` and `catchtype`.
    prefix = "" if {"sourceauthority", "catchtype"} <= headers.keys() else "measurement"
    value, unit = f"{prefix}value", f"{prefix}unit"
    if not {"timestart", value, unit} <= headers.keys():
        return None
    area = headers.get("geographicidentifier")
    if area and any(map(_GRID_CELL.fullmatch, sheet.encoded(sheet.names.index(area))[1])):
        area = headers.get("sourceauthority")  # a square of the map is no stock
    settings = assuming(
        settings,
        stock_column=tuple(filter(None, [headers.get("species"), area])),
        year_column=headers["timestart"],
        catch_column=(headers[value],),
        sum=True,
    )
    columns, position = list(sheet.columns), sheet.names.index(headers[unit])
    # MTNO is the weight, and NOMT the number, of a catch that was reported in both.
    columns[position] = pc.replace_substring_regex(sheet.text(position), "^(MT|NO)(MT|NO)$", r"\1")
    types = dict.fromkeys(("measurementtype", "catchtype"), _dead_catch)
    return Table(
        replace(sheet, columns=columns),
        settings,
        "Global Tuna Atlas",
        roles={unit: "unit", "timeend": "unused"},
        measures={"measurement": measure_of, **types},
        disjoint=True,
    )


def _dead_catch(catch_type: str) -> Measure:
    """Fish that were released alive are still in the stock."""
    return Measure("other" if _LIVE_DISCARDS.fullmatch(catch_type) else "catch")
