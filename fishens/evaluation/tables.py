"""The tables that say how well each method does on stocks that it has not seen."""

from fishens.core.tables import Column, Table
from fishens.ensemble.tables import DATASET, METHOD, TARGET

SCORES = {
    "mape": "Accuracy: median of abs(estimate − truth) / abs(truth)",
    "mpe": "Bias: median of (estimate − truth) / abs(truth)",
    "spearman": "Rank correlation of estimate and truth; 0 for `constant`, which ranks nothing",
    "median_abs_error": "Median of abs(estimate − truth): the paper's accuracy for trend",
    "median_error": "Median of estimate − truth: the paper's bias for trend",
    "coverage_50": "Share of stocks whose truth lies from q25 to q75",
    "coverage_90": "Share of stocks whose truth lies from q05 to q95",
    "pinball": "Mean pinball loss of the five quantiles, in logs for status",
    "brier": "Mean squared error of `p_below_1`",
    "brier_half": "Mean squared error of `p_below_half`",
    "misclassified": "Share of stocks put on the wrong side of Bmsy (of zero, for trend)",
    "misclassified_half": "Share of stocks put on the wrong side of half of Bmsy",
}
_SPREADS = {
    "sd": "Standard deviation of `{}` over the repeats",
    "low": "Lower end of the 90% bootstrap interval of `{}`, over groups",
    "high": "Upper end of that interval of `{}`",
}
_N = Column("n", "integer", "The number of stocks scored")
_SCORES = tuple(Column(name, "number", text) for name, text in SCORES.items())

METRICS = Table(
    "metrics",
    "Scores on held-out stocks, each the mean over the repeats",
    key=("dataset", "target", "method"),
    columns=(
        DATASET,
        TARGET,
        METHOD,
        _N,
        *_SCORES,
        *(
            Column(f"{name}_{suffix}", "number", text.format(name), optional=True)
            for name in SCORES
            for suffix, text in _SPREADS.items()
        ),
    ),
    written_by=("evaluate", "train-ensemble"),
)

FACTOR_METRICS = Table(
    "factor_metrics",
    "The same scores for each level of a design factor, and for each class of status",
    key=("dataset", "target", "method", "factor", "level"),
    columns=(
        DATASET,
        TARGET,
        METHOD,
        Column(
            "factor",
            "text",
            "A column of `stocks`, `evidence`, `true_status` or `estimated_status`",
        ),
        Column("level", "text", "Its value, or the class: depleted, middle or lightly_fished"),
        _N,
        *_SCORES,
    ),
    written_by=("evaluate", "train-ensemble"),
)

PARTIAL_DEPENDENCE = Table(
    "partial_dependence",
    "The mean estimate of `lm`, `rf` and `gbm` when one predictor, or two, are held at a value",
    key=("target", "method", "predictor_1", "predictor_2", "value_1", "value_2"),
    columns=(
        TARGET,
        METHOD,
        Column("predictor_1", "text", "A member or a covariate"),
        Column("predictor_2", "text", "The second one; null for one-way dependence"),
        Column("value_1", "number", "The first one's value: for a member, its own estimate"),
        Column("value_2", "number", "The second one's value"),
        Column("estimate", "number", "Mean over the training stocks; geometric for status"),
    ),
    written_by=("evaluate",),
)

COEFFICIENTS = Table(
    "coefficients",
    "The `lm` ensemble, fitted to all training stocks, with predictors centred and over their s.d.",
    key=("target", "term"),
    columns=(
        TARGET,
        Column("term", "text", "`intercept`, a predictor, or an interaction such as `cmsy:sscom`"),
        Column("estimate", "number", "Its effect on ln status, or on trend"),
        Column("standard_error", "number", "Standard error, allowing for likeness within groups"),
    ),
    written_by=("evaluate",),
)

TABLES = (METRICS, FACTOR_METRICS, PARTIAL_DEPENDENCE, COEFFICIENTS)
