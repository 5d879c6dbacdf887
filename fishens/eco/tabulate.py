"""From draws to the result tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.mcmc import bulk_ess, rhat
from fishens.core.quantiles import LEVELS, QUANTILES, SUMMARY_COLUMNS, summarise
from fishens.eco import predictive
from fishens.eco.data import KEY, NO_DRIVER, EcoData
from fishens.eco.fit import Fit
from fishens.eco.settings import EcoSettings
from fishens.eco.tables import CHAINS, SHARED

PARAMETERS = ("long_term", "autocorrelation", "variance")


def result_tables(data: EcoData, fit: Fit, settings: EcoSettings) -> dict[str, pd.DataFrame]:
    truth = fit.draws.truth
    rows = _grid(variable=data.variables, year=data.years)
    tables = {
        "truth": rows.join(_distribution(truth, chained=bool(fit.chains))),
        "discrepancies": _discrepancies(data, fit, settings.drift),
        "thresholds": _thresholds(rows, truth, settings.thresholds),
        "truth_draws": _truth_draws(data, truth),
        "chains": pd.DataFrame(fit.chains) if fit.chains else CHAINS.empty(),
        "series": _series(data),
        "covariances": _covariances(data),
    }
    if fit.statistics is not None:
        tables["prior_predictive"] = _prior_predictive(data, fit.statistics)
    for table in tables.values():
        if "driver" in table:
            table["driver"] = table["driver"].mask(table["driver"] == NO_DRIVER)
    return tables


def _grid(**levels: object) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return index.to_frame(index=False)


def _distribution(draws: Floats, *, chained: bool) -> pd.DataFrame:
    """A row for each entry of draws shaped (chains, draws, ...)."""
    draws = draws.reshape(*draws.shape[:2], -1)
    pooled = draws.reshape(-1, draws.shape[2]).T
    return pd.DataFrame(summarise(pooled), columns=SUMMARY_COLUMNS).assign(
        sd=pooled.std(axis=1, ddof=1),
        ess=bulk_ess(draws) if chained else np.nan,
        rhat=rhat(draws) if chained else np.nan,
    )


def _discrepancies(data: EcoData, fit: Fit, drift: bool) -> pd.DataFrame:
    parameters = (*PARAMETERS, "drift") if drift else PARAMETERS
    kinds = {
        SHARED: SHARED,
        **dict.fromkeys(data.simulators, "simulator"),
        **dict.fromkeys(data.drivers, "driver"),
    }
    draws = np.stack([getattr(fit.draws, name) for name in parameters], axis=-1)
    table = _grid(source=list(kinds), variable=data.variables, parameter=parameters)
    table = table.join(_distribution(draws, chained=bool(fit.chains)))
    if not fit.chains:
        # At the mode these are fixed, and a spread of 0 would read as certainty.
        table.loc[table["parameter"] != "long_term", ["sd", "q05", "q25", "q75", "q95"]] = np.nan
    return table.assign(kind=table["source"].map(kinds))


def _thresholds(rows: pd.DataFrame, truth: Floats, levels: Mapping[str, float]) -> pd.DataFrame:
    threshold = np.array([levels.get(name, np.nan) for name in rows["variable"]])
    below = truth.reshape(-1, len(rows)) < threshold
    return rows.assign(threshold=threshold, p_below=below.mean(axis=0)).dropna()


def _truth_draws(data: EcoData, truth: Floats) -> pd.DataFrame:
    chains, length = truth.shape[:2]
    table = _grid(draw=range(1, chains * length + 1), variable=data.variables, year=data.years)
    return table.assign(chain=(table["draw"] - 1) // length + 1, value=truth.ravel())


def _series(data: EcoData) -> pd.DataFrame:
    series, year = np.nonzero(~np.isnan(data.values.T))
    names = pd.DataFrame(data.series, columns=KEY).iloc[series].reset_index(drop=True)
    return names.assign(year=data.years.start + year, value=data.values[year, series])


def _covariances(data: EcoData) -> pd.DataFrame:
    rows = [
        (*first, second[2], data.noise[i, j])
        for i, first in enumerate(data.series)
        for j, second in enumerate(data.series)
        if first[:2] == second[:2]
    ]
    return pd.DataFrame(rows, columns=["source", "driver", "variable_1", "variable_2", "value"])


def _prior_predictive(data: EcoData, simulated: Floats) -> pd.DataFrame:
    actual = predictive.statistics(data, data.values).ravel()
    simulated = simulated.reshape(len(simulated), -1)
    rows = [(*series, name) for series in data.series for name in predictive.STATISTICS]
    table = pd.DataFrame(rows, columns=[*KEY, "statistic"])
    table[list(QUANTILES)] = np.quantile(simulated, LEVELS, axis=0).T
    return table.assign(value=actual, p_below=(simulated < actual).mean(axis=0)).dropna()
