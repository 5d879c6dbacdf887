"""The tables that describe stocks before any fit."""

from fishens.core.tables import Column, Table

RESILIENCES = ("very_low", "low", "medium", "high")
LIFE_HISTORIES = ("small_pelagic", "demersal", "large_pelagic")

STOCK = Column("stock", "text", "The stock's id")
YEAR = Column("year", "integer", "Calendar year, or 1 to 60 for simulated stocks")
_WRITERS = ("import", "simulate", "fit-dlm", "predict", "assess")


def _prior(name: str, what: str) -> tuple[Column, Column]:
    return (
        Column(f"{name}_low", "number", f"Lower bound of the prior on {what}", optional=True),
        Column(f"{name}_high", "number", f"Upper bound of the prior on {what}", optional=True),
    )


CATCH = Table(
    "catch",
    "The cleaned series of every usable stock",
    key=("stock", "year"),
    columns=(
        STOCK,
        YEAR,
        Column("catch", "number", "Catch in any unit; null only where the index runs past it"),
        Column("bbmsy", "number", "Known B/Bmsy: a target, never a predictor", optional=True),
        Column("index", "number", "Abundance index (survey or CPUE) in any unit", optional=True),
    ),
    written_by=_WRITERS,
)

STOCKS = Table(
    "stocks",
    "Every series that was read, usable or not. Further columns are kept",
    key=("stock",),
    columns=(
        STOCK,
        Column("resilience", "text", "Sets the prior on r", optional=True, choices=RESILIENCES),
        Column("life_history", "text", "Kind of fish", optional=True, choices=LIFE_HISTORIES),
        Column("species", "text", "Scientific or common name", optional=True),
        Column("group", "text", "Stocks that stay together in cross-validation", optional=True),
        Column("unit", "text", "The unit of catch, where the file names it", optional=True),
        Column("start_year", "integer", "Earlier years are left out", optional=True),
        Column("end_year", "integer", "Later years are left out", optional=True),
        *_prior("r", "r, in place of the resilience's"),
        *_prior("start_depletion", "B/K in the first year"),
        Column("mid_depletion_year", "integer", "The year of `mid_depletion`", optional=True),
        *_prior("mid_depletion", "B/K in `mid_depletion_year`"),
        *_prior("end_depletion", "B/K at the end"),
        Column("skipped", "text", "Why the series cannot be used; null if it can", optional=True),
    ),
    written_by=_WRITERS,
    keeps_others=True,
)

NOTES = Table(
    "notes",
    "Every value trimmed, filled or assumed, and every stock skipped",
    key=(),
    columns=(
        Column("stock", "text", "The stock's id; null for a note on the whole input"),
        Column("code", "text", "The kind of note, for filtering"),
        Column("message", "text", "What was done, and why"),
        Column("step", "text", "`fit-dlm` on its own notes, which a refit replaces", optional=True),
    ),
    written_by=("import", "fit-dlm", "predict", "assess", "ccda"),
)

# The codes of notes that put a stock's status in doubt, each in a few words.
DOUBTS = {
    "ends_early": "the latest catches follow a long gap and are not used",
    "sparse": "over a quarter of the catches are filled in",
    "unit_change": "the unit of catch changes, or seems to",
    "spike": "one year's catch dwarfs all the others",
    "incomplete_last_year": "the last year looks incomplete",
    "aggregated": "the name suggests a group of species",
    "prior_left_out": "a prior cannot be used",
    "prior_year": "a depletion prior may be meant for another year",
    "index_zero": "years in which the index is zero are left out",
    "index_negative": "the index has negative values",
    "index_jump": "the index leaps, as after a change of unit or a mistyped value",
    "index_misfit": "spm cannot follow the index",
}

TABLES = (CATCH, STOCKS, NOTES)
