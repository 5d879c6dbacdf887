"""The known value of each target, from `catch.bbmsy`, `catch.ffmsy` and `stocks.msy`."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from fishens.dlm.member import STATUS_YEARS
from fishens.dlm.mprm import model as mprm
from fishens.dlm.mprm.settings import MprmSettings
from fishens.dlm.settings import DlmSettings
from fishens.ensemble.cases import Cases
from fishens.ensemble.predictors.catch import window_summary
from fishens.ensemble.predictors.history import FISHING_YEARS
from fishens.ensemble.predictors.members import last_years


def known_ends(catch: pd.DataFrame) -> pd.DataFrame:
    """Each stock and year that ends five consecutive years of known status."""
    known = catch[np.isfinite(catch["bbmsy"]) & (catch["bbmsy"] >= 0) & catch["catch"].notna()]
    span = known.groupby("stock")["year"].diff(STATUS_YEARS - 1)
    return known.loc[span == STATUS_YEARS - 1, ["stock", "year"]]


def last_known_years(catch: pd.DataFrame) -> pd.Series:
    return known_ends(catch).groupby("stock")["year"].max()


def with_known_values(
    cases: Cases, catch: pd.DataFrame, stocks: pd.DataFrame, dlm: DlmSettings
) -> Cases:
    """Add each target, as NaN where it is unknown, and the rows from which mPRM learns.

    `catch` is uncut, since the overfishing limit is that of the year after a case's last.
    """
    about = cases.about
    values = catch.reindex(columns=["bbmsy", "ffmsy", "catch"]).to_numpy(np.float64, copy=True)
    values[~np.isfinite(values) | (values < 0)] = np.nan
    bbmsy, ffmsy, _ = np.moveaxis(last_years(catch, values, about), 2, 0)
    a_year_on = about[["stock"]].assign(last_year=about["last_year"] + 1)
    next_year = last_years(catch, np.where(values > 0, values, np.nan), a_year_on)[:, -1]
    msy = pd.to_numeric(stocks.set_index("stock").reindex(columns=["msy"])["msy"], errors="coerce")
    status, trend = window_summary(bbmsy)

    rows, settings = catch.groupby("stock").indices, cast(MprmSettings, dlm.of("mprm"))
    series = list(about["series"])
    designs = [mprm.design_matrix(s.stock().catch, s.life_history, settings) for s in series]
    histories = [values[rows[s.name], 0][: len(s.catch)] for s in series]
    known = about.assign(
        status=status,
        trend=trend,
        status_last=bbmsy[:, -1],
        ffmsy=ffmsy[:, -FISHING_YEARS:].mean(axis=1),
        msy=about["stock"].map(msy[msy > 0]).astype("float64"),
        ofl=next_year[:, 2] / next_year[:, 1],
        mprm_design=pd.Series(designs, dtype=object),
        history=pd.Series(histories, dtype=object),
    )
    return replace(cases, about=known)
