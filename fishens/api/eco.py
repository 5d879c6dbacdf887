"""`eco_ensemble`: one projection from several ecosystem simulators."""

import pandas as pd

from fishens.api.step import SettingsSource, Step, load_settings
from fishens.core import progress
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.eco import checks
from fishens.eco import holdout as held_out
from fishens.eco.data import EcoData, prepare
from fishens.eco.density import Model
from fishens.eco.fit import fit
from fishens.eco.prior_arrays import check_names
from fishens.eco.settings import EcoSettings
from fishens.eco.summary import summarise
from fishens.eco.tables import COVARIANCES, SERIES
from fishens.eco.tabulate import result_tables
from fishens.readers.declared import read_table


def eco_ensemble(
    series: Source,
    covariances: Source,
    *,
    holdout: int | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Combine ecosystem simulators with observations into one estimate of the truth.

    `series` has the columns source, year, variable, value and optionally driver; the source
    named `observed` holds the observations. `covariances` has source, variable_1, variable_2
    and value. The result's tables are `truth`, `discrepancies`, `thresholds`, `truth_draws`,
    `chains` and the two inputs. Its `failures` say if the run has not converged.

    `holdout` hides that many of the last observed years from a second fit, and scores it and
    simple rivals on them, in the tables `holdout` and `holdout_forecasts`.
    """
    chosen = {} if holdout is None else {"eco.holdout": holdout}
    step = Step("eco-ensemble", load_settings(settings, chosen), seed)
    eco, runner = step.settings.eco, Runner(jobs, scheduler)
    data = _read(step, series, covariances)
    shown = held_out.hide(data, eco.holdout) if eco.holdout else None
    model = Model(data, eco.priors, drift=eco.drift)
    if unsuited := checks.scale_warnings(model):
        # Said now as well as at the end: such a run may be a long one.
        progress.say(f"{unsuited[0].partition(': ')[0]}, so this may be slow.")

    with step.timed("fit"):
        fitted = fit(model, eco, seed, runner)
    tables = result_tables(data, fitted, eco)
    verdict = checks.judge(fitted, tables, eco)
    warnings = data.warnings + unsuited + checks.prior_warnings(model) + verdict.warnings
    warnings += checks.threshold_warnings(tables["truth"], eco.thresholds)

    if shown:
        with step.timed("holdout"):
            scored, doubts = _hold_out(data, shown, eco, seed, runner)
        tables, warnings = tables | scored, doubts + warnings
    return step.result(
        tables,
        sections=["eco"],
        summary=summarise(data, tables, verdict, eco),
        warnings=warnings,
        failures=verdict.failures,
    )


def _read(step: Step, series: Source, covariances: Source) -> EcoData:
    reading = step.settings.import_
    inputs = read_table(series, SERIES, reading), read_table(covariances, COVARIANCES, reading)
    step.record_input("series", series)
    step.record_input("covariances", covariances)
    data = prepare(*inputs, source_name(series), source_name(covariances))
    check_names("thresholds", step.settings.eco.thresholds, data.variables)
    return data


def _hold_out(
    data: EcoData, shown: EcoData, eco: EcoSettings, seed: int, runner: Runner
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Fit what is `shown` and score it on the rest: the tables, and their warnings."""
    fitted = fit(Model(shown, eco.priors, drift=eco.drift), eco, seed, runner, "Holdout draws")
    forecasts = held_out.forecasts(data, shown, fitted.draws.truth, seed)
    failures = checks.judge(fitted, result_tables(shown, fitted, eco), eco).failures
    rough = [f"The holdout's scores are rough. {failure}" for failure in failures]
    scores = held_out.scores(forecasts, ["method", "variable"])
    return {"holdout": scores, "holdout_forecasts": forecasts}, held_out.warnings(forecasts) + rough
