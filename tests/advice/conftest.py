"""Made-up assessments whose distributions are log-normal, so that the answers have closed forms."""

import numpy as np
import pandas as pd
import pytest

from fishens import Result
from fishens.ensemble.distribution import NORMAL
from fishens.ensemble.tables import DISTRIBUTIONS, JOINT_TARGETS, KNOT_COLUMNS, STATUS
from fishens.readers.tables import CATCH, INDICES, NOTES, STOCKS

LAST_YEAR = 2020
# Each target is its median and the s.d. of its log.
USUAL = {
    "status_last": (1.0, 0.4),
    "msy": (100.0, 0.3),
    "ofl": (100.0, 0.5),
    "correlation": 0.0,
    "catch": [80.0] * 12,
    "indices": {},
    "codes": {},
    "facts": {},
    "note": None,
}


def _rows(stock, own):
    catch = own["catch"]
    yield from (
        (CATCH, {"year": LAST_YEAR - back, "catch": value})
        for back, value in enumerate(reversed(catch))
    )
    yield STOCKS, own["facts"]
    yield from ((NOTES, {"code": code, "message": text}) for code, text in own["codes"].items())
    for series, values in own["indices"].items():
        kind = "survey" if "survey" in series else "cpue"
        for year, value in values.items():
            yield INDICES, {"series": series, "year": year, "index": value, "kind": kind}
    if own["ofl"] is None:
        yield STATUS, {"note": own["note"]}
        return
    median, sd = own["status_last"]
    status = {"last_year": LAST_YEAR, "bbmsy": median, "recent_catch": np.mean(catch[-3:])}
    status |= {"p_below_half": float(median < 0.5), "index_years": 10 * len(own["indices"])}
    yield STATUS, status | {"note": own["note"]}
    for target in JOINT_TARGETS:
        median, sd = own[target]
        knots = dict(zip(KNOT_COLUMNS, median * np.exp(sd * NORMAL), strict=True))
        yield (
            DISTRIBUTIONS,
            knots | {"target": target, "correlation_status_last": own["correlation"]},
        )


@pytest.fixture
def assessment():
    """Makes a result of `assess` from each stock's departures from `USUAL`."""

    def make(**stocks):
        rows = {table: [] for table in (CATCH, STOCKS, INDICES, NOTES, STATUS, DISTRIBUTIONS)}
        for stock, own in (stocks or {"cod": {}}).items():
            for table, row in _rows(stock, USUAL | own):
                rows[table].append({"stock": stock, **row})
        frames = {table: pd.DataFrame(own) for table, own in rows.items()}
        tables = {
            table.name: table.conform(frame.reindex(columns=frame.columns.union(table.required)))
            for table, frame in frames.items()
        }
        return Result("assess", tables)

    return make
