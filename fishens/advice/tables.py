"""The tables of catch advice."""

from typing import get_args

from fishens.advice.settings import Reason
from fishens.core.tables import Column, Table, quantile_columns
from fishens.readers.tables import STOCK, YEAR

# The scenarios that every stock is projected under, and the name of a user's own if it has none.
NO_CATCH, RECENT_CATCH, ADVICE, GIVEN = "no_catch", "recent_catch", "advice", "given"
NO_STATUS = "no_status"


def level_name(multiple: float) -> str:
    """The scenario of a multiple of recent catch."""
    return f"{RECENT_CATCH}_x{multiple:g}"


CATCH_ADVICE = Table(
    "catch_advice",
    "Next year's catch for every stock. One without advice has nulls, and the reason in `note`",
    key=("stock",),
    columns=(
        STOCK,
        Column("name", "text", "Its name, where `stocks` gives one", optional=True),
        Column("unit", "text", "The unit of catch, where the file names it", optional=True),
        Column("year", "integer", "The year that the advice is for: the one after the last catch"),
        Column("recent_catch", "number", "Mean catch of the last three years"),
        Column("ofl", "number", "The overfishing limit, that year's catch at Fmsy: its median"),
        Column("ofl_q05", "number", "5% quantile of `ofl`"),
        Column("ofl_q95", "number", "95% quantile of `ofl`"),
        Column("advice", "number", "The advised catch, after any trigger or cap"),
        Column("p_overfishing", "number", "Probability that `advice` exceeds the limit"),
        Column("p_star_catch", "number", "The catch that exceeds the limit with chance `p_star`"),
        Column("optimum_catch", "number", "Thompson's optimum at `risk_aversion`", optional=True),
        Column(
            "adjusted_by",
            "text",
            "The setting that last moved `advice` from the catch of its rule",
            choices=("trigger", "max_increase", "max_decrease"),
        ),
        Column(
            "p_overfishing_recent", "number", "Probability that `recent_catch` exceeds the limit"
        ),
        Column("uncertainty_cost", "number", "`ofl` less the catch of the rule, before adjustment"),
        Column("index_gain", "number", "The part of that cost that a typical index would win back"),
        Column("ices_2_over_3", "number", "The catch of ICES's 2-over-3 rule, from `recent_catch`"),
        Column("ices_rb", "number", "The catch of ICES's rb rule, from `recent_catch`"),
        Column("ices_series", "text", "The index that those two rules follow"),
        Column(
            "withheld", "text", "Why there is no advice", choices=(NO_STATUS, *get_args(Reason))
        ),
        Column("note", "text", "Why there is no advice, or why this advice needs care"),
    ),
    written_by=("advise",),
    also_csv=True,
)

PROJECTIONS = Table(
    "projections",
    "B/Bmsy at the start of each coming year, so a year's catch first shows in the next row",
    key=("stock", "scenario", "year"),
    columns=(
        STOCK,
        Column(
            "scenario",
            "text",
            f"{NO_CATCH}, {RECENT_CATCH}, {ADVICE}, a multiple such as {level_name(0.5)}, "
            "or one of your own",
        ),
        YEAR,
        Column("catch", "number", "The catch that is sought in that year"),
        *quantile_columns("B/Bmsy"),
        Column("p_below_1", "number", "Probability that biomass is below Bmsy"),
        Column("p_below_half", "number", "Probability that biomass is below half of Bmsy"),
        Column("p_shortfall", "number", "Probability that the stock is too small to give `catch`"),
    ),
    written_by=("advise",),
)

CATCHES = Table(
    "catches",
    "Your own catches to project: the input of `--catches`",
    key=("stock", "scenario", "year"),
    columns=(
        Column("stock", "text", "The stock's id; not needed for a single stock", optional=True),
        Column("scenario", "text", f"A name for this plan; by default, {GIVEN}", optional=True),
        Column(
            "year", "integer", "The catch holds from this year to the next given", optional=True
        ),
        Column("catch", "number", "In the unit of the stock's catch"),
    ),
)

TABLES = (CATCH_ADVICE, PROJECTIONS)
