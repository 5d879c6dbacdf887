"""From a table of catch, index and covariates to checked data and the models to fit."""

from itertools import chain, combinations

import numpy as np
import pandas as pd

from fishens.ccda.production.model import Series
from fishens.ccda.remarks import Remarks
from fishens.ccda.settings import CcdaSettings
from fishens.core.arrays import Floats
from fishens.core.errors import InputError, counted, listed, suggest

Models = dict[str, tuple[str, ...]]  # each model's covariates

OWN_COLUMNS = ("year", "catch", "index")
NO_COVARIATES = "none"
# A column of simulated truth would hand the models the answer.
TRUTH_PREFIX = "true_"
# Each further covariate doubles the models and quadruples the fits.
MOST_UNNAMED, MOST_SUBSETTED = 4, 6
# Years with an index, beyond one for each parameter.
SPARE_OBSERVATIONS = 3
# Below this, the index is more likely in another unit than the stock all but unfished.
LOWEST_HARVEST_RATE = 0.005


def prepare(
    table: pd.DataFrame, settings: CcdaSettings, where: str, remarks: Remarks
) -> tuple[pd.DataFrame, Series, Models]:
    """The columns that are used, in order of year; the same as a `Series`; and the models."""
    table = table.sort_values("year").reset_index(drop=True)
    _check_series(table, where)
    table = _spelled_as_set(table, settings)
    models = _models(table, settings, where, remarks)
    used = list(dict.fromkeys(name for names in models.values() for name in names))
    raw = {name: _covariate(table, name, where) for name in used}
    covariates = {name: (values - values.mean()) / values.std() for name, values in raw.items()}
    if used:
        message = f"Covariates were scaled to mean 0 and standard deviation 1: {listed(used, 9)}."
        remarks.note("scaled_covariates", message)
    if (gaps := table["index"].isna()).any():
        years = listed(table.loc[gaps, "year"])
        remarks.note("index_gaps", f"There is no index, here or in any replicate, in {years}.")

    mortality = settings.natural_mortality
    series = Series(
        table["year"].to_numpy(),
        table["catch"].to_numpy(float),
        table["index"].to_numpy(float),
        covariates,
        None if isinstance(settings.catchability, str) else settings.catchability,
        mortality if isinstance(mortality, float) else None,
        mortality if isinstance(mortality, tuple) else None,
    )
    _check_identifiable(series, models, where)
    _check_catchability(series, "catchability" in settings.model_fields_set, where, remarks)
    return table[list(OWN_COLUMNS)].assign(**raw), series, models


def _check_series(table: pd.DataFrame, where: str) -> None:
    years, catch, index = (table[name] for name in OWN_COLUMNS)
    if len(jumps := years[years.diff() > 1]):
        before = years[jumps.index[0] - 1]
        raise InputError(
            f"{where} has no row between years {before} and {jumps.iloc[0]}. "
            "Every year needs a catch; only the index may be empty."
        )
    for bad, problem in (
        (catch.isna(), "catch is empty in year {}. Give every year's catch, 0 if there was none"),
        ((catch < 0) | np.isinf(catch), "catch is negative or infinite in year {}. Correct it"),
        (
            (index <= 0) | np.isinf(index),
            "index is not a positive number in year {}. Leave it empty where there is none",
        ),
    ):
        if bad.any():
            raise InputError(f"{where}: {problem.format(listed(years[bad]))}.")
    if not catch.any():
        raise InputError(f"{where} has no catch above 0, so the stock's yield cannot be estimated.")


def _spelled_as_set(table: pd.DataFrame, settings: CcdaSettings) -> pd.DataFrame:
    """Let a column headed Z1 serve as the covariate z1."""
    named = chain(settings.covariates or (), *(settings.models or {}).values())
    headers = {str(name).casefold(): name for name in table.columns if name not in OWN_COLUMNS}
    spellings = {headers.get(name.casefold()): name for name in named if name not in table}
    return table.rename(columns=lambda header: spellings.get(header, str(header)))


def _models(table: pd.DataFrame, settings: CcdaSettings, where: str, remarks: Remarks) -> Models:
    further = [name for name in table.columns if name not in OWN_COLUMNS]
    if settings.models is not None:
        if settings.covariates is not None:
            remarks.note("unused_settings", "ccda.models is set, so ccda.covariates is not used.")
        key, named = "ccda.models", [name for names in settings.models.values() for name in names]
    elif settings.covariates is not None:
        key, named = "ccda.covariates", list(settings.covariates)
    else:
        key, named = "ccda.covariates", _unnamed_covariates(table[further], where, remarks)
    if unknown := [name for name in named if name not in further]:
        hint = suggest(unknown[0], further) if further else "It has only year, catch and index."
        raise InputError(f"Setting {key} names {unknown[0]}, not a covariate in {where}. {hint}")
    if spare := [name for name in further if name not in named]:
        remarks.note("unused_columns", f"These columns are not covariates: {listed(spare, 20)}.")
    if settings.models is not None:
        return dict(settings.models)

    if len(named) > MOST_SUBSETTED:
        raise InputError(
            f"The subsets of {len(named)} covariates make {2 ** len(named):,} models. Name at most "
            f"{MOST_SUBSETTED} in ccda.covariates, or list the models you want in ccda.models."
        )
    subsets = [names for size in range(len(named) + 1) for names in combinations(named, size)]
    models = {"+".join(names) or NO_COVARIATES: names for names in subsets}
    if len(models) < len(subsets):
        raise InputError(f"{where}: rename the covariate called {NO_COVARIATES} or holding a +.")
    return models


def _unnamed_covariates(further: pd.DataFrame, where: str, remarks: Remarks) -> list[str]:
    """Every further column of numbers that vary, and a word on what was taken."""
    taken = [
        name
        for name in further
        if not name.lower().startswith(TRUTH_PREFIX)
        and pd.to_numeric(further[name], errors="coerce").nunique() > 1
    ]
    if len(taken) > MOST_UNNAMED:
        raise InputError(
            f"{where} has {len(taken)} columns that could be covariates ({listed(taken, 8)}). "
            f"Name those that you mean, as in --set ccda.covariates={taken[0]},{taken[1]}."
        )
    if len(further.columns):
        rest = [name for name in further if name not in taken]
        remarks.warn(
            "assumed_covariates",
            f"Took as covariates of natural mortality: {listed(taken) or 'no column'}. "
            + (f"Left out: {listed(rest)}. " if rest else "")
            + "Set ccda.covariates to choose.",
        )
    return taken


def _covariate(table: pd.DataFrame, name: str, where: str) -> Floats:
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)
    if (gaps := ~np.isfinite(values)).any():
        raise InputError(
            f"{where}: covariate {name} has gaps, with no number in year "
            f"{listed(table.loc[gaps, 'year'])}. Fill them, or leave it out of ccda.covariates."
        )
    if np.ptp(values) == 0:
        raise InputError(f"{where}: covariate {name} never changes. Leave it out.")
    return values


def _check_identifiable(series: Series, models: Models, where: str) -> None:
    observed = int(np.isfinite(series.index).sum())
    largest = max(models, key=lambda name: len(models[name]))
    parameters = series.parameters(models[largest])
    if observed < parameters + SPARE_OBSERVATIONS:
        raise InputError(
            f"{where} has an index in {counted(observed, 'year')}, and model {largest} has "
            f"{parameters} parameters. It needs at least {parameters + SPARE_OBSERVATIONS}."
        )
    for model, names in models.items():
        if names and np.linalg.matrix_rank(series.problem(names).covariates, 1e-6) < len(names):
            raise InputError(
                f"{where}: in model {model}, one of the covariates {listed(names)} repeats the "
                "others, so their effects cannot be told apart. Leave one out."
            )


def _check_catchability(series: Series, chosen: bool, where: str, remarks: Remarks) -> None:
    """A relative index taken for the stock itself can fit well, and scale the advice wrongly."""
    if series.catchability is None:
        return
    rate = np.nanmean(series.catch * series.catchability / series.index)
    told = (
        f"With ccda.catchability {series.catchability:g} the catch averages {rate:.3g} times the "
        "stock. If the index is not in the unit of the catch, --set ccda.catchability=estimate."
    )
    if rate >= 1:
        raise InputError(f"{where}: {told}")
    if rate < LOWEST_HARVEST_RATE:
        remarks.fail("catchability", told)
    elif not chosen:
        remarks.warn(
            "assumed_catchability",
            f"Took the index as the stock size itself, of which the catch averages {rate:.1%}. "
            "For a relative index, such as CPUE, --set ccda.catchability=estimate; "
            "set it to 1 to confirm.",
        )
    else:
        message = f"The stock size is taken as the index divided by {series.catchability:g}."
        remarks.note("fixed_catchability", message)
