"""The regressions that ensembles are made of. Each is plain data once it is fitted."""

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from fishens.core.arrays import Bools, Floats, Ints
from fishens.ensemble.openmp import load_lightgbm
from fishens.ensemble.settings import BoostingSettings, ForestSettings

# What LightGBM needs of a tree in order to predict. The rest would triple a model's size.
_TREE_KEYS = (
    "num_leaves",
    "num_cat",
    "split_feature",
    "decision_type",
    "left_child",
    "right_child",
)
_ROUNDED_KEYS = ("threshold", "leaf_value")
_REWEIGHTINGS = 6


@dataclass(frozen=True)
class Linear:
    """A sum of terms, each one standardised predictor or the product of two."""

    centre: Floats
    scale: Floats
    terms: list[list[int]]  # columns of the predictors; none for the intercept
    coefficients: Floats

    def design(self, x: Floats) -> Floats:
        standard = (x - self.centre) / self.scale
        return np.column_stack([standard[:, term].prod(axis=1) for term in self.terms])

    def predict(self, x: Floats) -> Floats:
        return self.design(x) @ self.coefficients


@dataclass(frozen=True)
class Trees:
    text: str  # LightGBM's model format

    def predict(self, x: Floats) -> Floats:
        booster = load_lightgbm().Booster(model_str=self.text)
        return booster.predict(x, num_threads=1)


@dataclass(frozen=True)
class Average:
    parts: list["Learner"]

    def predict(self, x: Floats) -> Floats:
        return np.mean([part.predict(x) for part in self.parts], axis=0)


Learner = Linear | Trees | Average


def mean_of(used: Bools) -> Linear:
    """The plain mean of some of the predictors."""
    terms = [[int(column)] for column in np.flatnonzero(used)]
    return Linear(
        np.zeros(len(used)), np.ones(len(used)), terms, np.full(len(terms), 1 / len(terms))
    )


def fit_interactions(x: Floats, y: Floats) -> Linear:
    """Least squares on the predictors and all their two-way interactions."""
    columns = range(x.shape[1])
    terms = [[], *([column] for column in columns), *map(list, combinations(columns, 2))]
    unfitted = Linear(*standardisation(x), terms, np.empty(0))
    coefficients = np.linalg.lstsq(unfitted.design(x), y, rcond=1e-8)[0].astype(np.float64)
    return Linear(unfitted.centre, unfitted.scale, terms, coefficients)


def fit_ridge(x: Floats, y: Floats, penalty: float | Floats, used: Bools, rising: Bools) -> Linear:
    """Ridge regression on the `used` columns. A `rising` one whose effect falls is dropped."""
    centre, scale = standardisation(x)
    standard = (x - centre) / scale
    gram = standard.T @ standard / len(y) + penalty * np.eye(x.shape[1])
    columns, slopes = _solve_rising(gram, standard.T @ (y - y.mean()) / len(y), used, rising)
    return Linear(centre, scale, _plain_terms(columns), np.append(y.mean(), slopes))


def fit_robust_ridge(
    x: Floats, y: Floats, penalty: float | Floats, used: Bools, rising: Bools
) -> Linear:
    """The same with Huber's weights, which fall as 1 / |residual| beyond the median residual."""
    centre, scale = standardisation(x)
    standard, weights = (x - centre) / scale, np.full(len(y), 1 / len(y))
    for _ in range(_REWEIGHTINGS):
        middle, mean = weights @ standard, weights @ y
        weighted = (standard - middle).T * weights
        gram = weighted @ (standard - middle) + penalty * np.eye(x.shape[1])
        columns, slopes = _solve_rising(gram, weighted @ (y - mean), used, rising)
        intercept = mean - middle[columns] @ slopes
        sizes = np.abs(y - intercept - standard[:, columns] @ slopes)
        weights = 1 / np.maximum(sizes, max(np.median(sizes), 1e-9))
        weights /= weights.sum()
    return Linear(centre, scale, _plain_terms(columns), np.append(intercept, slopes))


def fit_forest(x: Floats, y: Floats, settings: ForestSettings, seed: int) -> Trees:
    options = {
        "boosting": "rf",
        "bagging_fraction": settings.row_share,
        "feature_fraction_bynode": settings.predictor_share,
        "min_data_in_leaf": settings.min_leaf,
        "num_leaves": min(settings.max_leaves, max(len(y) // settings.min_leaf, 2)),
    }
    text = _fit_trees(x, y, settings.trees, seed, options).text
    # Where a forest's tree finds no split, LightGBM leaves its one value unset.
    return Trees(re.sub(r"(?m)^leaf_value=\S+$", f"leaf_value={y.mean():.6g}", text))


def fit_boosting(x: Floats, y: Floats, settings: BoostingSettings, seed: int) -> Trees:
    options = {
        "learning_rate": settings.learning_rate,
        "bagging_fraction": settings.row_share,
        "min_data_in_leaf": settings.min_leaf,
        "num_leaves": settings.splits + 1,
    }
    return _fit_trees(x, y, settings.trees, seed, options)


def fit_monotone_trees(x: Floats, y: Floats, rising: Bools, seed: int) -> Trees:
    """Small boosted trees with random thresholds, which never fall as a `rising` column rises."""
    options = {
        "learning_rate": 0.05,
        "num_leaves": 8,
        "min_data_in_leaf": max(10, len(y) // 50),
        "feature_fraction": 0.4,
        "extra_trees": True,
        "max_bin": 31,
        "monotone_constraints": rising.astype(int).tolist(),
    }
    return _fit_trees(x, y, 200, seed, options)


def standardisation(x: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and s.d., with an s.d. of 1 for a column that does not vary."""
    centre, spread = x.mean(axis=0), x.std(axis=0)
    return centre, np.where(spread > 1e-9 * np.abs(centre), spread, 1.0)


def _solve_rising(gram: Floats, moments: Floats, used: Bools, rising: Bools) -> tuple[Ints, Floats]:
    columns = np.flatnonzero(used)
    while True:
        slopes = np.linalg.solve(gram[np.ix_(columns, columns)], moments[columns])
        wrong = np.where(rising[columns], slopes, 0)
        if wrong.min(initial=0) >= 0:
            return columns, slopes.astype(np.float64)
        columns = np.delete(columns, wrong.argmin())


def _plain_terms(columns: Ints) -> list[list[int]]:
    return [[], *([int(column)] for column in columns)]


def _fit_trees(x: Floats, y: Floats, trees: int, seed: int, options: dict[str, Any]) -> Trees:
    lightgbm = load_lightgbm()
    # A share of a handful of rows may be none, which LightGBM refuses.
    if options.get("bagging_fraction", 1) * len(y) < 2:
        options = options | {"boosting": "gbdt", "bagging_fraction": 1}
    common = {
        "objective": "l2",
        "bagging_freq": 1,
        "max_bin": 63,
        "feature_pre_filter": False,
        "use_missing": False,
        "force_col_wise": True,
        "deterministic": True,
        "num_threads": 1,
        "seed": seed,
        "verbosity": -1,
    }
    booster = lightgbm.train(
        common | options, lightgbm.Dataset(x, y), trees, keep_training_booster=True
    )
    return Trees(_compact(booster.model_to_string()))


def _compact(text: str) -> str:
    head, _, trees = text.partition("end of trees")[0].partition("\nTree=")
    lines = [line for line in head.splitlines() if not line.startswith("tree_sizes=")]
    for line in f"Tree={trees}".splitlines():
        key, _, values = line.partition("=")
        if key in _ROUNDED_KEYS:
            lines.append(f"{key}={' '.join(f'{float(value):.6g}' for value in values.split())}")
        elif key in ("", "Tree", *_TREE_KEYS):
            lines.append(line)
    return "\n".join([*lines, "end of trees", ""])
