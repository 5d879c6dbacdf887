"""The shipped model's training, repeated in each fold of a cross-validation by species."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import fishens
from fishens.api.step import load_settings
from fishens.core.cache import Cache
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.ensemble import training
from fishens.ensemble.known.gathering import gather, with_roles
from fishens.evaluation import holdout
from scripts.assessed import Assessed, Workspace
from scripts.build_shipped import training_fits

SETTINGS = {"ensemble.methods": ["calibrated"], "evaluate.folds": 5, "evaluate.repeats": 3}


class HeldOut:
    """The assessed stocks, and altered versions of them that are scored but never trained on.

    A version's stocks are named `VERSION/SOURCE/ID`, and are held out with their species.
    """

    def __init__(self, space: Workspace, versions: Mapping[str, Assessed]) -> None:
        real, extra = training_fits(space)
        self.fits: dict[str, fishens.Result] = {
            name: space.fit(stocks.renamed(name)) for name, stocks in versions.items()
        }
        self.runner, cache = Runner(space.jobs), Cache.at(space.cache, 5000)
        inputs = with_roles(fits=real, extra=extra, test=list(self.fits.values()))
        ensemble = load_settings(SETTINGS).ensemble
        self.known = gather(inputs, ensemble, self.runner, DEFAULT_SEED, cache)

    def tables(
        self, settings: Mapping[str, Any] | None = None, *, by: str = "group"
    ) -> dict[str, pd.DataFrame]:
        """`predictions` and `distributions`, as `evaluate` gives them, held out `by` a column."""
        chosen, cases = load_settings(SETTINGS, settings or {}), self.known.cases
        about = cases.about
        # Simulated stocks have no area, and like real ones without one, are never held out.
        cases = replace(cases, about=about.assign(group=about[by].fillna(about["group"])))
        scored = (about["role"] != "extra").to_numpy() & about[by].notna().to_numpy()
        recipe = replace(self.known.recipe, settings=chosen.ensemble)
        splits = holdout.cross_validation_splits(cases, scored, chosen.evaluate, DEFAULT_SEED)
        shared = training.learn_from_simulated(cases[about["role"] != "test"], recipe)
        return holdout.predict_splits(cases, splits, recipe, self.runner, None, shared)
