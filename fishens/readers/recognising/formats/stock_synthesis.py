"""Stock Synthesis's data file, of version 3.30 or 3.24: its catches and its indices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from fishens.core.errors import InputError, listed
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.table import Table, assuming, sheet_of
from fishens.readers.settings import ImportSettings

Line = tuple[int, list[str]]  # the position of a row, and its cells before any comment
_MOST_ROWS = 200_000
_END = re.compile(r"-9999(\.0*)?")
_NUMBER = re.compile(r"[-+]?\.?\d[\d.eE+-]*")
_COUNT = re.compile(r"[0-9]{1,6}")
_CATCH_COMMENT = re.compile(r"#.*catch.?se|#.*catch.data", re.I)
_FISHING, _BYCATCH = "1", "2"  # types of fleet; the others are surveys and predators
_CATCH_UNITS = {"1": "t", "2": "thousand fish"}
_ABUNDANCE = ("0", "1")  # an index in numbers or in biomass, and not of effort or recruits
_HEADERS = ["year", "season", "fleet", "quantity", "unit", "value", "se_log", "timing"]


@dataclass
class _Fleet:
    name: str
    unit: str = ""
    type: str = _FISHING
    index: str = ""  # the kind of its index


@dataclass
class _Data:
    fleets: dict[str, _Fleet] = field(default_factory=dict)  # by number
    catches: list[Line] = field(default_factory=list)  # year, season, fleet and catch
    indices: list[Line] = field(default_factory=list)  # year, timing, fleet, index and error


def data_file(sheet: Sheet, settings: ImportSettings) -> Table | None:
    opening = [" ".join(row).strip() for row in sheet.top()]
    commented = any(text.startswith("#") for text in opening)
    if len(sheet) > _MOST_ROWS or not (commented or next(filter(None, opening), "").isdigit()):
        return None
    texts = [" ".join(row) for row in sheet.top(len(sheet))]
    lines = [(n, cells) for n, text in enumerate(texts) if (cells := text.split("#")[0].split())]
    data = _version_330(lines, sheet) or _version_324(lines) or _catches_alone(lines, texts)
    if not data:
        return None

    rows, ignored = [], []
    for n, (year, season, number, value, *_) in data.catches:
        fleet = data.fleets.get(number, _Fleet(number))
        if fleet.type == _FISHING and (not year.startswith("-") or year.startswith("-999")):
            rows.append((n, [year, season, fleet.name, "catch", fleet.unit, value, "", ""]))
        else:
            ignored.append(n)
    for n, (year, timing, number, value, error) in data.indices:
        # A negative year or fleet marks an observation that is not to be fitted.
        if year.isdigit() and number in data.fleets and data.fleets[number].index in _ABUNDANCE:
            rows.append(
                (n, [year, "", data.fleets[number].name, "index", "", value, error, timing])
            )
    if ignored:
        message = (
            "Left out catches that Stock Synthesis does not count, being in a negative year or of "
            f"a survey or bycatch fleet: rows {listed(sheet.rows[ignored], 10)}."
        )
        sheet = sheet.remarked("measures_left_out", message)
    return Table(
        sheet_of(sheet, _HEADERS, rows),
        assuming(settings, sum=True),  # as the model adds up rows of one fleet and season
        "Stock Synthesis",
        roles={"selog": "unused", "timing": "unused"},
        measures={"quantity": lambda name: Measure("catch" if name == "catch" else "index")},
        disjoint=True,
    )


def _version_330(lines: list[Line], sheet: Sheet) -> _Data | None:
    """Known by a count of fleets, then each one's type, timing, area, unit, factor and name."""
    for first, (_, (count, *_)) in enumerate(lines[:30], 1):
        length = int(count) if _COUNT.fullmatch(count) else 0
        fleets = [cells for _, cells in lines[first : first + length]]
        if 0 < length == len(fleets) and all(map(_is_fleet, fleets)):
            break
    else:
        return None
    data = _Data()
    for number, (kind, _, _, unit, _, name) in enumerate(fleets, 1):
        data.fleets[str(number)] = _Fleet(name, _CATCH_UNITS.get(unit, ""), kind)
    # Each bycatch fleet has a further row.
    rest = iter(lines[first + len(fleets) + sum(cells[0] == _BYCATCH for cells in fleets) :])
    data.catches = _until_end(rest)
    for n, cells in data.catches:
        if not _is_observation(cells):
            raise InputError(
                f"{sheet.place}, row {sheet.rows[n]}: a catch of Stock Synthesis is five numbers, "
                "the year, season, fleet, catch and error. A row with the year -9999 ends them."
            )
    for fleet, (_, cells) in zip(data.fleets.values(), rest, strict=False):
        fleet.index = "".join(cells[1:2])
    for n, cells in _until_end(rest):
        if _is_observation(cells):
            dated = re.fullmatch(r"\d\d?(\.\d*)?", cells[1])
            timing = f"{(float(cells[1]) - 1) / 12:.3f}" if dated else ""
            data.indices.append((n, [cells[0], timing, *cells[2:]]))
    return data


def _version_324(lines: list[Line]) -> _Data | None:
    """A stream of numbers in which each list follows its length, with a column for each fleet."""
    stream = ((n, cell) for n, cells in lines for cell in cells)

    def take(count: int) -> Line:
        taken = list(islice(stream, count))
        if not 0 < len(taken) == count:
            raise ValueError
        return taken[0][0], [cell for _, cell in taken]

    def count() -> int:
        return int(text if _COUNT.fullmatch(text := take(1)[1][0]) else "")

    try:
        start, end, seasons = count(), count(), count()
        take(seasons + 1)  # their months, and the season of spawning
        fishing, surveys, _ = count(), count(), count()
        names = take(1)[1][0].split("%")
        if start >= end or len(names) != fishing + surveys or _NUMBER.fullmatch(names[0]):
            return None
        data = _Data({str(number): _Fleet(name) for number, name in enumerate(names, 1)})
        timings = dict(zip(data.fleets, take(2 * len(names))[1], strict=False))  # then the areas
        for fleet, unit in zip(data.fleets.values(), take(fishing)[1], strict=False):
            fleet.unit = _CATCH_UNITS.get(unit, "")
        take(2 * fishing + 2)  # the errors, sexes, ages and equilibrium catches
        for _ in range(count()):
            n, (*catches, year, season) = take(fishing + 2)
            data.catches += [(n, [year, season, str(f), c]) for f, c in enumerate(catches, 1)]
        observations = count()
        for fleet in data.fleets.values() if observations else ():
            fleet.index = take(3)[1][1]
        for _ in range(observations):
            n, (year, _, number, value, error) = take(5)
            # A timing is a share of the season, and -1 stands for all of it.
            timing = timings.get(number, "") if seasons == 1 else ""
            data.indices.append((n, [year, "" if "-" in timing else timing, number, value, error]))
    except ValueError:
        return None
    return data


def _catches_alone(lines: list[Line], texts: list[str]) -> _Data | None:
    """The list of catches cut out of a file of 3.30, under the comment that announces it."""
    start = next((n for n, text in enumerate(texts) if _CATCH_COMMENT.search(text)), len(texts))
    catches = _until_end(line for line in lines if line[0] >= start)
    regular = all(_is_observation(cells) and cells[2].isdigit() for _, cells in catches)
    return _Data(catches=catches) if catches and regular else None


def _until_end(lines: Iterator[Line]) -> list[Line]:
    return list(takewhile(lambda line: not _END.fullmatch(line[1][0]), lines))


def _is_observation(cells: list[str]) -> bool:
    return len(cells) == 5 and all(map(_NUMBER.fullmatch, cells))


def _is_fleet(cells: list[str]) -> bool:
    named = len(cells) == 6 and not _NUMBER.fullmatch(cells[5])
    return named and cells[0] in ("1", "2", "3", "4") and _is_observation(cells[:5])
