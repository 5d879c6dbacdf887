"""The tables of the members' fits."""

from fishens.core.tables import Column, Table, summary_columns
from fishens.dlm import registry
from fishens.readers.tables import STOCK, YEAR

MODEL = Column("model", "text", f"The member: {', '.join(registry.NAMES)}, or one of your own")
_WRITERS = ("fit-dlm", "predict", "assess")


def _check(name: str, description: str) -> Column:
    return Column(name, "number", description, optional=True)


FITS = Table(
    "fits",
    "Each member's B/Bmsy, year by year",
    key=("stock", "model", "year"),
    columns=(STOCK, MODEL, YEAR, *summary_columns("B/Bmsy")),
    written_by=_WRITERS,
)

FISHING = Table(
    "fishing",
    "Fishing pressure year by year, from the members that estimate MSY",
    key=("stock", "model", "quantity", "year"),
    columns=(
        STOCK,
        MODEL,
        Column("quantity", "text", "F/Fmsy or catch over MSY", choices=("ffmsy", "catch_msy")),
        YEAR,
        *summary_columns("the quantity"),
    ),
    written_by=_WRITERS,
)

PARAMETERS = Table(
    "parameters",
    "Each member's parameters. K and MSY are in the unit of catch",
    key=("stock", "model", "parameter"),
    columns=(
        STOCK,
        MODEL,
        Column("parameter", "text", "r, K, MSY, or one named on the member's page"),
        *summary_columns("the parameter"),
    ),
    written_by=_WRITERS,
)

PRIORS = Table(
    "priors",
    "The priors of spm's parameters, to set beside `parameters`",
    key=PARAMETERS.key,
    columns=(*PARAMETERS.columns[:3], *summary_columns("the prior")),
    written_by=_WRITERS,
)

DRAWS = Table(
    "draws",
    "Joint draws from spm's posterior, all of equal weight, if `dlm.spm.draws` asks for any",
    key=("stock", "model", "draw", "year"),
    columns=(
        STOCK,
        MODEL,
        Column("draw", "integer", "The number of the draw, from 1"),
        YEAR,
        Column("bbmsy", "number", "B/Bmsy at the start of the year"),
        Column("ffmsy", "number", "F/Fmsy in the year"),
        Column("r", "number", "Twice Fmsy. Like the rest, it is the same in each year of a draw"),
        Column("K", "number", "Unfished biomass, in the unit of catch"),
        Column("MSY", "number", "In the unit of catch"),
        Column("sigma_process", "number", "The s.d. of the yearly error in log biomass"),
    ),
    written_by=_WRITERS,
)

_SERIES = Column("series", "text", "The name of the survey or fleet")

INDEX_FITS = Table(
    "index_fits",
    "Each value of an index that was fitted, beside what the model makes of it",
    key=("stock", "model", "series", "year"),
    columns=(
        STOCK,
        MODEL,
        _SERIES,
        YEAR,
        Column("index", "number", "The observed value, in the series' own unit"),
        *summary_columns("the fitted index, without its error of observation"),
        Column("residual", "number", "The log of `index` over `q50`"),
        Column("sd", "number", "The s.d. of the error in that year's log index, CV included"),
    ),
    written_by=_WRITERS,
)

INDEX_CHECKS = Table(
    "index_checks",
    "How well each series was fitted",
    key=("stock", "model", "series"),
    columns=(
        STOCK,
        MODEL,
        _SERIES,
        Column("years", "integer", "The number of its years that were used"),
        Column("rmse", "number", "Root mean square of its residuals"),
        Column("runs_p", "number", "Runs test: under 0.05, residuals keep their sign too long"),
        Column("hindcasts", "integer", "Values that `--retrospective` forecast", optional=True),
        _check(
            "mase", "Error of those forecasts over that of the last value seen; under 1 is skill"
        ),
    ),
    written_by=_WRITERS,
)

DIAGNOSTICS = Table(
    "diagnostics",
    "The verdict on each fit. One that did not converge keeps its rows in `fits`",
    key=("stock", "model"),
    columns=(
        STOCK,
        MODEL,
        Column("ok", "flag", "The member gave an estimate, and it converged"),
        Column("reason", "text", "Why the fit is not ok"),
        Column("ess", "number", "Effective sample size of the last five years' status"),
        Column("converged", "flag", "The precision target was met", optional=True),
        Column("stopped", "text", "What ended it", optional=True, choices=("target", "budget")),
        Column("missed", "text", "The precision target that was missed", optional=True),
        Column("prior_decides", "flag", "A prior, not the data, sets the status", optional=True),
        _check("draws", "Draws spent"),
        *(
            _check(name, f"{member}: {meaning}")
            for member in registry.NAMES
            for name, meaning in registry.description(member).checks.items()
        ),
    ),
    written_by=_WRITERS,
    keeps_others=True,
)

RETROSPECTIVE = Table(
    "retrospective",
    "Refits without the last years, under `--retrospective`",
    key=("stock", "model", "peel", "year"),
    columns=(
        STOCK,
        MODEL,
        Column("peel", "integer", "The number of last years dropped"),
        YEAR,
        *summary_columns("B/Bmsy"),
    ),
    written_by=_WRITERS,
)

MOHNS_RHO = Table(
    "mohns_rho",
    "Retrospective bias, under `--retrospective`",
    key=("stock", "model"),
    columns=(
        STOCK,
        MODEL,
        Column("peels", "integer", "The number of refits that gave an estimate"),
        Column(
            "mohns_rho",
            "number",
            "Mean of (refit − full fit) / full fit, for median B/Bmsy in each refit's last year",
        ),
    ),
    written_by=_WRITERS,
)

TABLES = (
    FITS,
    FISHING,
    PARAMETERS,
    PRIORS,
    DRAWS,
    INDEX_FITS,
    INDEX_CHECKS,
    DIAGNOSTICS,
    RETROSPECTIVE,
    MOHNS_RHO,
)
