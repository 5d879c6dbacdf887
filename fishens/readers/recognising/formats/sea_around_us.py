"""Sea Around Us, whose rows are often fixed shares of a reconstructed catch, and never totals."""

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.labels import groups
from fishens.readers.recognising.table import Table, assuming, headers_by_key
from fishens.readers.settings import ImportSettings

_HEADERS = {"fishingentity", "fishingsector", "catchtype", "reportingstatus", "year", "tonnes"}


def download(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet).keys()
    if not headers >= _HEADERS or not headers & {"scientificname", "commonname"}:
        return None
    # Rows may differ in nothing but their figures. Whole copies come of joining two downloads.
    distinct = groups(*(sheet.encoded(column)[0] for column in range(len(sheet.names))))
    copied = distinct.max(initial=-1) + 1 < len(sheet)
    return Table(sheet, settings if copied else assuming(settings, sum=True), disjoint=True)
