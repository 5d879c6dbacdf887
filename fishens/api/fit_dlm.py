"""`fit_dlm`: fit the members to each stock."""

import os
from collections.abc import Sequence

from fishens.api.importing import import_catch
from fishens.api.step import SettingsSource, Step, load_settings
from fishens.core.cache import Cache
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source
from fishens.dlm.fitting import Fitter
from fishens.dlm.tabulate import STEP
from fishens.readers.tables import DOUBTS
from fishens.readers.warnings import stock_warnings


def fit_dlm(
    source: Source,
    stocks: Source | None = None,
    *,
    index: Source | None = None,
    index_se: Source | None = None,
    models: str | Sequence[str] | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Result:
    """Fit the data-limited models to each stock.

    `source` and `stocks` are read as by `import_catch`. Finished fits are kept in the folder
    `cache`, if one is given, and reused. The result has the tables `fits`, `fishing`,
    `parameters` and `diagnostics` beside `catch`, `stocks` and `notes`.
    """
    step, runner = fitting_step(settings, models, seed), Runner(jobs, scheduler)
    clean = import_for(step, source, stocks, index=index, index_se=index_se)
    return fit_members(step, clean, int(seed), runner, cache)


def fitting_step(settings: SettingsSource, models: str | Sequence[str] | None, seed: int) -> Step:
    return Step(
        STEP, load_settings(settings, {} if models is None else {"dlm.models": models}), seed
    )


def import_for(
    step: Step, source: Source, stocks: Source | None, **indices: Source | None
) -> Result:
    with step.timed("import"):
        clean = import_catch(source, stocks, **indices, settings=step.settings)
    step.adopt_inputs(clean)
    return clean


def fit_members(
    step: Step, clean: Result, seed: int, runner: Runner, cache: str | os.PathLike[str] | None
) -> Result:
    dlm = step.settings.dlm
    fitter = Fitter(clean, dlm)
    with step.timed("fit"):
        fitted = fitter.fit(seed, runner, Cache.at(cache, dlm.cache_megabytes))
    return step.result(
        clean.tables | fitted | {"notes": fitter.all_notes(fitted["notes"])},
        sections=["dlm"],
        summary=clean.summary | fitter.summary(),
        warnings=[*clean.warnings, *stock_warnings(fitted["notes"], DOUBTS)],
        failures=[*clean.failures, *fitter.failures()],
        upstream=clean,
    )
