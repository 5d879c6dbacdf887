"""The tables that describe stocks before any fit."""

from collections.abc import Mapping

import pandas as pd

from fishens.core.tables import Column, Table

RESILIENCES = ("very_low", "low", "medium", "high")
LIFE_HISTORIES = ("small_pelagic", "demersal", "large_pelagic")
# The kinds that the RAM Legacy database tells apart.
FISHERY_TYPES = (
    "Flatfish",
    "Forage Fish",
    "Gadids",
    "Invertebrate",
    "Other Marine",
    "Rockfish",
    "Sharks Rays and Skates",
    "Tuna and Marlin",
)

LONE_SERIES = "index"  # the name of a series that was given none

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
        Column("ffmsy", "number", "Known F/Fmsy: a target, never a predictor", optional=True),
        Column("index", "number", "The stock's longest series of `indices`", optional=True),
        Column("filled", "flag", "The catch was not reported, and was filled in", optional=True),
    ),
    written_by=_WRITERS,
)

INDICES = Table(
    "indices",
    "Every abundance index (survey or catch per unit of effort) of every usable stock",
    key=("stock", "series", "year"),
    columns=(
        STOCK,
        Column("series", "text", "The name of the survey or fleet"),
        YEAR,
        Column("index", "number", "Above zero, in a unit of the series' own"),
        Column("cv", "number", "Its coefficient of variation in that year", optional=True),
        Column("kind", "text", "Where it comes from", optional=True, choices=("survey", "cpue")),
        Column("timing", "number", "When in the year it is taken, from 0 to 1", optional=True),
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
        Column("name", "text", "A name for people to read", optional=True),
        Column("country", "text", "The country whose catch it is", optional=True),
        Column("fao_area", "integer", "The number of FAO's major fishing area", optional=True),
        Column("fishery_type", "text", "Kind of fishery", optional=True, choices=FISHERY_TYPES),
        Column("msy", "number", "Known MSY: a target, never a predictor", optional=True),
        Column("group", "text", "Stocks that stay together in cross-validation", optional=True),
        Column(
            "population",
            "text",
            "Shared by assessments of one population, which train as one",
            optional=True,
        ),
        Column("unit", "text", "The unit of catch, where the file names it", optional=True),
        Column("start_year", "integer", "Earlier years are left out", optional=True),
        Column("end_year", "integer", "Later years are left out", optional=True),
        *_prior("r", "r, in place of the resilience's"),
        *_prior("start_depletion", "B/K in the first year"),
        Column("mid_depletion_year", "integer", "The year of `mid_depletion`", optional=True),
        *_prior("mid_depletion", "B/K in `mid_depletion_year`"),
        *_prior("end_depletion", "B/K at the end"),
        *_prior("k", "K, in the unit of catch"),
        *_prior("msy", "MSY, in the unit of catch"),
        Column("bmsy_k", "number", "Bmsy as a share of K", optional=True),
        Column(
            "effort_creep", "number", "Yearly rise in CPUE's catchability, as 0.02", optional=True
        ),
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
    "spike": "one year's catch dwarfs those around it",
    "dip": "one year's catch is far below those around it",
    "zero_between": "zeros between full catches may be missing years (import.zero=missing)",
    "incomplete_last_year": "the last year looks incomplete",
    "aggregated": "the name suggests a group of species",
    "unlike_training": "the ensemble never saw its like (it is no marine fish or shellfish)",
    "prior_left_out": "a prior cannot be used",
    "prior_year": "a depletion prior may be meant for another year",
    "index_zero": "years in which the index is zero are left out",
    "index_negative": "the index has negative values",
    "index_jump": "the index leaps, as after a change of unit or a mistyped value",
    "index_misfit": "spm cannot follow the index",
}

TABLES = (CATCH, INDICES, STOCKS, NOTES)


def indices_of(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A result's `indices`. One that lacks the table may have a series in `catch.index`."""
    if "indices" in tables:
        return tables["indices"]
    rows = tables["catch"].reindex(columns=["stock", "year", "index"])
    return INDICES.conform(rows[rows["index"] > 0].assign(series=LONE_SERIES))
