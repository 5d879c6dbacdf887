"""NOAA Stock SMART's time series: a column for each, under rows that say what it is."""

from dataclasses import replace

import numpy as np

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure
from fishens.readers.recognising.table import Table, assuming, headers_by_key, melted
from fishens.readers.recognising.years import is_calendar_year
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

# `Abundance` is an assessment's estimate, not an observation, so it is no index.
_PARAMETERS = {"catch": Measure("catch"), "index": Measure("index")}
_HEADER_ROWS = 20


def export(sheet: Sheet, settings: ImportSettings) -> Table | None:
    rows = sheet.top(_HEADER_ROWS)
    levels = {key(row[0]): n for n, row in enumerate(rows) if row[0] and not row[0].isdigit()}
    if not {"stockname", "parameter", "unit"} <= levels.keys():
        return None
    header = [rows[n] for n in range(levels["stockname"], levels["unit"] + 1) if rows[n][0]]
    parameters = rows[levels["parameter"]]
    series = [c for c, name in enumerate(parameters) if c and key(name) not in ("", "year")]
    body = sheet.take(np.arange(levels["unit"] + 1, len(sheet)))
    dated = [
        column
        for column in range(min(series, default=0))
        if any(map(is_calendar_year, body.text(column).to_pylist()))
    ]
    if not dated:
        return None
    body = body.take(body.filled(dated[-1]), [dated[-1], *series])
    long = melted(
        replace(body, headers=["Year", *[""] * len(series)]),
        list(range(1, len(series) + 1)),
        {row[0]: [row[column] for column in series] for row in header},
    )
    return long_table(long, settings)


def long_table(sheet: Sheet, settings: ImportSettings) -> Table | None:
    """The same series with a row for each year, as the R package stocksmart has them."""
    headers = headers_by_key(sheet)
    says = {"parameter", "metric"} & headers.keys()
    if not says or not {"stockname", "description", "year", "value"} <= headers.keys():
        return None
    return Table(
        sheet,
        assuming(settings, stock_column=(headers["stockname"],)),
        "Stock SMART",
        roles={"description": "series"},
        measures=dict.fromkeys(says, lambda name: _PARAMETERS.get(key(name), Measure("other"))),
    )
