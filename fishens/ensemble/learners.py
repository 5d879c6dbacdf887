"""The regressions that ensembles are made of. Each is plain data once it is fitted."""

import re
from dataclasses import dataclass, replace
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
        if all(len(term) == 1 for term in self.terms[1:]) and not self.terms[0]:
            slopes = np.zeros(len(self.centre))
            slopes[[term[0] for term in self.terms[1:]]] = self.coefficients[1:]
            return self.coefficients[0] + (x - self.centre) @ (slopes / self.scale)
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


def averaged(parts: list[Learner]) -> Learner:
    """The mean of some learners. Ridge regressions on the same rows add up to a single one."""
    ridges = [part for part in parts if isinstance(part, Linear)]
    if len(ridges) < len(parts):
        return Average(parts)
    first = ridges[0]
    total = np.zeros(1 + len(first.centre))
    for ridge in ridges:
        total[[term[0] + 1 if term else 0 for term in ridge.terms]] += ridge.coefficients
    return replace(
        first, terms=_plain_terms(np.arange(len(first.centre))), coefficients=total / len(ridges)
    )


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


class Ridge:
    """Weighted ridge regressions of one response, which share the work that no penalty changes."""

    def __init__(self, x: Floats, y: Floats, weights: Floats | None = None) -> None:
        self._centre, self._scale = standardisation(x)
        self._x, self._y = (x - self._centre) / self._scale, y
        self._given = np.ones(len(y)) if weights is None else weights
        self._weigh(self._given)

    def fit(
        self, penalty: float | Floats, used: Bools | None = None, rising: Bools | None = None
    ) -> Linear:
        """On the `used` columns, or on all. A `rising` one whose effect falls is dropped."""
        every = np.ones(len(self._middle), bool)
        gram = self._gram + penalty * np.eye(len(every))
        columns, slopes = _solve_rising(
            gram,
            self._moments,
            every if used is None else used,
            ~every if rising is None else rising,
        )
        intercept = self._mean - self._middle[columns] @ slopes
        return Linear(
            self._centre, self._scale, _plain_terms(columns), np.append(intercept, slopes)
        )

    def make_robust(self, penalty: float | Floats, reweightings: int = 2) -> None:
        """Take on Huber's weights, which fall as 1 / |residual| beyond the median residual."""
        for _ in range(reweightings):
            intercept, *slopes = self.fit(penalty).coefficients
            sizes = np.abs(self._y - intercept - self._x @ slopes)
            self._weigh(self._given / np.maximum(sizes, max(np.median(sizes), 1e-9)))

    def _weigh(self, weights: Floats) -> None:
        weights = weights / weights.sum()
        self._middle, self._mean = weights @ self._x, weights @ self._y
        rooted = (self._x - self._middle) * np.sqrt(weights)[:, None]
        self._gram = rooted.T @ rooted
        self._moments = rooted.T @ (np.sqrt(weights) * (self._y - self._mean))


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


def fit_monotone_trees(
    x: Floats, y: Floats, rising: Bools, seed: int, weights: Floats | None = None
) -> Trees:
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
    return _fit_trees(x, y, 200, seed, options, weights)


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


def _fit_trees(
    x: Floats,
    y: Floats,
    trees: int,
    seed: int,
    options: dict[str, Any],
    weights: Floats | None = None,
) -> Trees:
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
        common | options, lightgbm.Dataset(x, y, weight=weights), trees, keep_training_booster=True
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
