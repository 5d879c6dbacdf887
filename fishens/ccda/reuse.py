"""Estimates that were made before this run: a user's table, or an earlier result's."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishens.ccda.remarks import FIT_CODES, Remarks
from fishens.ccda.settings import FIT_SETTINGS, CcdaSettings
from fishens.ccda.tables import FIT_TABLES, Tables
from fishens.core.results import Result, load
from fishens.core.sources import Source


def earlier_result(source: Source) -> Result | None:
    """The source as a result of `ccda`, if it is one."""
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        source = load(source)
    return source if isinstance(source, Result) and source.command == "ccda" else None


def fit_settings(earlier: Result | None) -> dict[str, Any]:
    """The settings behind an earlier result's estimates."""
    return {key: earlier.settings["ccda"][key] for key in FIT_SETTINGS} if earlier else {}


def reuse_estimates(
    estimates: pd.DataFrame, earlier: Result | None, settings: CcdaSettings, remarks: Remarks
) -> Tables:
    """The estimates, with the base fits and remarks of the result that they came from."""
    remarks.unused(settings.changed(FIT_SETTINGS, fit_settings(earlier)), "an estimates table")
    if earlier is None:
        return {"estimates": estimates}
    for code, message in earlier.notes[["code", "message"]].itertuples(index=False):
        if code in FIT_CODES:
            failed, warned = message in earlier.failures, message in earlier.warnings
            (remarks.fail if failed else remarks.warn if warned else remarks.note)(code, message)
    if settings.probabilities is None and np.ptp(earlier.pivots["probability"]) > 0:
        remarks.warn(
            "changed_probabilities",
            "The earlier result had unequal probabilities, and this one has equal ones. "
            "Give the same config to keep them.",
        )
    fits = {table.name: earlier[table.name] for table in FIT_TABLES if table.name in earlier.tables}
    return fits | {"estimates": estimates}
