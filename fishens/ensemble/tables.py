"""The tables of trained ensembles and of their estimates."""

from dataclasses import replace

from fishens.core.tables import Column, Table, quantile_columns
from fishens.readers.tables import STOCK

TARGETS = ("status", "trend", "status_last", "ffmsy", "msy", "ofl")
PAPER_TARGETS = ("status", "trend")
_LOWER = (0.001, 0.01, 0.025, 0.05, 0.1, 0.175, 0.25, 0.375)
# A distribution is its quantiles at these levels, by their columns in `distributions`.
KNOT_COLUMNS = {
    f"p{1000 * level:03.0f}": level
    for level in (*_LOWER, 0.5, *(round(1 - level, 3) for level in reversed(_LOWER)))
}
# A projection starts from these targets together, so every target's correlation with them is given.
JOINT_TARGETS = ("status_last", "msy", "ofl")
SOURCES = ("usual", "catch_history", "members", "index", "fishery_type", "area", "prior")
# A stock's chance of each is a column of `status`, with `p_` in front.
CONDITIONS = ("below_1", "below_half", "overfishing")
ALL = "all"  # in `shares`, the group of every stock
DATASETS = ("cross_validation", "test")

TARGET = Column(
    "target",
    "text",
    "Mean (status) or yearly slope (trend) of B/Bmsy over the last five years; B/Bmsy in the last "
    "year; mean F/Fmsy of the last three; MSY; or the overfishing limit, next year's catch at Fmsy",
    choices=TARGETS,
)
METHOD = Column("method", "text", "A member, or mean, lm, rf, gbm, calibrated or constant")
DATASET = Column("dataset", "text", "How the stock was kept from training", choices=DATASETS)
_BELOW = (
    Column("p_below_1", "number", "Probability that status is below Bmsy"),
    Column("p_below_half", "number", "Probability that status is below half of Bmsy"),
)
_HELD_OUT = (
    DATASET,
    Column("repeat", "integer", "Which random split, from 1"),
    Column("fold", "integer", "The part of that split that held the stock out, from 1"),
    Column("group", "text", "The stocks that were held out together"),
    Column("evidence", "text", "Whether the stock has a usable index", choices=("catch", "index")),
)


def _bounds(name: str, *percents: int) -> tuple[Column, ...]:
    return tuple(
        Column(f"{name}_q{p:02}", "number", f"{p}% quantile of `{name}`") for p in percents
    )


def _optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, optional=True) for column in columns)


MODEL = Table(
    "model",
    "A trained ensemble, as data and LightGBM text",
    key=("part",),
    columns=(
        Column("part", "text", "`ensemble`, or a name by which that part refers to some trees"),
        Column("format", "text", "How `content` is written", choices=("json", "lightgbm")),
        Column("content", "text", "The part itself"),
        Column("sha256", "text", "Hash of `content`, checked before it is read"),
    ),
    written_by=("train-ensemble",),
)

STATUS = Table(
    "status",
    "The answer for every input stock. A skipped one has nulls, and its reason in `note`",
    key=("stock",),
    columns=(
        STOCK,
        Column("name", "text", "Its name, where `stocks` gives one", optional=True),
        Column("first_year", "integer", "First year of the catch that was used"),
        Column("last_year", "integer", "Last year of the catch that was used"),
        Column("bbmsy", "number", "Estimated mean B/Bmsy of the last five years"),
        *_bounds("bbmsy", 5, 25, 75, 95),
        Column("trend", "number", "Estimated change in B/Bmsy a year, over the same years"),
        *_bounds("trend", 5, 95),
        *_BELOW,
        *_optional(
            Column("bbmsy_last", "number", "Estimated B/Bmsy in the last year"),
            *_bounds("bbmsy_last", 5, 95),
            Column("ffmsy", "number", "Estimated mean F/Fmsy of the last three years"),
            *_bounds("ffmsy", 5, 95),
            Column("p_overfishing", "number", "Probability that `ffmsy` is above 1"),
            Column("msy", "number", "Estimated maximum sustainable yield, in the unit of catch"),
            *_bounds("msy", 5, 95),
            Column("recent_catch", "number", "Mean catch of the last three years"),
            Column(
                "left_out",
                "text",
                "Why its own data keep the stock out of `shares`",
                choices=("ceased", "unlike_training"),
            ),
            Column("method", "text", "The ensemble that gave this row"),
            Column("members", "integer", "The number of members behind the estimate"),
            Column("index_years", "integer", "Years of index that were used; 0 is catch only"),
        ),
        Column("note", "text", "Why there is no estimate, or why this one needs care"),
    ),
    written_by=("predict", "assess"),
    also_csv=True,
)

PREDICTIONS = Table(
    "predictions",
    "Every member's and ensemble's estimate. A member's quantiles are its own, averaged over the "
    "five years. In `evaluate` there is a row for each dataset and repeat",
    key=("stock", "target", "method", "dataset", "repeat"),
    columns=(
        STOCK,
        TARGET,
        METHOD,
        Column("estimate", "number", "The estimate; for `calibrated`, the median"),
        *_optional(
            *quantile_columns("the target"),
            *_BELOW,
            Column("truth", "number", "The known value"),
            *_HELD_OUT,
        ),
    ),
    written_by=("predict", "assess", "evaluate"),
)

DISTRIBUTIONS = Table(
    "distributions",
    "The whole distribution of each target from `calibrated`: quantiles joined by straight lines, "
    "in logs but for trend. In `evaluate` there is a row for each dataset and repeat",
    key=("stock", "target", "dataset", "repeat"),
    columns=(
        STOCK,
        TARGET,
        *(
            Column(name, "number", f"{100 * level:g}% quantile")
            for name, level in KNOT_COLUMNS.items()
        ),
        *(
            Column(f"correlation_{name}", "number", f"Correlation of its error with that of {name}")
            for name in JOINT_TARGETS
        ),
        *_optional(*_HELD_OUT),
    ),
    written_by=("predict", "assess", "evaluate"),
)

INFLUENCES = Table(
    "influences",
    "What moved the status from `calibrated` away from that of the usual assessed stock, as each "
    "source of evidence is added in turn. A source that the stock lacks has no row",
    key=("stock", "source"),
    columns=(
        STOCK,
        Column(
            "source", "text", "Life history and covariates count with the catch", choices=SOURCES
        ),
        Column("factor", "number", "What this source multiplies the estimate by; 1 for usual"),
        Column("bbmsy", "number", "The estimate with this source and those before it"),
    ),
    written_by=("predict", "assess"),
)

SHARES = Table(
    "shares",
    "The expected share of the stocks, and of their catch, that is below Bmsy or fished too hard: "
    "among all stocks, and in each group that `--by` asks for",
    key=("by", "level", "condition", "weighting"),
    columns=(
        Column("by", "text", f"The column of `stocks` that makes the groups, or `{ALL}`"),
        Column("level", "text", f"The group's value in it, or `{ALL}`; null for stocks with none"),
        Column(
            "condition", "text", "Below Bmsy, below half of it, or F > Fmsy", choices=CONDITIONS
        ),
        Column(
            "weighting",
            "text",
            "Each stock counts once, or by its `recent_catch` if that is in the commonest unit",
            choices=("number", "catch"),
        ),
        Column("stocks", "integer", "The number of stocks that count"),
        Column("left_out", "integer", "The number that have an estimate, and do not count"),
        Column("share", "number", "Mean of the stocks' chances; null if none counts"),
        *_bounds("share", 5, 95),
    ),
    written_by=("predict", "assess"),
    also_csv=True,
)

TABLES = (MODEL, STATUS, PREDICTIONS, DISTRIBUTIONS, INFLUENCES, SHARES)
