"""Splits that keep each group on one side, with mPRM refitted to the training side."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools, Ints
from fishens.core.quantiles import QUANTILES
from fishens.dlm.member import STATUS_YEARS
from fishens.dlm.mprm import model as mprm
from fishens.ensemble.cases import Cases
from fishens.ensemble.predictors.members import status_columns

# Fewer stocks than this cannot pin down mPRM's 13 coefficients, most of which vary by stock.
MPRM_MIN_STOCKS = 15


def link_groups(labels: Sequence[Sequence[str]]) -> list[str]:
    """Name each stock's group, given its labels. Stocks that share any label share a group.

    The first label of each stock is the one after which groups are named.
    """
    parent: dict[str, str] = {}

    def root(label: str) -> str:
        while parent.setdefault(label, label) != label:
            parent[label] = parent[parent[label]]
            label = parent[label]
        return label

    for first, *others in labels:
        for other in others:
            parent[root(other)] = root(first)
    names: dict[str, str] = {}
    for first in sorted(own[0] for own in labels):
        names.setdefault(root(first), first)
    return [names[root(own[0])] for own in labels]


def assign_folds(groups: Iterable[str], folds: int, rng: np.random.Generator) -> Ints:
    """Deal the groups in random order, each to the fold that has the fewest stocks so far."""
    codes, _ = pd.factorize(pd.Series(list(groups)), sort=True)
    sizes = np.bincount(codes)
    fold_of, filled = np.empty(len(sizes), np.int64), np.zeros(folds)
    for group in rng.permutation(len(sizes)):
        fold_of[group] = filled.argmin()
        filled[fold_of[group]] += sizes[group]
    return fold_of[codes]


def splits(
    cases: Cases, folds: int, refit_mprm: str, rng: np.random.Generator
) -> Iterator[tuple[Cases, Bools]]:
    """For each fold: all the cases with mPRM refitted without it, and which of them it holds."""
    fold_of = assign_folds(cases.about["group"], folds, rng)
    for fold in np.unique(fold_of):
        held = fold_of == fold
        yield with_mprm(cases, fit_mprm(cases[~held], refit_mprm), refit_mprm), held


def mprm_rows(cases: Cases, refit_mprm: str) -> Bools:
    """The stocks whose mPRM estimate must come from a refit."""
    chosen = {"always": True, "never": False, "assessed": ~cases.about["simulated"].to_numpy()}
    return cases.has("mprm") & chosen[refit_mprm]


def fit_mprm(cases: Cases, refit_mprm: str) -> mprm.Coefficients | None:
    """mPRM from these stocks alone, or None if they are too few."""
    about = cases.about[mprm_rows(cases, refit_mprm)]
    # Extra cases are often shortened copies, which would shift the terms that count years.
    about = about[about["cut"] == 0]
    if (~about["extra"]).sum() >= MPRM_MIN_STOCKS:
        about = about[~about["extra"]]
    if len(about) < MPRM_MIN_STOCKS:
        return None
    return mprm.least_squares(
        np.concatenate(list(about["mprm_design"])), np.concatenate(list(about["history"]))
    )


def with_mprm(cases: Cases, coefficients: mprm.Coefficients | None, refit_mprm: str) -> Cases:
    """Replace mPRM's estimates by those of other coefficients."""
    rows = mprm_rows(cases, refit_mprm)
    if coefficients is None or not rows.any():
        return cases
    design = np.stack([one[-STATUS_YEARS:] for one in cases.about["mprm_design"][rows]])
    medians = mprm.predict(design, coefficients)
    status, predictors, about = medians.mean(axis=1), cases.predictors.copy(), cases.about.copy()
    for name, values in status_columns("mprm", medians).items():
        predictors.loc[rows, name] = values
    for name, level in QUANTILES.items():
        factor = np.exp(coefficients.residual_sd * NormalDist().inv_cdf(level))
        about.loc[rows, f"{name}:mprm"] = status * factor
    return Cases(predictors, about)
