"""The two input tables, checked against each other and turned into arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from fishens.core.arrays import Floats
from fishens.core.errors import InputError, counted, listed
from fishens.eco.tables import OBSERVED, SHARED

NO_DRIVER = ""
LONGEST_GAP = 100  # years without any value; more is taken for a mistyped year
# Two entries may differ by rounding, measured as a correlation.
SYMMETRY_TOLERANCE = 1e-6
SMALLEST_EIGENVALUE = 1e-10  # of the correlation matrix
KEY = ["source", "driver", "variable"]


@dataclass(frozen=True)
class EcoData:
    """Names are sorted, so that nothing depends on the order of the rows."""

    variables: list[str]
    simulators: list[str]
    drivers: list[str]
    years: range
    series: list[tuple[str, str, str]]  # source, driver, variable
    values: Floats  # (years, series), NaN where there is none
    noise: Floats  # (series, series)
    warnings: list[str]

    def observed(self, variable: str) -> int:
        """The position of a variable's observations among the series."""
        return self.series.index((OBSERVED, NO_DRIVER, variable))


def describe(source: str, driver: str) -> str:
    return f"{source} under {driver}" if driver else source


def prepare(
    series: pd.DataFrame,
    covariances: pd.DataFrame,
    series_name: str = "series",
    covariances_name: str = "covariances",
) -> EcoData:
    """Check typed tables. The names are those by which messages call them."""
    series = _keyed(series, ["source", "variable", "year"], series_name)
    covariances = _keyed(covariances, ["source", "variable_1", "variable_2"], covariances_name)
    _check_sources(series, series_name)
    blank = series[series["value"].isna()]
    series = series.dropna(subset="value")
    years = _years(series, series_name)
    wide = series.pivot(index="year", columns=KEY, values="value").sort_index(axis=1)

    blocks = [
        _covariance(covariances, source, driver, sorted(set(rows["variable"])), covariances_name)
        for (source, driver), rows in series.groupby(["source", "driver"])
    ]
    warnings = _remarks(series)
    if len(blank):
        where = listed(sorted(set(blank["source"])))
        warnings.append(f"Took {counted(len(blank), 'blank value')} as missing, in {where}.")
    if unused := sorted(set(covariances["source"]) - set(series["source"])):
        warnings.append(f"{listed(unused)}: left out, having a covariance but no values.")
    pairs = set(zip(covariances["source"], covariances["driver"], strict=True))
    runs = {(source, driver) for source, driver, _ in wide.columns}
    if idle := sorted(describe(s, d) for s, d in pairs - runs if d and s not in unused):
        warnings.append(f"{listed(idle)}: left out, having a covariance but no values.")
    return EcoData(
        variables=sorted(set(series["variable"])),
        simulators=sorted(set(series["source"]) - {OBSERVED}),
        drivers=sorted(set(series["driver"]) - {NO_DRIVER}),
        years=years,
        series=list(wide.columns),
        values=wide.reindex(years).to_numpy(dtype=np.float64),
        noise=block_diag(*blocks),
        warnings=warnings,
    )


def _keyed(table: pd.DataFrame, key: list[str], name: str) -> pd.DataFrame:
    """Give every row a driver, and refuse rows that are unnamed, repeated or infinite."""
    table = table.assign(driver=table["driver"].fillna(NO_DRIVER) if "driver" in table else "")
    table["source"] = table["source"].mask(table["source"].str.lower() == OBSERVED, OBSERVED)
    problems = {
        f"lacks its {' or '.join(key)}. Fill it in": table[key].isna().any(axis=1),
        "is repeated. Keep one of the rows": table.duplicated(["driver", *key]),
        "is infinite. Leave the log of a zero blank": np.isinf(table["value"]),
    }
    for problem, rows in problems.items():
        if rows.any():
            row = table[rows].iloc[0]
            entry = ", ".join(str(row[column]) for column in key[1:])
            source = describe(row["source"], row["driver"])
            raise InputError(f"{name}: the value of {source} for {entry} {problem}.")
    return table


def _check_sources(series: pd.DataFrame, name: str) -> None:
    series = series.dropna(subset="value")
    sources, drivers = set(series["source"]), set(series["driver"]) - {NO_DRIVER}
    if OBSERVED not in sources:
        raise InputError(
            f"{name}: no values have the source {OBSERVED} (it has {listed(sorted(sources))}). "
            "Give the observations that name."
        )
    if sources == {OBSERVED}:
        raise InputError(f"{name}: the only source is {OBSERVED}. Add a simulator's output.")
    if clash := sorted((sources | drivers) & {SHARED} | (sources & drivers)):
        raise InputError(
            f"{name}: the name {clash[0]} is taken. Simulators and drivers each need their own, "
            f"and {SHARED} stands for their common discrepancy."
        )
    observations = series[series["source"] == OBSERVED]
    if (observations["driver"] != NO_DRIVER).any():
        raise InputError(f"{name}: the source {OBSERVED} has a driver. Leave its driver blank.")
    observed = sorted(set(observations["variable"]))
    if len(strays := series[~series["variable"].isin(observed)]):
        variable = min(strays["variable"])
        holders = listed(sorted(set(strays.loc[strays["variable"] == variable, "source"])))
        raise InputError(
            f"{name}: the variable {variable} of {holders} was never observed, so its bias cannot "
            f"be learnt.\nAdd observations of it, or remove it. Observed: {listed(observed, 12)}."
        )


def _years(series: pd.DataFrame, name: str) -> range:
    years = np.unique(series["year"].to_numpy(dtype=np.int64))
    if len(gaps := np.flatnonzero(np.diff(years) > LONGEST_GAP)):
        before, after = years[gaps[0]], years[gaps[0] + 1]
        stray = before if gaps[0] < len(years) / 2 - 1 else after
        source = series.loc[series["year"] == stray, "source"].iloc[0]
        raise InputError(
            f"{name}: no source has a value between {before} and {after}. "
            f"Check the year {stray} of {source}."
        )
    return range(years[0], years[-1] + 1)


def _covariance(
    table: pd.DataFrame, source: str, driver: str, variables: list[str], name: str
) -> Floats:
    """One source's matrix, given whole or as one triangle."""
    subject = f"{name}: the covariance of {describe(source, driver)}"
    rows = table[table["source"] == source]
    rows = rows[rows["driver"] == (driver if driver in set(rows["driver"]) else NO_DRIVER)]
    if rows.empty:
        raise InputError(
            f"{subject} is missing. Add a row for each pair of {listed(variables)}.\n"
            f"Its sources are: {listed(sorted(set(table['source'])), 12) or 'none'}."
        )
    wide = rows.pivot(index="variable_1", columns="variable_2", values="value")
    matrix = wide.reindex(index=variables, columns=variables).to_numpy(dtype=np.float64)
    given = ~np.isnan(matrix)
    if not np.triu(given & given.T, 1).any():
        matrix = np.where(given, matrix, matrix.T)
    for i in np.flatnonzero(~(np.diag(matrix) > 0)):
        if not given[i, i]:
            raise InputError(f"{subject} is missing the variance of {variables[i]}. Add its row.")
        raise InputError(
            f"{subject} is not positive definite: the variance of {variables[i]} is "
            f"{matrix[i, i]:g}. Give a variance above 0."
        )
    for i, j in np.argwhere(np.isnan(matrix)):
        raise InputError(
            f"{subject} is missing the entry {variables[i]}, {variables[j]}. "
            "Add its row, with 0 if their errors are independent."
        )
    sd = np.sqrt(np.diag(matrix))
    correlation = matrix / np.outer(sd, sd)
    for i, j in np.argwhere(np.abs(correlation - correlation.T) > SYMMETRY_TOLERANCE):
        raise InputError(
            f"{subject} is not symmetric: {variables[i]}, {variables[j]} is {matrix[i, j]:.8g} "
            f"one way and {matrix[j, i]:.8g} the other. Make them equal."
        )
    if np.linalg.eigvalsh(correlation)[0] < SMALLEST_EIGENVALUE:
        i, j = np.unravel_index(np.abs(np.triu(correlation, 1)).argmax(), matrix.shape)
        raise InputError(
            f"{subject} is not positive definite. Its strongest correlation is "
            f"{correlation[i, j]:.3g}, of {variables[i]} with {variables[j]}.\n"
            "Check that the diagonal holds variances, estimated from more runs than variables."
        )
    return (matrix + matrix.T) / 2


def _remarks(series: pd.DataFrame) -> list[str]:
    """What the model can take, but the user may not have meant."""
    observations = series[series["source"] == OBSERVED]
    outputs = series[series["source"] != OBSERVED]
    remarks = []
    if alone := sorted(set(observations["variable"]) - set(outputs["variable"])):
        remarks.append(f"No simulator has {listed(alone)}, so its projection is a random walk.")
    ends = series.groupby(["variable", series["source"] != OBSERVED])["year"].max().unstack()
    last = ends.dropna().max(axis=1).astype(int)
    if len(early := last[last < series["year"].max()]):
        where = listed(f"{variable} after {year}" for variable, year in early.items())
        remarks.append(f"No source has {where}, so from then on it is a random walk.")
    paired = outputs.merge(observations[["variable", "year"]])
    pairs = [set(zip(rows["source"], rows["variable"], strict=True)) for rows in (outputs, paired)]
    if apart := sorted(pairs[0] - pairs[1]):
        remarks.append(
            f"{listed(f'{variable} of {source}' for source, variable in apart)}: no year in common "
            "with the observations, so its bias is told only by the priors and the other series."
        )
    undriven = outputs[outputs["driver"] == NO_DRIVER]
    if 0 < len(undriven) < len(outputs):
        where = listed(sorted(set(undriven["source"])))
        remarks.append(f"{where}: values without a driver carry no driver's discrepancy.")
    return remarks
