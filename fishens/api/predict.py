"""`predict`: apply a trained ensemble to the members' fits."""

from fishens.api.results import TABLES, Result
from fishens.api.step import SettingsSource, Step, load_settings
from fishens.core import progress
from fishens.core.parts import Parts
from fishens.core.sources import Source, source_name
from fishens.ensemble.applying import NO_ESTIMATE, Estimator
from fishens.ensemble.opening import open_fits
from fishens.ensemble.shares import Names, grouping_columns, shares_table
from fishens.ensemble.tables import TABLES as ENSEMBLE_TABLES


def predict(
    fits: Source,
    model: Source | None = None,
    *,
    method: str | None = None,
    by: Names = None,
    settings: SettingsSource = None,
) -> Result:
    """Estimate each stock's status, trend, fishing pressure and MSY, with intervals.

    `fits` is the result of `fit_dlm` and `model` that of `train_ensemble`, or their folders. The
    default model is the shipped one. `by` names columns of `stocks`, such as the area, for whose
    groups the share below Bmsy is also given. The result adds `status`, `shares`, `predictions`,
    `distributions` and `influences` to the tables of `fits`.
    """
    step = Step("predict", load_settings(settings, {"ensemble.method": method} if method else {}))
    fitted, where = open_fits(fits), source_name(fits)
    groupings = grouping_columns(fitted.stocks, by)
    estimator = Estimator(model, step.settings.ensemble)
    step.record_input("fits", fits)
    step.record_input("model", estimator.trained if model is None else model)

    gathered = Parts()
    with progress.track("Estimating status", len(fitted.stocks)) as advance:
        for part in fitted.tables.in_parts():
            gathered.add(estimator.estimate(part, fitted, where))
            advance(len(part["stocks"]))
    # An earlier prediction's tables go, even those that this method does not make.
    carried = TABLES.keys() - {table.name for table in ENSEMBLE_TABLES}
    tables = fitted.tables.only(carried) | gathered.finish()
    tables["shares"] = shares_table(tables["status"], fitted.stocks, groupings)
    versions = {key: value for key, value in fitted.summary.items() if key == "member_versions"}
    # The fits' own failures stand: they are the reasons for this table's gaps and notes.
    failures = [text for text in fitted.failures if not text.startswith(NO_ESTIMATE)]
    return step.result(
        tables,
        sections=["ensemble"],
        summary=estimator.summary(tables["status"], tables["shares"], where) | versions,
        warnings=estimator.warnings(),
        failures=[*failures, *estimator.failures()],
        documents=estimator.trained.documents,
        upstream=fitted,
    )
