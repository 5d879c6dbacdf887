"""`assess`: the main job in one call."""

import os
from collections.abc import Sequence

from fishens.api.fit_dlm import fit_members, fitting_step, import_for
from fishens.api.predict import predict
from fishens.api.step import SettingsSource, chained, load_settings
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source
from fishens.ensemble.preflight import check_model
from fishens.ensemble.shares import Names, grouping_columns


def assess(
    source: Source,
    stocks: Source | None = None,
    *,
    index: Source | None = None,
    index_se: Source | None = None,
    model: Source | None = None,
    method: str | None = None,
    by: Names = None,
    models: str | Sequence[str] | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Result:
    """Estimate every stock's status from its catch: `fit_dlm`, then `predict`.

    The arguments are those of the two steps. The result has all their tables, and the answer is
    `result.status`.
    """
    settings = load_settings(settings, {"ensemble.method": method} if method else {})
    check_model(model, settings.ensemble)
    step, runner = fitting_step(settings, models, seed), Runner(jobs, scheduler)
    clean = import_for(step, source, stocks, index=index, index_se=index_se)
    groupings = grouping_columns(clean.stocks, by)  # a wrong name should not cost the fits
    fitted = fit_members(step, clean, int(seed), runner, cache)
    return chained("assess", fitted, predict(fitted, model, by=groupings, settings=settings))
