"""`eco_ensemble`: one projection from several ecosystem simulators."""

from fishens.api.step import SettingsSource, Step
from fishens.core import progress
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.eco import checks
from fishens.eco.data import prepare
from fishens.eco.density import Model
from fishens.eco.fit import fit
from fishens.eco.prior_arrays import check_names
from fishens.eco.tables import COVARIANCES, OBSERVED, SERIES
from fishens.eco.tabulate import result_tables
from fishens.readers.declared import read_table


def eco_ensemble(
    series: Source,
    covariances: Source,
    *,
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
    """
    step = Step("eco-ensemble", settings, seed)
    eco, runner = step.settings.eco, Runner(jobs, scheduler)
    reading = step.settings.import_
    inputs = read_table(series, SERIES, reading), read_table(covariances, COVARIANCES, reading)
    step.record_input("series", series)
    step.record_input("covariances", covariances)
    data = prepare(*inputs, source_name(series), source_name(covariances))
    check_names("thresholds", eco.thresholds, data.variables)
    model = Model(data, eco.priors, drift=eco.drift)
    if unsuited := checks.scale_warnings(model):
        # Said now as well as at the end: such a run may be a long one.
        progress.say(f"{unsuited[0].partition(': ')[0]}, so this may be slow.")

    with step.timed("fit"):
        fitted = fit(model, eco, seed, runner)
    tables = result_tables(data, fitted, eco)
    verdict = checks.judge(fitted, tables, eco)
    misplaced = checks.threshold_warnings(tables["truth"], eco.thresholds)
    observations = tables["series"][tables["series"]["source"] == OBSERVED]
    summary = {
        "converged": not verdict.failures,
        "method": eco.method,
        **verdict.figures,
        "draws": eco.chains * eco.draws,
        "variables": data.variables,
        "simulators": data.simulators,
        "drivers": data.drivers,
        "first_year": data.years[0],
        "last_observed_year": observations["year"].max(),
        "last_year": data.years[-1],
    }
    return step.result(
        tables,
        sections=["eco"],
        summary=summary,
        warnings=data.warnings + unsuited + misplaced + verdict.warnings,
        failures=verdict.failures,
    )
