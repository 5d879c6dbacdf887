"""The tables of the ecosystem ensemble."""

from fishens.core.tables import Column, Table, quantile_columns

OBSERVED = "observed"  # the source that holds the observations
SHARED = "shared"  # the source of the discrepancies that all simulators have in common
# The methods of `holdout`, besides the simulators.
ENSEMBLE, MEAN, BIAS_CORRECTED_MEAN = "ensemble", "mean", "bias_corrected_mean"

_WRITERS = ("eco-ensemble",)
_SOURCE = Column("source", "text", "A simulator's name, or `observed`")
_VARIABLE = Column("variable", "text", "The quantity, such as a species' log biomass")
_YEAR = Column("year", "integer", "Calendar year")
_CHAIN = Column("chain", "integer", "The chain's number, from 1")
_METHOD = Column("method", "text", "`ensemble`, `mean`, `bias_corrected_mean` or a simulator")


def _driver(description: str) -> Column:
    return Column("driver", "text", description, optional=True)


def _distribution(what: str) -> tuple[Column, ...]:
    return (
        Column("mean", "number", f"Mean of {what}"),
        Column("sd", "number", f"Standard deviation of {what}"),
        *quantile_columns(what),
        Column("ess", "number", "Bulk effective sample size; null for the mode"),
        Column("rhat", "number", "Rank-normalised split R-hat; null for the mode"),
    )


SERIES = Table(
    "series",
    "Observations and simulators' outputs, all on one scale: the input, less its blank values",
    key=("source", "driver", "variable", "year"),
    columns=(
        _SOURCE,
        _driver("What the simulator was run under, such as a climate model"),
        _YEAR,
        _VARIABLE,
        Column("value", "number", "The observation or output"),
    ),
    written_by=_WRITERS,
)

COVARIANCES = Table(
    "covariances",
    "Covariance of each source's errors within a year: an input, written back as it was used",
    key=("source", "driver", "variable_1", "variable_2"),
    columns=(
        _SOURCE,
        _driver("The driver that it holds under; blank for all those without rows of their own"),
        Column("variable_1", "text", "The row's variable"),
        Column("variable_2", "text", "The column's variable"),
        Column("value", "number", "The covariance; a variance where the two are the same"),
    ),
    written_by=_WRITERS,
)

TRUTH = Table(
    "truth",
    "The true value of each variable in every year that the sources span",
    key=("variable", "year"),
    columns=(_VARIABLE, _YEAR, *_distribution("the truth")),
    written_by=_WRITERS,
)

TRUTH_DRAWS = Table(
    "truth_draws",
    "Joint draws of the truth, for sums, ratios and changes over time",
    key=("draw", "variable", "year"),
    columns=(
        Column("draw", "integer", "The draw's number, from 1 and across chains"),
        _CHAIN,
        _VARIABLE,
        _YEAR,
        Column("value", "number", "The truth in this draw"),
    ),
    written_by=_WRITERS,
)

DISCREPANCIES = Table(
    "discrepancies",
    "How the simulators depart from the truth: output = truth + shared + own discrepancy",
    key=("source", "variable", "parameter"),
    columns=(
        Column("source", "text", "A simulator, a driver, or `shared`"),
        Column("kind", "text", "Which of those it is", choices=(SHARED, "simulator", "driver")),
        _VARIABLE,
        Column(
            "parameter",
            "text",
            "The constant bias; the wandering part's autocorrelation or yearly variance; or, under "
            "`eco.drift`, the variance of the bias's own yearly step",
            choices=("long_term", "autocorrelation", "variance", "drift"),
        ),
        *_distribution("the parameter"),
    ),
    written_by=_WRITERS,
)

THRESHOLDS = Table(
    "thresholds",
    "The chance that the truth is under each level in `eco.thresholds`; empty without any",
    key=("variable", "year"),
    columns=(
        _VARIABLE,
        _YEAR,
        Column("threshold", "number", "The level, on the data's scale"),
        Column("p_below", "number", "Share of the draws under it"),
    ),
    written_by=_WRITERS,
)

CHAINS = Table(
    "chains",
    "How each Markov chain ran after its warm-up; empty for the mode",
    key=("chain",),
    columns=(
        _CHAIN,
        Column("draws", "integer", "Draws kept"),
        Column("divergences", "integer", "Draws whose trajectory diverged"),
        Column("max_depth_hits", "integer", "Draws whose trajectory `eco.max_depth` cut short"),
        Column("step_size", "number", "Mean step size"),
        Column("acceptance", "number", "Mean acceptance rate"),
        Column("gradients", "integer", "Gradients computed, warm-up included"),
        Column("log_density", "number", "Mean log density; a chain apart from the rest is stuck"),
    ),
    written_by=_WRITERS,
)

PRIOR_PREDICTIVE = Table(
    "prior_predictive",
    "Each series beside series simulated from the priors alone; only for the method `prior`",
    key=("source", "driver", "variable", "statistic"),
    columns=(
        _SOURCE,
        _driver("What the simulator was run under"),
        _VARIABLE,
        Column(
            "statistic",
            "text",
            "Root mean square of the change between successive values, or the mean gap to the "
            "observations in the years that have both",
            choices=("change", "gap"),
        ),
        Column("value", "number", "The statistic in the data"),
        *quantile_columns("the statistic under the priors"),
        Column("p_below", "number", "Share of the simulated series under `value`"),
    ),
    written_by=_WRITERS,
)

HOLDOUT = Table(
    "holdout",
    "How well each method forecast the observations that `--holdout` hid",
    key=("method", "variable"),
    columns=(
        _METHOD,
        _VARIABLE,
        Column("n", "integer", "Hidden observations that the method has a forecast for"),
        Column("rmse", "number", "Root mean square error, on the data's scale"),
        Column("cover90", "number", "Share of the observations inside its 90% interval"),
        Column("width", "number", "Mean width of that interval"),
    ),
    written_by=_WRITERS,
)

HOLDOUT_FORECASTS = Table(
    "holdout_forecasts",
    "The forecasts that `holdout` scores",
    key=("method", "variable", "year"),
    columns=(
        _METHOD,
        _VARIABLE,
        _YEAR,
        Column("value", "number", "The observation that was hidden"),
        Column("estimate", "number", "The method's forecast of it"),
        Column("q05", "number", "Low end of the 90% interval, the observation's error included"),
        Column("q95", "number", "High end of that interval"),
    ),
    written_by=_WRITERS,
)

TABLES = (
    SERIES,
    COVARIANCES,
    TRUTH,
    TRUTH_DRAWS,
    DISCREPANCIES,
    THRESHOLDS,
    CHAINS,
    PRIOR_PREDICTIVE,
    HOLDOUT,
    HOLDOUT_FORECASTS,
)
