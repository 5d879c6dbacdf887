"""The tables of trained ensembles and of their estimates."""

from dataclasses import replace

from fishens.core.tables import Column, Table, quantile_columns
from fishens.readers.tables import STOCK

TARGETS = ("status", "trend")
DATASETS = ("cross_validation", "test")

TARGET = Column(
    "target",
    "text",
    "Mean (status) or yearly slope (trend) of B/Bmsy over the last five years",
    choices=TARGETS,
)
METHOD = Column("method", "text", "A member, or mean, lm, rf, gbm, calibrated or constant")
DATASET = Column("dataset", "text", "How the stock was kept from training", choices=DATASETS)
_BELOW = (
    Column("p_below_1", "number", "Probability that status is below Bmsy"),
    Column("p_below_half", "number", "Probability that status is below half of Bmsy"),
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
        Column("first_year", "integer", "First year of the catch that was used"),
        Column("last_year", "integer", "Last year of the catch that was used"),
        Column("bbmsy", "number", "Estimated mean B/Bmsy of the last five years"),
        *_bounds("bbmsy", 5, 25, 75, 95),
        Column("trend", "number", "Estimated change in B/Bmsy a year, over the same years"),
        *_bounds("trend", 5, 95),
        *_BELOW,
        *_optional(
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
        Column("estimate", "number", "B/Bmsy, or its change a year"),
        *_optional(
            *quantile_columns("the target"),
            *_BELOW,
            Column("truth", "number", "The known value"),
            DATASET,
            Column("repeat", "integer", "Which random split, from 1"),
            Column("fold", "integer", "The part of that split that held the stock out, from 1"),
            Column("group", "text", "The stocks that were held out together"),
        ),
    ),
    written_by=("predict", "assess", "evaluate"),
)

TABLES = (MODEL, STATUS, PREDICTIONS)
