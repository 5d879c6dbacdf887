"""The RAM Legacy database's long table, in which `tsid` names a quantity and its unit."""

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.table import Table, headers_by_key
from fishens.readers.settings import ImportSettings

_CATCHES = ("TCbest", "TC", "TL")  # best first: RAM's own choice, total catch, total landings
_WEIGHTS = {"MT": "t", "E03MT": "1000 t", "lb": "lb", "E03lb": "1000 lb", "kg": "kg"}
_COUNTS = {"E00": "fish", "E03": "thousand fish", "E06": "million fish"}
_BESIDE = {
    "BdivBmsypref": Measure("bbmsy"),
    "BdivBmsytouse": Measure("bbmsy"),
    "UdivUmsypref": Measure("ffmsy"),
    "UdivUmsytouse": Measure("ffmsy"),
    "CPUE": Measure("index"),
    "survB": Measure("index"),
}


def time_series(sheet: Sheet, settings: ImportSettings) -> Table | None:
    if not {"tsid", "tsyear", "tsvalue"} <= headers_by_key(sheet).keys():
        return None
    return Table(sheet, settings, "RAM", measures={"tsid": _measure})


def _measure(tsid: str) -> Measure:
    quantity, _, unit = tsid.partition("-")
    if quantity not in _CATCHES:
        return _BESIDE.get(quantity, Measure("other"))
    # Any weight is preferred to a count, and the whole to a part of it such as `TC-1-MT`.
    handicap = 0 if unit == "MT" else 1 if unit in _WEIGHTS else 2 if unit in _COUNTS else 3
    rank = _CATCHES.index(quantity) + handicap * len(_CATCHES)
    return Measure("catch", rank, (_WEIGHTS | _COUNTS).get(unit.rpartition("-")[2], unit))
