"""The tables of cross-conditional decision analysis."""

import pandas as pd

from fishens.core.tables import Column, Table, quantile_columns

Tables = dict[str, pd.DataFrame]

_CCDA = ("ccda",)

YEAR = Column("year", "integer", "Year")
MODEL = Column("model", "text", "The model's name")
PIVOT = Column("pivot", "text", "The model taken as true, which generated the replicates")
CANDIDATE = Column("candidate", "text", "The model fitted to them")
RISK_AVERSION = Column("risk_aversion", "number", "The risk aversion")
PROBABILITY = Column("probability", "number", "The probability that the model is the true one")
CONVERGED = Column("converged", "flag", "Whether the fit converged")
REASON = Column(
    "reason",
    "text",
    "Why it did not: `bound`, `hessian`, `gradient` or `infeasible` for a production model; "
    "`not_converged`, `error` or `missing` for one's own",
    optional=True,
)


def _numbers(optional: bool = False, **descriptions: str) -> tuple[Column, ...]:
    return tuple(Column(name, "number", text, optional) for name, text in descriptions.items())


CCDA_SERIES = Table(
    "ccda_series",
    "The data to which the production models were fitted. Further columns are the covariates",
    key=("year",),
    columns=(
        YEAR,
        Column("catch", "number", "Catch in any unit"),
        Column("index", "number", "Index of the stock's size before the catch; may be null"),
    ),
    written_by=_CCDA,
    keeps_others=True,
)

BASE_FITS = Table(
    "base_fits",
    "Each model fitted to the real data. One that did not converge is left out of the ensemble",
    key=("model",),
    columns=(
        MODEL,
        Column("ofl", "number", "Next year's overfishing limit, or the value of one's own model"),
        CONVERGED,
        REASON,
        *_numbers(
            optional=True,
            umsy="The harvest rate that gives MSY",
            projected_stock="Stock size in the year after the data, in the unit of the catch",
            msy="Maximum sustainable yield",
            slope="Recruits for each fish in a vanishing stock (the paper's a)",
            half_saturation="Stock size at half the greatest recruitment (the paper's b)",
            natural_mortality="The share that dies naturally in a year, at average covariates",
            initial_stock="Stock size in the first year",
            catchability="The index divided by the stock size",
            sigma_index="Standard deviation of the log index's error",
            log_likelihood="Of the log index",
            aic="Akaike's information criterion",
        ),
    ),
    written_by=_CCDA,
)

COVARIATE_EFFECTS = Table(
    "covariate_effects",
    "How each covariate moves natural mortality in the base fits",
    key=("model", "covariate"),
    columns=(
        MODEL,
        Column("covariate", "text", "The covariate's column"),
        Column("effect", "number", "Change in natural mortality for one s.d. of the covariate"),
    ),
    written_by=_CCDA,
)

BASE_TRAJECTORIES = Table(
    "base_trajectories",
    "Each base fit through time, up to the year after the data",
    key=("model", "year"),
    columns=(
        MODEL,
        YEAR,
        *_numbers(
            stock_size="Before the year's catch, in the unit of the catch",
            fitted_index="Catchability times the stock size",
            harvest_rate="Catch divided by the stock size; null in the year after the data",
            natural_mortality="The year's natural mortality; null in the year after the data",
        ),
    ),
    written_by=_CCDA,
)

ESTIMATES = Table(
    "estimates",
    "Every model fitted to every replicate. Also an input, for one's own models",
    key=("pivot", "replicate", "candidate"),
    columns=(
        PIVOT,
        Column("replicate", "integer", "The number of the pivot's bootstrap data set"),
        CANDIDATE,
        Column("value", "number", "The estimate, such as an OFL; positive wherever it converged"),
        Column("converged", "flag", "Whether the fit converged; true if absent", optional=True),
        REASON,
    ),
    written_by=_CCDA,
)

PIVOTS = Table(
    "pivots",
    "Each pivot's replicates. One is usable if every model converged on it",
    key=("pivot",),
    columns=(
        PIVOT,
        PROBABILITY,
        Column("replicates", "integer", "Replicates generated"),
        Column("usable", "integer", "Replicates used"),
        Column("mean_correlation", "number", "Mean correlation between two different candidates"),
    ),
    written_by=_CCDA,
)

DROPPED_REPLICATES = Table(
    "dropped_replicates",
    "Why replicates were dropped. Each counts once, under the commonest reason among its fits",
    key=("pivot", "reason"),
    columns=(
        PIVOT,
        Column("reason", "text", "As in `estimates`"),
        Column("replicates", "integer", "Replicates dropped"),
    ),
    written_by=_CCDA,
)

CORRELATIONS = Table(
    "correlations",
    "Correlations between the candidates' estimates under each pivot (the paper's Table 2)",
    key=("pivot", "candidate_1", "candidate_2"),
    columns=(
        PIVOT,
        Column("candidate_1", "text", "One candidate"),
        Column("candidate_2", "text", "The other"),
        Column("correlation", "number", "Pearson's; null where an estimate never varies"),
    ),
    written_by=_CCDA,
)

CROSS_RISKS = Table(
    "cross_risks",
    "The risk of each candidate alone under each pivot (the paper's Table 1)",
    key=("risk_aversion", "pivot", "candidate"),
    columns=(
        RISK_AVERSION,
        PIVOT,
        CANDIDATE,
        *_numbers(
            risk="Mean loss against the pivot's optimum",
            relative_risk="The same, scaled to sum to one for each risk aversion",
        ),
    ),
    written_by=_CCDA,
)

WEIGHTS = Table(
    "weights",
    "The weights of least risk, and each model's part in the risk (the paper's Tables 3 and 5a)",
    key=("risk_aversion", "model"),
    columns=(
        RISK_AVERSION,
        MODEL,
        PROBABILITY,
        *_numbers(
            weight="The model's weight",
            weight_se="Its Monte Carlo standard error",
            pivot_optimum="The best estimate if this model is true",
            conditional_risk="The ensemble's risk if this model is true",
            conditional_risk_equal="The same under equal weights",
            risk_contribution="`conditional_risk` times `probability`, as in Table 3",
            risk_contribution_equal="The same under equal weights",
            risk_share="`risk_contribution` as a share of the risk",
            risk_share_equal="The same under equal weights",
            log10_risk_ratio="The risk of using this model alone, over that of the weights",
            train_weight_mean="Mean weight in cross-validation",
            train_weight_sd="Its standard deviation over the folds",
        ),
    ),
    written_by=_CCDA,
)

ADVICE = Table(
    "advice",
    "The advice and its distribution (the paper's Tables 4 and 5b)",
    key=("risk_aversion",),
    columns=(
        RISK_AVERSION,
        *_numbers(
            optimum="The advice: the distribution's mean of order 1 - `risk_aversion`",
            optimum_se="Its Monte Carlo standard error",
            capped_optimum="The lesser of `optimum` and `median`",
            median="Median of the distribution",
            p_star="The probability of a value at or below `optimum`",
            p_star_neutral="The same in the distribution of risk aversion 0",
            arithmetic_mean="Of the distribution",
            geometric_mean="Of the distribution",
            harmonic_mean="Of the distribution",
            sd="Its standard deviation",
            cv="Its coefficient of variation",
            skewness="Its skewness",
        ),
        *quantile_columns("the distribution"),
        *_numbers(
            risk="Expected loss under the weights; comparable within one risk aversion only",
            risk_equal="The same under equal weights",
            log10_risk_ratio_probabilities="The risk of weighting by probability, over `risk`",
            train_risk_mean="Mean risk on the training folds",
            train_risk_sd="Its standard deviation",
            test_risk_mean="Mean risk on the held-out folds",
            test_risk_sd="Its standard deviation",
        ),
        Column("extreme_replicates", "integer", "1% of the usable replicates, and at least one"),
        *_numbers(
            extreme_risk_share="The share of `risk` in that many of the worst replicates",
            optimum_without_extremes="The advice without that many of the most outlying ones",
            binned_median="The histogram's median",
        ),
        Column("bins", "integer", "Bins in the histogram"),
        Column("smoothing", "integer", "Neighbours on each side averaged into a smoothed bin"),
    ),
    written_by=_CCDA,
)

_BIN = (
    Column("bin", "integer", "The bin's number, from 1"),
    *_numbers(
        value="The bin's centre",
        pmf="The probability in the bin",
        smoothed_pmf="The same, smoothed",
    ),
)

DISTRIBUTION = Table(
    "distribution",
    "The ensemble's distribution in equal bins (the paper's Figure 2)",
    key=("risk_aversion", "bin"),
    columns=(
        RISK_AVERSION,
        *_BIN,
        *_numbers(cmf="The probability up to the bin's top", smoothed_cmf="The same, smoothed"),
    ),
    written_by=_CCDA,
)

PIVOT_DISTRIBUTIONS = Table(
    "pivot_distributions",
    "The same under each pivot (Figure 3); multiply by its probability for Figure 4",
    key=("risk_aversion", "pivot", "bin"),
    columns=(RISK_AVERSION, PIVOT, *_BIN),
    written_by=_CCDA,
)

WEIGHT_FOLDS = Table(
    "weight_folds",
    "Every fold of the cross-validation of the weights",
    key=("risk_aversion", "repeat", "fold", "model"),
    columns=(
        RISK_AVERSION,
        Column("repeat", "integer", "The repeat, from 1"),
        Column("fold", "integer", "The fold held out, from 1"),
        MODEL,
        *_numbers(
            weight="The model's weight, from the other folds",
            train_risk="The ensemble's risk on those folds",
            test_risk="Its risk on the fold held out",
        ),
    ),
    written_by=_CCDA,
)

# What a new decision analysis of an earlier result's estimates carries on.
FIT_TABLES = (CCDA_SERIES, BASE_FITS, COVARIATE_EFFECTS, BASE_TRAJECTORIES)
TABLES = (
    *FIT_TABLES,
    ESTIMATES,
    PIVOTS,
    DROPPED_REPLICATES,
    CORRELATIONS,
    CROSS_RISKS,
    WEIGHTS,
    ADVICE,
    DISTRIBUTION,
    PIVOT_DISTRIBUTIONS,
    WEIGHT_FOLDS,
)
