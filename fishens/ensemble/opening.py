"""The output of `fit-dlm`, opened and checked for the steps that build on it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fishens.core.errors import InputError, listed, suggest
from fishens.core.result_tables import Tables
from fishens.core.results import Result, load
from fishens.core.sources import Source, source_name
from fishens.core.tables import Table
from fishens.dlm.settings import DlmSettings
from fishens.dlm.tables import FITS
from fishens.ensemble.model import METHODS
from fishens.readers.earlier_result import checked_stocks
from fishens.readers.tables import CATCH, STOCKS


def open_result(source: Source, table: str, step: str) -> Result:
    """The result that holds a table, given as itself, as its folder or as that table's file."""
    hint = f"Give the output folder of {step}."
    if isinstance(source, pd.DataFrame):
        raise InputError(f"A data frame is not enough here. Give the whole result of {step}.")
    if isinstance(source, Result):
        result = source
    elif not (path := Path(source)).exists():
        raise InputError(f"{path} does not exist. {hint}")
    elif path.is_file() and path.name != f"{table}.parquet":
        raise InputError(f"{path} is a file, not a result folder. {hint}")
    else:
        result = load(path.parent if path.is_file() else path)
    if table not in result.tables:
        raise InputError(f"{source_name(source)} has no {table} table. {hint}")
    return result


def open_fits(source: Source) -> Result:
    """Fits with their catch and stocks. Users may have added rows and columns of their own."""
    result, where = open_result(source, "fits", "fit-dlm"), source_name(source)
    tables = Tables(result.tables)
    for table in (CATCH, STOCKS, FITS):
        if (name := table.name) not in tables:
            raise InputError(f"{where} has no {name} table. Give the output folder of fit-dlm.")
        if table is STOCKS:
            tables[name] = checked_stocks(tables[name], where)
        if not tables.is_stored(name):
            tables[name] = _checked(tables[name], table, where)
    tables["catch"] = tables["catch"].sort_values(["stock", "year"], ignore_index=True)
    members = () if tables.is_stored("fits") else tables["fits"]["model"].unique()
    if taken := sorted({*members} & {*METHODS, "constant"}):
        raise InputError(f"{where}, fits: {taken[0]} is an ensemble's name. Rename that member.")
    return replace(result, tables=tables)


def fit_settings(recorded: Mapping[str, Any]) -> DlmSettings:
    """The settings under which some fits were made, or the defaults if that is not recorded."""
    try:
        return DlmSettings.model_validate(recorded)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            f"The fits were made with a setting, dlm.{key}, that this fishens cannot read. "
            "Run fit-dlm again."
        ) from None


def require_covariates(stocks: pd.DataFrame, names: Sequence[str], where: str) -> None:
    for name in names:
        if name not in stocks:
            raise InputError(
                f"{where}: stocks has no column {name}, a covariate of the ensemble. "
                f"{suggest(name, map(str, stocks.columns))}"
            )


def as_numbers(column: pd.Series) -> pd.Series | None:
    """A column as finite numbers or nulls, unless it holds other text."""
    given = column.replace("", None) if pd.api.types.is_string_dtype(column) else column
    numbers = pd.to_numeric(given, errors="coerce").astype("float64")
    return None if (numbers.isna() & given.notna()).any() else numbers.where(np.isfinite(numbers))


def _checked(frame: pd.DataFrame, table: Table, where: str) -> pd.DataFrame:
    name = table.name
    if table is FITS and {"mean", "q50"} & set(frame):
        frame = frame.reindex(columns=table.required)
    if missing := [column for column in table.required if column not in frame]:
        raise InputError(f"{where}: {name} has no column {listed(missing)}.")
    key = list(table.key)
    for column in table.columns:
        if column.name in key and frame[column.name].isna().any():
            raise InputError(f"{where}, {name}: a row has no {column.name}. Fill it or remove it.")
        values = frame.get(column.name)
        if values is None or column.kind == "text" or pd.api.types.is_numeric_dtype(values):
            continue
        if (numbers := as_numbers(values)) is None:
            raise InputError(f"{where}, {name}: the column {column.name} must hold only numbers.")
        frame = frame.assign(**{column.name: numbers})
    frame = frame.astype({column: "int64" if column == "year" else "str" for column in key})
    if len(repeated := frame.loc[frame.duplicated(key), key]):
        row = ", ".join(f"{column} {value}" for column, value in repeated.iloc[0].items())
        raise InputError(f"{where}, {name}: {row} is given twice. Keep one row.")
    return frame
