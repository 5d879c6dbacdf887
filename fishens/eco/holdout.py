"""Hide the last observed years, and score the ensemble and its simple rivals on them.

Every interval is for the observation, so it includes the observation's error.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtri

from fishens.core.arrays import Floats
from fishens.core.errors import InputError, counted, listed
from fishens.core.seeds import generator
from fishens.eco.data import EcoData
from fishens.eco.tables import BIAS_CORRECTED_MEAN, ENSEMBLE, MEAN, OBSERVED

COVER = 0.9
TAILS = [(1 - COVER) / 2, (1 + COVER) / 2]
FEWEST_YEARS_LEFT = 3  # of a variable's observations, to give its past errors a spread
# Intervals fail when so few hits would be this rare, were the values independent.
RARE = 0.05
CLEAR_WIN = 0.9  # a rival's error as a share of the ensemble's


def hide(data: EcoData, years: int) -> EcoData:
    """The data without the observations of the last `years` observed years."""
    if taken := sorted({ENSEMBLE, MEAN, BIAS_CORRECTED_MEAN} & set(data.simulators)):
        raise InputError(
            f"--holdout has a method of its own named {taken[0]}. Rename that simulator."
        )
    columns = [data.observed(variable) for variable in data.variables]
    present = ~np.isnan(data.values[:, columns])
    observed_years = np.flatnonzero(present.any(axis=1))
    first_hidden = observed_years[-years:][0]
    values = data.values.copy()
    values[first_hidden:, columns] = np.nan
    short = present[first_hidden:].any(axis=0) & (
        present[:first_hidden].sum(axis=0) < FEWEST_YEARS_LEFT
    )
    if short.any():
        raise InputError(
            f"--holdout is {years}, which leaves {listed(np.array(data.variables)[short])} with "
            f"under {FEWEST_YEARS_LEFT} observations before {data.years[first_hidden]}. "
            "Hide fewer years."
        )
    return replace(data, values=values)


def forecasts(data: EcoData, shown: EcoData, truth: Floats, seed: int) -> pd.DataFrame:
    """The table `holdout_forecasts`. `truth` is draws (..., variables, years) given `shown`."""
    tables = []
    for position, variable in enumerate(data.variables):
        series = data.observed(variable)
        value, past = data.values[:, series], shown.values[:, series]
        noise = data.noise[series, series]
        draws = truth[..., position, :].reshape(-1, len(data.years))
        rng = generator(seed, "eco", "holdout", variable)
        observable = draws + rng.normal(0, np.sqrt(noise), draws.shape)
        methods = {ENSEMBLE: (draws.mean(axis=0), *np.quantile(observable, TAILS, axis=0))}
        for method, (centre, variance) in _rivals(data, variable, past, noise).items():
            methods[method] = (centre, *(centre + z * np.sqrt(variance) for z in ndtri(TAILS)))
        for method, (estimate, low, high) in methods.items():
            names = {"method": method, "variable": variable, "year": data.years}
            figures = {"value": value, "estimate": estimate, "q05": low, "q95": high}
            tables.append(pd.DataFrame(names | figures)[np.isnan(past)].dropna())
    return pd.concat(tables, ignore_index=True)


def _rivals(
    data: EcoData, variable: str, past: Floats, noise: float
) -> dict[str, tuple[pd.Series, pd.Series | float]]:
    """Each rival's forecast by year, and the variance of its error. NaN where it has none."""
    outputs, variances = pd.DataFrame(), pd.DataFrame()
    for simulator in sorted({s for s, _, v in data.series if v == variable and s != OBSERVED}):
        columns = [i for i, (s, _, v) in enumerate(data.series) if (s, v) == (simulator, variable)]
        runs = pd.DataFrame(data.values[:, columns])  # one for each driver
        outputs[simulator] = runs.mean(axis=1)
        own = np.diag(data.noise)[columns].mean()
        variances[simulator] = (runs.var(axis=1).fillna(0) + own).where(runs.notna().any(axis=1))
    if outputs.empty:
        return {}
    corrected = (outputs - outputs.sub(past, axis=0).mean()).mean(axis=1)
    # Where a simulator is alone, its own variance stands in for the spread between them.
    spread = outputs.var(axis=1).fillna(variances.mean(axis=1))
    return {
        BIAS_CORRECTED_MEAN: (corrected, np.fmax((corrected - past).var(), noise)),
        MEAN: (outputs.mean(axis=1), spread + noise),
        **{simulator: (outputs[simulator], variances[simulator] + noise) for simulator in outputs},
    }


def scores(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The columns of `holdout`, for each group of the rows of `holdout_forecasts`."""
    each = rows.assign(
        rmse=(rows["estimate"] - rows["value"]) ** 2,
        cover90=rows["value"].between(rows["q05"], rows["q95"]),
        width=rows["q95"] - rows["q05"],
    ).groupby(by, sort=False)
    table = each[["rmse", "cover90", "width"]].mean()
    return table.assign(n=each.size(), rmse=np.sqrt(table["rmse"])).reset_index()


def overall(rows: pd.DataFrame) -> pd.DataFrame:
    """Each method's scores over all variables, beside the ensemble's error on the same values."""
    ours = rows[rows["method"] == ENSEMBLE].drop(columns="method")
    same = scores(rows[["method", "variable", "year"]].merge(ours), ["method"])
    beside = same.set_index("method")["rmse"].rename("ensemble_rmse")
    return scores(rows, ["method"]).join(beside, on="method")


def warnings(rows: pd.DataFrame) -> list[str]:
    """Where the ensemble's intervals fail, and which simple rivals beat it."""
    methods = overall(rows).set_index("method")
    variables = scores(rows[rows["method"] == ENSEMBLE], ["variable"])
    failed = variables[_too_few_hits(variables, RARE / len(variables))]
    found = []
    if len(failed) or _too_few_hits(methods.loc[[ENSEMBLE]], RARE).any():
        worst = listed(f"{row.cover90:.0%} for {row.variable}" for row in failed.itertuples())
        found.append(
            f"The ensemble's 90% intervals covered {methods.loc[ENSEMBLE, 'cover90']:.0%} of "
            f"{counted(methods.loc[ENSEMBLE, 'n'], 'held-out value')}"
            f"{f' ({worst})' if worst else ''}. Take its projections to be less sure than "
            "they look: a simulator's bias may have shifted."
        )
    share = (methods["rmse"] / methods["ensemble_rmse"]).sort_values()
    if len(winners := methods.loc[share.index[share < CLEAR_WIN]]):
        errors = listed(
            f"{row.Index} ({row.rmse:.2g} against {row.ensemble_rmse:.2g})"
            for row in winners.itertuples()
        )
        found.append(
            f"On the held-out years a simple rival had a smaller error than the ensemble: "
            f"{errors}. Compare their projections before relying on the ensemble's."
        )
    return found


def _too_few_hits(table: pd.DataFrame, rare: float) -> pd.Series:
    return bdtr((table["cover90"] * table["n"]).round(), table["n"], COVER) < rare
