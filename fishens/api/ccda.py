"""`run_ccda`: model weights and catch advice by cross-conditional decision analysis."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishens.api.step import SettingsSource, Step
from fishens.ccda.decision.analysis import decide
from fishens.ccda.decision.summary import summarise
from fishens.ccda.own_models import CcdaFit, CcdaModel, fit_own_models
from fishens.ccda.production.operating import simulate_ccda_data
from fishens.ccda.remarks import Remarks
from fishens.ccda.reuse import earlier_result, fit_settings, reuse_estimates
from fishens.ccda.tables import CCDA_SERIES, ESTIMATES
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.readers.declared import read_any

__all__ = ["CcdaFit", "CcdaModel", "run_ccda", "simulate_ccda_data"]


def run_ccda(
    source: Source | Any,
    *,
    models: Mapping[str, CcdaModel] | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Weigh competing assessment models, and give advice for each risk aversion.

    `source` is a table of `year, catch, index` and covariates, to which the production models are
    fitted; or an `estimates` table, or an earlier result that holds one. With `models`, a dict of
    one's own by name, it is whatever they take as data, and is passed to them unread.
    The main tables of the result are `advice` and `weights`.
    """
    step = Step("ccda", settings, seed)
    runner, ccda, remarks = Runner(jobs, scheduler), step.settings.ccda, Remarks()
    earlier, where = None, "The bootstrap"
    with step.timed("fit"):
        if models is not None:
            step.record_input("data", source if isinstance(source, pd.DataFrame) else None)
            tables = fit_own_models(source, models, ccda, seed, runner, remarks)
        else:
            kind, table = read_any(source, [ESTIMATES, CCDA_SERIES], step.settings.import_)
            step.record_input(kind.name, source)
            if kind is ESTIMATES:
                earlier, where = earlier_result(source), source_name(source)
                tables = reuse_estimates(table, earlier, ccda, remarks)
            else:
                # This loads numba, which the other ways in do without.
                from fishens.ccda.production.bootstrap import fit_production_models

                name = source_name(source)
                tables = fit_production_models(table, name, ccda, seed, runner, remarks)
    with step.timed("decide"):
        tables |= decide(tables, where, ccda, seed, remarks)
    result = step.result(
        tables | {"notes": remarks.table()},
        sections=["ccda"],
        summary=summarise(tables),
        warnings=remarks.warnings,
        failures=remarks.failures,
    )
    result.settings["ccda"].update(fit_settings(earlier))
    return result
