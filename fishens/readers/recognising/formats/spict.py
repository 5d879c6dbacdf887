"""SPiCT's data file: fleet 1 is the catch, 999 is effort, and those between are indices."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fishens.readers.opening.sheet import TEXT, Sheet, flags, trimmed
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.numbers import read_numbers
from fishens.readers.recognising.table import Table, assuming, headers_by_key
from fishens.readers.settings import ImportSettings

_CATCH, _EFFORT = "1", "999"


def data_file(sheet: Sheet, settings: ImportSettings) -> Table | None:
    headers = headers_by_key(sheet)
    needed = ("timestart", "timeend", "fleet", "obs")
    if not set(needed) <= headers.keys():
        return None
    start, end, fleet, _ = (sheet.names.index(headers[name]) for name in needed)
    sheet = sheet.take(~flags(pc.starts_with(sheet.text(0), "#")))
    times = read_numbers(sheet, [start, end], settings).values.clip(-1, 9999)
    is_catch = flags(pc.equal(sheet.text(fleet), _CATCH))
    if (long := is_catch & (times[:, 1] - times[:, 0] > 1.01)).any():
        sheet.refuse(long.argmax(), end, "this catch spans several years. Give one for each year.")
    # SPiCT dates an index by the middle of its interval.
    is_index = ~is_catch & flags(pc.not_equal(sheet.text(fleet), _EFFORT)) & (times > 0).all(axis=1)
    columns = list(sheet.columns)
    middle = trimmed(np.char.mod("%.4f", times.mean(axis=1)).tolist())
    columns[start] = pc.if_else(is_index, middle, sheet.text(start)).cast(TEXT)
    timing = trimmed(np.char.mod("%.4f", np.nan_to_num(times.mean(axis=1)) % 1).tolist())
    columns.append(pc.if_else(is_index, timing, "").cast(TEXT))
    return Table(
        replace(sheet, columns=columns, headers=[*sheet.names, "timing"]),
        assuming(settings, year_column=headers["timestart"], catch_column=(headers["obs"],)),
        "SPiCT",
        # `stdevfac` scales an error that SPiCT estimates, and is not a CV.
        roles={"timeend": "unused", "stdevfac": "other", "timing": "unused"},
        measures={"fleet": _measure},
    )


def _measure(fleet: str) -> Measure:
    return Measure("catch" if fleet == _CATCH else "effort" if fleet == _EFFORT else "index")
