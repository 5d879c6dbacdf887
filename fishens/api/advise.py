"""`advise`: from status to a catch, and to what follows from it."""

from fishens.advice import advising, scenarios
from fishens.advice.scenarios import Catches
from fishens.api.results import Result
from fishens.api.step import SettingsSource, Step, load_settings
from fishens.core import progress
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parts import Parts
from fishens.core.sources import Source, source_name


def advise(
    result: Source,
    *,
    p_star: float | None = None,
    risk_aversion: float | None = None,
    years: int | None = None,
    catches: Catches | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
) -> Result:
    """Advise next year's catch for each stock, and project its status under several catches.

    `result` is that of `assess` or `predict`, or its folder; nothing is refitted. `p_star`,
    `risk_aversion` and `years` are the settings of those names. `catches` are further ones to
    project: a table of `stock`, `catch` and optionally `year` and `scenario`; a catch for each
    stock by its id; or numbers, for a single stock. The result has `catch_advice`, `projections`
    and the `status` that they follow from.
    """
    flags = {"p_star": p_star, "risk_aversion": risk_aversion, "years": years}
    given = {f"advise.{name}": value for name, value in flags.items() if value is not None}
    step = Step("advise", load_settings(settings, given), seed)
    assessed = advising.open_assessment(result)
    source = None if catches is None else scenarios.as_source(catches)
    own = None if source is None else scenarios.read_catches(source, assessed.status["stock"])
    step.record_input("result", result)
    step.record_input("catches", source)

    adviser = advising.Adviser(source_name(result), own, step.settings.advise, seed)
    gathered = Parts()
    with progress.track("Advising", len(assessed.stocks)) as advance:
        for part in assessed.tables.only(advising.READ).in_parts():
            gathered.add(adviser.advise(part))
            advance(len(part["stocks"]))
    tables = assessed.tables.only(["status"]) | gathered.finish()
    advice = tables["catch_advice"]
    return step.result(
        tables,
        sections=["advise"],
        summary=advising.summary(advice),
        # What put the status in doubt puts the advice in doubt.
        warnings=[*adviser.warnings(advice), *assessed.warnings],
        failures=advising.failures(advice),
        upstream=assessed,
    )
