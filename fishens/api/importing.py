"""The `import` step: a catch file in, clean tables and notes out."""

from typing import Any

from fishens.api.step import SettingsSource, Step
from fishens.core.errors import InputError
from fishens.core.memory import give_back
from fishens.core.results import Result
from fishens.core.sources import STANDARD_INPUT, Source, source_name
from fishens.readers.carrying_on import carry_on, indices_record, notes_still_true
from fishens.readers.catch import Catches, read_catches
from fishens.readers.choosing import chosen_stocks
from fishens.readers.cleaning.steps import Cleaned, clean
from fishens.readers.facts.code_lists import with_code_lists
from fishens.readers.facts.inferring import infer_facts
from fishens.readers.facts.spellings import with_declared_names
from fishens.readers.facts.values import tidy_values
from fishens.readers.indices.gathering import gather_indices
from fishens.readers.notes import Notes
from fishens.readers.opening.sources import as_result
from fishens.readers.stocks import read_stocks, update_stocks
from fishens.readers.warnings import import_warnings, skipped_stocks


def import_catch(
    source: Source,
    stocks: Source | None = None,
    *,
    index: Source | None = None,
    index_se: Source | None = None,
    settings: SettingsSource = None,
) -> Result:
    """Turn a catch file into clean tables, and say what was changed.

    `source` is a file in any of the usual layouts, a data frame, or an earlier result or its
    folder. `stocks` gives resilience, priors and other facts for each stock. `index` gives surveys
    or CPUE, long or with a column for each series, and `index_se` the standard errors of their
    logs. The result has the tables `catch` and `indices` (usable stocks), `stocks` (all, with any
    reason for skipping) and `notes`.
    """
    step = Step("import", settings)
    inputs = {"catch": source, "stocks": stocks, "index": index, "index_se": index_se}
    if sum(isinstance(one, str) and one == STANDARD_INPUT for one in inputs.values()) > 1:
        raise InputError(
            "Standard input can give only one of the inputs. Name a file for the rest."
        )
    notes, reading = Notes(), step.settings.import_
    with step.timed("read"):
        if upstream := as_result(source):
            catches, reading = carry_on(upstream, source_name(source), reading, notes)
            step.settings = step.settings.model_copy(update={"import_": reading})
        else:
            catches = read_catches(source, reading, notes)
        table = with_declared_names(with_code_lists(catches.stocks, catches.beside, notes))
        if stocks is not None:
            given, partial = read_stocks(stocks, reading, notes), bool(catches.filtered)
            table = update_stocks(table, given, source_name(stocks), notes, partial=partial)
        tidy_values(table, notes)
        infer_facts(table, None if upstream else catches.stocks, notes)
        table = chosen_stocks(table, reading, catches.filtered)
        indices = gather_indices(catches, table["stock"], index, index_se, reading, notes)
        for role, one in inputs.items():
            step.record_input(role, one)

    give_back()
    with step.timed("clean"):
        cleaned = clean(catches.rows, indices, table, reading, notes)
        remarks = notes.table(table["stock"], notes_still_true(upstream, cleaned.shortened))
    return step.result(
        {
            "catch": cleaned.catch,
            "indices": cleaned.indices,
            "stocks": cleaned.stocks,
            "notes": remarks,
        },
        sections=["import"],
        summary=_summary(catches, cleaned),
        warnings=import_warnings(remarks, cleaned.stocks),
        failures=skipped_stocks(cleaned.stocks),
        upstream=upstream,
    )


def _summary(catches: Catches, cleaned: Cleaned) -> dict[str, Any]:
    total, skipped = len(cleaned.stocks), cleaned.stocks["skipped"].count()
    read = {
        "series": total,
        "indices": cleaned.indices["series"].unique().tolist(),
        "stocks_with_index": cleaned.indices["stock"].nunique(),
    }
    counts = {"stocks": total, "usable": total - skipped, "skipped": skipped}
    return counts | {"understood": catches.understood | read, **indices_record(cleaned.indices)}
