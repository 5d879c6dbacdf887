"""The tuna commissions' nominal catches, in which all the rows of a stock's year are its parts."""

import re

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure, measure_of
from fishens.readers.recognising.table import Table, assuming, headers_by_key
from fishens.readers.settings import ImportSettings

_LIVE_DISCARDS = re.compile(r"DL|.*\b(live|alive) discards.*|discard\w* \(?(live|alive)\)?", re.I)
_GRID_CELL = re.compile(r"\d{7}")


def iccat_task_1(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    if not {"species", "stock", "yearc", "qtyt"} <= headers.keys():
        return None
    settings = assuming(
        settings,
        # A stock's code names only its waters, such as ATN, which several species share.
        stock_column=(headers["stock"], headers["species"]),
        year_column=headers["yearc"],
        catch_column=(headers["qtyt"],),
        sum=True,
    )
    types = dict.fromkeys(("catchtypecode", "catchtype"), _dead_catch)
    return Table(sheet, settings, "ICCAT Task 1", measures=types, disjoint=True)


def atlas(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    if not {"timestart", "measurementvalue", "measurementunit"} <= headers.keys():
        return None
    area = headers.get("geographicidentifier")
    if area and any(map(_GRID_CELL.fullmatch, sheet.encoded(sheet.names.index(area))[1])):
        area = headers.get("sourceauthority")  # a square of the map is no stock
    settings = assuming(
        settings,
        stock_column=tuple(filter(None, [headers.get("species"), area])),
        year_column=headers["timestart"],
        catch_column=(headers["measurementvalue"],),
        sum=True,
    )
    return Table(
        sheet,
        settings,
        "Global Tuna Atlas",
        roles={"measurementunit": "unit", "timeend": "unused"},
        measures={"measurement": measure_of, "measurementtype": _dead_catch},
        disjoint=True,
    )


def _dead_catch(catch_type: str) -> Measure:
    """Fish that were released alive are still in the stock."""
    return Measure("other" if _LIVE_DISCARDS.fullmatch(catch_type) else "catch")
