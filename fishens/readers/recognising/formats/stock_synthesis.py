"""Stock Synthesis 3.30: the catches and indices of its data file, and its report's catch table."""

import re
from collections.abc import Iterator
from itertools import takewhile

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.table import Table, assuming, headers_by_key, sheet_of
from fishens.readers.settings import ImportSettings

Lines = dict[int, list[str]]  # the cells before any comment, by the position of their row
_MOST_ROWS = 50_000
_END = "-9999"
_NUMBER = re.compile(r"[-+]?\.?\d[\d.eE+-]*")
_CATCH_COMMENT = re.compile(r"#.*catch.?se|#.*catch.data", re.I)
_CATCH_UNITS = {"1": "t", "2": "thousand fish"}
_ABUNDANCE = ("0", "1")  # an index in numbers or in biomass, and not of effort or recruits
_HEADERS = ["year", "season", "fleet", "quantity", "unit", "value", "se_log", "timing"]


def data_file(sheet: Sheet, settings: ImportSettings) -> Table | None:
    """Each list in the file has five numbers to a row, and ends with the year -9999."""
    if len(sheet) > _MOST_ROWS or not any(row[0].startswith("#") for row in sheet.top()):
        return None
    texts = [" ".join(row) for row in sheet.top(len(sheet))]
    start = next((n for n, text in enumerate(texts) if _CATCH_COMMENT.search(text)), len(texts))
    lines = {n: cells for n, text in enumerate(texts) if (cells := text.partition("#")[0].split())}
    after = iter([(n, cells) for n, cells in lines.items() if n >= start])
    catches = _until_end(after)
    if not catches or not all(map(_is_observation, catches.values())):
        return None

    # A fleet's row gives its type, timing, area, unit, multiplier and name.
    fleets = [cells for n, cells in lines.items() if n < start and _is_fleet(cells)]
    units = {str(n): _CATCH_UNITS.get(cells[3], "") for n, cells in enumerate(fleets, 1)}
    names = {str(n): cells[5] for n, cells in enumerate(fleets, 1)}
    rows = {
        n: [year, season, names.get(fleet, fleet), "catch", units.get(fleet, ""), value, "", ""]
        for n, (year, season, fleet, value, _) in catches.items()
    }
    # The indices follow, under a row for each fleet that gives the kind of its index.
    following = _until_end(after) if fleets else {}
    kinds = {cells[0]: cells[1] for cells in list(following.values())[: len(fleets)] if cells[1:]}
    for n, cells in list(following.items())[len(fleets) :]:
        # A negative year or fleet marks an observation that is not to be fitted.
        if _is_observation(cells) and cells[0].isdigit() and kinds.get(cells[2]) in _ABUNDANCE:
            year, month, fleet, value, error = cells
            timing = f"{(float(month) - 1) / 12:.3f}" if re.fullmatch(r"\d+\.?\d*", month) else ""
            rows[n] = [year, "", names.get(fleet, fleet), "index", "", value, error, timing]
    return Table(
        sheet_of(sheet, _HEADERS, rows),
        settings,
        "Stock Synthesis",
        roles={"selog": "unused", "timing": "unused"},
        measures={"quantity": lambda name: Measure("catch" if name == "catch" else "index")},
        disjoint=True,
    )


def report_table(sheet: Sheet, settings: ImportSettings) -> Table | None:
    """The table CATCH of Report.sso, in which `Obs` is the catch that was given."""
    headers = headers_by_key(sheet)
    if not {"fleet", "yr", "obs", "exp", "retbio"} <= headers.keys():
        return None
    settings = assuming(settings, year_column=headers["yr"], catch_column=(headers["obs"],))
    return Table(sheet, settings, "Stock Synthesis", roles={"area": "part"}, disjoint=True)


def _until_end(lines: Iterator[tuple[int, list[str]]]) -> Lines:
    return dict(takewhile(lambda line: line[1][0] != _END, lines))


def _is_observation(cells: list[str]) -> bool:
    return len(cells) == 5 and all(map(_NUMBER.fullmatch, cells))


def _is_fleet(cells: list[str]) -> bool:
    return len(cells) == 6 and _is_observation(cells[:5])
