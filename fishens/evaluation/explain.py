"""How the paper's ensembles use their predictors: partial dependence, and `lm`'s coefficients."""

from itertools import combinations

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats, Ints
from fishens.core.seeds import generator
from fishens.ensemble.cases import Cases, natural
from fishens.ensemble.learners import Linear
from fishens.ensemble.model import Ensemble, Regression
from fishens.evaluation.settings import EvaluateSettings
from fishens.evaluation.tables import COEFFICIENTS, PARTIAL_DEPENDENCE

# Pairs grow as the square, so two-way dependence stops at this many predictors.
_PAIRED = 6


def partial_dependence(
    ensemble: Ensemble, cases: Cases, settings: EvaluateSettings, seed: int
) -> pd.DataFrame:
    drawn = generator(seed, "dependence").permutation(len(cases))[: settings.dependence_stocks]
    blocks = [
        _dependence(stages[method].regression, cases, drawn, settings.dependence_points, target)
        .assign(target=target, method=method)
        for target, stages in ensemble.stages.items()
        for method in ("lm", "rf", "gbm")
        if method in stages and settings.dependence_points
    ]  # fmt: skip
    return pd.concat(blocks, ignore_index=True) if blocks else PARTIAL_DEPENDENCE.empty()


def coefficients(ensemble: Ensemble, cases: Cases) -> pd.DataFrame:
    """`cases` are those that `lm` was fitted to. Errors are the sandwich estimate over groups."""
    rows = []
    for target, stages in ensemble.stages.items():
        regression = stages["lm"].regression if "lm" in stages else None
        if regression is None or not isinstance(linear := regression.learner, Linear):
            continue
        design = linear.design(regression.inputs.filled(cases))
        residuals = cases.response(target) - design @ linear.coefficients
        influence = pd.DataFrame(np.linalg.pinv(design, rcond=1e-8).T * residuals[:, None])
        by_group = influence.groupby(cases.about["group"]).sum()
        errors = np.sqrt((by_group**2).sum() * len(by_group) / (len(by_group) - 1))
        names = [_label(name) for name in regression.inputs.names]
        for term, value, error in zip(linear.terms, linear.coefficients, errors, strict=True):
            rows.append((target, ":".join(names[c] for c in term) or "intercept", value, error))
    return pd.DataFrame(rows, columns=COEFFICIENTS.required)


def _dependence(
    regression: Regression, cases: Cases, drawn: Ints, points: int, target: str
) -> pd.DataFrame:
    x, names = regression.inputs.filled(cases), regression.inputs.names
    grids = [_grid(column, points) for column in x.T]
    held = [{column: value} for column, grid in enumerate(grids) for value in grid]
    for first, second in combinations(range(min(len(names), _PAIRED)), 2):
        held += [{first: a, second: b} for a in grids[first] for b in grids[second]]
    altered, rows = np.tile(x[drawn], (len(held), 1, 1)), []
    for stocks, values in zip(altered, held, strict=True):
        stocks[:, list(values)] = list(values.values())
        row: dict[str, str | float] = {}
        for number, (column, value) in enumerate(values.items(), 1):
            logged = names[column].startswith(("status:", "spectral:"))
            row[f"predictor_{number}"] = _label(names[column])
            row[f"value_{number}"] = np.exp(value) if logged else value
        rows.append(row)
    means = regression(altered.reshape(-1, len(names))).reshape(len(held), -1).mean(axis=1)
    table = pd.DataFrame(rows, columns=["predictor_1", "predictor_2", "value_1", "value_2"])
    return table.assign(estimate=natural(means, target))


def _grid(values: Floats, points: int) -> Floats:
    distinct, (low, high) = np.unique(values), np.quantile(values, [0.025, 0.975])
    return distinct if len(distinct) <= points else np.linspace(low, high, points)


def _label(name: str) -> str:
    kind, _, own = name.partition(":")
    return f"spectral_{own}" if kind == "spectral" else own
