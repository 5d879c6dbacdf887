"""`fit_dlm`: fit the members to each stock."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from fishens.api.importing import import_catch, stock_warnings
from fishens.api.step import SettingsSource, Step, load_settings
from fishens.core.cache import Cache
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import ComputeError, named_stocks
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source
from fishens.dlm import retrospective
from fishens.dlm.batch import fit_stocks
from fishens.dlm.series import split_stocks
from fishens.dlm.tabulate import STEP, Fitted, notes_table, tabulate
from fishens.readers.tables import DOUBTS

Outcomes = dict[str, list[str]]  # one member's stocks, by how their fits ended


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
    chosen = {} if models is None else {"dlm.models": models}
    step = Step(STEP, load_settings(settings, chosen), seed)
    runner, dlm = Runner(jobs, scheduler), step.settings.dlm
    with step.timed("import"):
        clean = import_catch(source, stocks, index=index, index_se=index_se, settings=step.settings)
    step.adopt_inputs(clean)

    series = split_stocks(clean.catch, clean.stocks, dlm.resilience, clean.indices)
    min_years = clean.settings["import"]["min_years"]
    peels = [
        peel for one in series for peel in retrospective.peel(one, dlm.retrospective, min_years)
    ]
    limit = dlm.cache_megabytes * 1e6
    store = Cache(Path(cache), limit) if cache is not None and limit else None
    with step.timed("fit"):
        everything = [one.stock() for one in [*series, *(short for _, short in peels)]]
        batch = fit_stocks(everything, dlm, int(seed), runner, store)
    fitted = list(zip(series, batch.fits[: len(series)], strict=True))
    tables = tabulate(fitted)
    if tables["fits"].empty:
        raise ComputeError(f"No stock could be fitted. {_first_reason(clean.stocks, fitted)}")

    # Notes from an earlier fit of the same folder describe fits that are now replaced.
    carried = clean.notes[clean.notes["step"] != STEP] if "step" in clean.notes else clean.notes
    notes = [carried, tables["notes"]]
    warnings = [*clean.warnings, *stock_warnings(tables["notes"], DOUBTS)]
    if dlm.retrospective:
        refits = batch.fits[len(series) :]
        tables |= retrospective.retrospective_tables(peels, refits, tables["fits"])
        remarks = retrospective.retrospective_notes(fitted, tables["mohns_rho"], dlm.retrospective)
        notes.append(notes_table(remarks))
    tables["notes"] = pd.concat(notes).sort_values("stock", kind="stable", na_position="first")

    outcomes: dict[str, Outcomes] = {model: _outcomes(fitted, model) for model in dlm.models}
    members = {
        model: {outcome: len(names) for outcome, names in own.items()}
        for model, own in outcomes.items()
        if any(own.values())
    }
    counts = {"members": members, "fits_computed": batch.computed, "fits_reused": batch.reused}
    return step.result(
        {"catch": clean.catch, "indices": clean.indices, "stocks": clean.stocks, **tables},
        sections=["dlm"],
        summary=clean.summary | counts,
        warnings=warnings,
        failures=[*clean.failures, *_failed_checks(outcomes)],
        upstream=clean,
    )


def _outcomes(fitted: Fitted, model: str) -> Outcomes:
    """The stocks on which a member converged, did not, and failed."""
    names: Outcomes = {"ok": [], "not_converged": [], "failed": []}
    for series, fits in fitted:
        if fit := fits.get(model):
            unsure = fit.checks.get("converged") is False
            names["failed" if fit.failure else "not_converged" if unsure else "ok"].append(
                series.name
            )
    return names


def _failed_checks(outcomes: dict[str, Outcomes]) -> Iterator[str]:
    for model, own in outcomes.items():
        for outcome, told in (
            ("failed", "gave no estimate"),
            ("not_converged", "did not converge"),
        ):
            if names := own[outcome]:
                yield f"{model} {told} for {named_stocks(names)}: see the diagnostics table."


def _first_reason(stocks: pd.DataFrame, fitted: Fitted) -> str:
    for series, fits in fitted:
        for model, fit in fits.items():
            return f"{model} on {series.name}: {fit.failure}"
    if fitted:
        return "spm needs an index, and no stock has one."
    first = stocks.iloc[0]
    return f"Every series was skipped, such as {first['stock']}: {first['skipped']}"
