"""ICES's Stock Assessment Graphs, which may hold other runs beside that of the advice."""

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.table import Table, headers_by_key
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key


def assessments(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    if "purpose" not in headers or not headers.keys() & {"fishstock", "stockkeylabel"}:
        return None
    return Table(sheet, settings, measures={"purpose": _advice_first})


def _advice_first(purpose: str) -> Measure:
    return Measure("catch", int(key(purpose) != "advice"))
