"""Predictions for stocks whose groups were kept out of everything that learns."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools
from fishens.core.errors import InputError, counted
from fishens.core.parallel import Runner
from fishens.core.seeds import generator
from fishens.ensemble.cases import Cases
from fishens.ensemble.folds import assign_folds, fit_mprm, mprm_rows, with_mprm
from fishens.ensemble.forecasting import forecast
from fishens.ensemble.model import Ensemble
from fishens.ensemble.tables import TARGETS
from fishens.ensemble.tabulate import distributions_table, predictions_table
from fishens.ensemble.training import Recipe, Regressions, train
from fishens.evaluation.settings import EvaluateSettings

_MIN_TRAINING = 6


@dataclass(frozen=True)
class Split:
    """Which of the cases train, and which are scored."""

    dataset: str
    repeat: int
    fold: int
    training: Bools
    scored: Bools
    # Where the training cases cannot teach mPRM, these others do.
    for_mprm: Bools


def cross_validation_splits(
    cases: Cases, scored: Bools, settings: EvaluateSettings, seed: int
) -> list[Split]:
    """Hold out each part of the scored stocks, with every other case of their groups."""
    _check_folds(cases, scored, settings)
    return _splits("cross_validation", cases, scored, settings, seed)


def separate_splits(
    cases: Cases, recipe: Recipe, settings: EvaluateSettings, seed: int
) -> list[Split]:
    """Score the test set: at once if it can be, and else a part at a time.

    It cannot be if it shares groups with the training stocks, or if mPRM must learn from it.
    """
    test, groups = (cases.about["role"] == "test").to_numpy(), cases.about["group"]
    refit = recipe.settings.refit_mprm
    needs_mprm = mprm_rows(cases[test], refit).any() and fit_mprm(cases[~test], refit) is None
    if needs_mprm or groups[test].isin(groups[~test]).any():
        return _splits("test", cases, test, settings, seed)
    return [Split("test", 1, 1, ~test, test, ~test)]


def _check_folds(cases: Cases, scored: Bools, settings: EvaluateSettings) -> None:
    if (groups := cases.about["group"][scored].nunique()) < settings.folds:
        raise InputError(
            f"evaluate.folds is {settings.folds}, and the stocks form only "
            f"{counted(groups, 'group')}. Lower it, or give more groups."
        )


def check_splits(cases: Cases, splits: list[Split]) -> None:
    for split in splits:
        groups = cases.about["group"][split.training & (cases.about["cut"] == 0)]
        if groups.nunique() < 2 or len(groups) < _MIN_TRAINING:
            raise InputError(
                f"Holding out a fold leaves {counted(len(groups), 'stock')} in "
                f"{counted(groups.nunique(), 'group')} to train on. Give more groups of more even "
                "size (the group column of stocks, or else species), or raise evaluate.folds."
            )


def predict_splits(
    cases: Cases,
    splits: list[Split],
    recipe: Recipe,
    runner: Runner,
    whole: Ensemble | None = None,
    from_simulated: Regressions | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables `predictions` and `distributions`.

    `whole` and `from_simulated` were trained on all the training cases. Each is reused in the
    splits that would train it on just the same ones.
    """
    work = partial(_predict, cases=cases, recipe=recipe, whole=whole, from_simulated=from_simulated)
    folds = runner.map(work, splits, "Training on each fold")
    return {name: pd.concat([fold[name] for fold in folds], ignore_index=True) for name in folds[0]}


def _splits(
    dataset: str, cases: Cases, scored: Bools, settings: EvaluateSettings, seed: int
) -> list[Split]:
    groups, trainable = cases.about["group"], (cases.about["role"] != "test").to_numpy()
    # The overfishing limit of a whole series lies past its end, so a year's cut is scored too.
    scored = scored & (cases.about["cut"] <= 1).to_numpy()
    splits = []
    for repeat in range(1, settings.repeats + 1):
        fold_of = np.full(len(cases), -1)
        rng = generator(seed, dataset, repeat)
        fold_of[scored] = assign_folds(groups[scored], settings.folds, rng)
        for fold in np.unique(fold_of[scored]):
            held = fold_of == fold
            apart = ~groups.isin(groups[held]).to_numpy()
            others = apart & (trainable | scored)
            splits.append(Split(dataset, repeat, int(fold) + 1, apart & trainable, held, others))
    return splits


def _predict(
    split: Split,
    cases: Cases,
    recipe: Recipe,
    whole: Ensemble | None,
    from_simulated: Regressions | None,
) -> dict[str, pd.DataFrame]:
    refit = recipe.settings.refit_mprm
    coefficients = fit_mprm(cases[split.training], refit) or fit_mprm(cases[split.for_mprm], refit)
    cases = with_mprm(cases, coefficients, refit)
    # The training cases that this split lacks, or whose mPRM estimates it has changed.
    altered = (cases.about["role"] != "test") & (~split.training | mprm_rows(cases, refit))
    if whole is None or altered.any():
        reusable = None if (altered & cases.about["simulated"]).any() else from_simulated
        whole = train(cases[split.training], recipe, reusable)
    scored = cases[split.scored]
    # Each target is scored once a stock: on the latest of its cases for which it is known.
    about = scored.about.assign(evidence=np.where(scored.indexed, "index", "catch"))
    known = about.melt(["stock", "group", "evidence", "cut"], TARGETS, "target", "truth").dropna()
    known = known.sort_values("cut", kind="stable").drop_duplicates(["stock", "target"])
    predictions, distributions = [], []
    for cut, truth in known.groupby("cut"):
        own, truth = scored[scored.about["cut"] == cut], truth.drop(columns="cut")
        forecasts = forecast(whole, own, recipe.settings)
        predictions.append(predictions_table(forecasts, own).merge(truth))
        distributions.append(
            distributions_table(forecasts, own, whole).merge(truth.drop(columns="truth"))
        )
    labels = {"dataset": split.dataset, "repeat": split.repeat, "fold": split.fold}
    tables = {"predictions": predictions, "distributions": distributions}
    return {name: pd.concat(parts).assign(**labels) for name, parts in tables.items()}
