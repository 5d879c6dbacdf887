"""Stocks of known status, gathered from the outputs of `fit-dlm` for training or scoring."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import InputError, counted, listed, named_stocks, suggest
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.dlm.batch import fit_stocks
from fishens.dlm.mprm.model import SLOPE_YEARS
from fishens.dlm.series import split_stocks
from fishens.dlm.tabulate import tabulate
from fishens.ensemble import cases as making
from fishens.ensemble.cases import INDEX_MEMBER, Cases
from fishens.ensemble.cautions import differing_settings
from fishens.ensemble.folds import MPRM_MIN_STOCKS, link_groups, mprm_rows
from fishens.ensemble.opening import as_numbers, fit_settings, open_fits, require_covariates
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.training import Recipe, judges, mostly_simulated
from fishens.readers.tables import NOTES

Sources = Source | Sequence[Source] | None

MIN_STOCKS, MIN_GROUPS = 12, 3
# With fewer stocks, the ends of a 90% interval each rest on under five errors.
_FEW_STOCKS = 100
_LEFT_OUT = {
    "skipped": "could not be fitted",
    "no_known_status": "lack five consecutive years of known status",
    "too_short": f"have under {SLOPE_YEARS} years of catch up to their last known status",
    "no_member": "have an estimate from no member",
}


@dataclass
class Known:
    """`cases.about` has each stock's `role`: fits, extra or test."""

    cases: Cases
    recipe: Recipe
    stocks: pd.DataFrame
    notes: pd.DataFrame
    warnings: list[str]
    failures: list[str]


@dataclass
class _Part:
    """One input, and what is said about its stocks: (stock, code, message)."""

    role: str
    where: str
    fitted: Result
    notes: list[tuple[str, str, str]] = field(default_factory=list)

    def note(self, stocks: Any, code: str, message: str) -> None:
        self.notes += [(stock, code, message) for stock in stocks]


def with_roles(**roles: Sources) -> list[tuple[str, Source]]:
    """Each input with its role. A role may have none, one or a list."""
    lists = {
        role: [] if given is None else given if isinstance(given, list | tuple) else [given]
        for role, given in roles.items()
    }
    return [(role, source) for role, sources in lists.items() for source in sources]


def gather(
    inputs: Sequence[tuple[str, Source]], settings: EnsembleSettings, runner: Runner, seed: int
) -> Known:
    """Open the inputs, each given with its role."""
    parts = [_Part(role, source_name(source), open_fits(source)) for role, source in inputs]
    if not any(part.role == "fits" for part in parts):
        raise InputError("No fits were given. Give the output folder of fit-dlm.")
    _check_names(parts, settings.members, settings.covariates)
    each = [_cases(part, settings, runner) for part in parts]

    # The same id may come in several inputs, as from two releases of a database.
    ids = pd.concat([part.fitted.stocks["stock"] for part in parts])
    clash = ids.duplicated().any()
    stocks, notes, labels = [], [], []
    named = [
        _given_names(cases, part.fitted.stocks) for part, cases in zip(parts, each, strict=True)
    ]
    # A stock without a group may belong with any other of its species.
    loose = {
        _folded(name) for one in named for name in one["species"][one["group"].isna()].dropna()
    }
    for number, (part, cases) in enumerate(zip(parts, each, strict=True), 1):
        prefix, table = f"{number}:" if clash else "", part.fitted.stocks
        labels += _labels(cases, named[number - 1], loose)
        cases.about["stock"] = prefix + cases.about["stock"]
        stocks.append(table.assign(stock=prefix + table["stock"]))
        notes += [(prefix + stock, code, message) for stock, code, message in part.notes]
    cases = Cases.stack(each)
    cases.about["group"] = link_groups(labels)
    cases, levels = _encode_covariates(cases, settings.covariates)
    dlm = [
        p.fitted.settings["dlm"] for p in parts if p.role != "test" and "dlm" in p.fitted.settings
    ]
    table = NOTES.conform(pd.DataFrame(notes, columns=NOTES.required))
    known = Known(cases, Recipe(settings, seed, levels, dlm), _stack(stocks), table, [], [])
    _review(known, parts)
    return known


def _check_names(parts: list[_Part], members: Sequence[str], covariates: Sequence[str]) -> None:
    present = sorted({name for part in parts for name in part.fitted.fits["model"].unique()})
    for name in members:
        if name not in present:
            raise InputError(f"ensemble.members: the fits have no {name}. {suggest(name, present)}")
    for name in {"bbmsy", "stock"} & set(covariates):
        raise InputError(f"ensemble.covariates: {name} would give the answer away. Leave it out.")
    for part in parts:
        require_covariates(part.fitted.stocks, covariates, part.where)


def _cases(part: _Part, settings: EnsembleSettings, runner: Runner) -> Cases:
    catch, stocks = part.fitted.catch, part.fitted.stocks
    ends = making.last_known_years(catch) if "bbmsy" in catch else pd.Series()
    if ends.empty:
        raise InputError(
            f"{part.where}: no stock has five consecutive years of known status. "
            "Give the catch file a bbmsy column, and run fit-dlm again."
        )
    years = catch[catch["catch"].notna()].groupby("stock")["year"]
    short = ends.index[ends - years.min()[ends.index] + 1 < SLOPE_YEARS]
    part.note(stocks["stock"][~stocks["stock"].isin(catch["stock"])], "skipped", "")
    part.note(years.max().index.difference(ends.index), "no_known_status", "")
    part.note(short, "too_short", "")
    ends = ends.drop(short)
    past = ends[ends < years.max()[ends.index]]
    catch = catch[catch["stock"].isin(ends.index) & ~(catch["year"] > catch["stock"].map(past))]
    fits, dlm = part.fitted.fits, fit_settings(part.fitted.settings.get("dlm", {}))
    if settings.members:
        fits = fits[fits["model"].isin(settings.members)]
    if len(past):
        stocks = _without_later_priors(stocks, past)
        fits = _refit(part, catch[catch["stock"].isin(past.index)], stocks, fits, runner)
        for stock, year in past.items():
            part.note([stock], "cut", f"Catch was cut at {year}, the last year of known status.")

    cases = making.make_cases(
        catch, stocks, fits, dlm, covariates=settings.covariates, spectral=settings.spectral
    )
    estimated = np.zeros(len(cases), bool)
    for member in set(cases.members) - {INDEX_MEMBER}:
        estimated |= cases.has(member)
    if not estimated.any():
        raise InputError(
            f"{part.where}: no stock of known status has an estimate from a catch-only member. "
            "Run fit-dlm with the default members."
        )
    part.note(ends.index.difference(cases.about["stock"][estimated]), "no_member", "")
    part.notes = [
        (stock, code, message or f"Left out, among the stocks that {_LEFT_OUT[code]}.")
        for stock, code, message in part.notes
    ]
    cases = making.with_known_status(cases[estimated], catch, dlm)
    return replace(cases, about=cases.about.assign(role=part.role, extra=part.role == "extra"))


def _without_later_priors(stocks: pd.DataFrame, ends: pd.Series) -> pd.DataFrame:
    """A prior on a year after the cut would tell the members about the future."""
    stocks, end = stocks.copy(), stocks["stock"].map(ends)
    stocks.loc[end.notna(), stocks.columns.str.startswith("end_depletion_")] = np.nan
    if "mid_depletion_year" in stocks:
        later = stocks["mid_depletion_year"].astype("float64") > end
        stocks.loc[later, stocks.columns.intersection(["mid_depletion_low"])] = np.nan
    return stocks


def _refit(
    part: _Part, catch: pd.DataFrame, stocks: pd.DataFrame, fits: pd.DataFrame, runner: Runner
) -> pd.DataFrame:
    """Fit our members again to series that were cut, since their fits have seen later catches."""
    dlm, cut = fit_settings(part.fitted.settings.get("dlm", {})), fits["stock"].isin(catch["stock"])
    recorded = dlm.models if "dlm" in part.fitted.settings else ()
    models = tuple(name for name in recorded if (fits["model"] == name).any())
    ours = cut & fits["model"].isin(models)
    for stock, own in fits[cut & ~ours].groupby("stock")["model"].unique().items():
        message = f"{listed(own)} could not be refitted to the cut series, and saw later catches."
        part.note([stock], "not_refitted", message)
    if not models:
        return fits
    series = split_stocks(catch, stocks, dlm.resilience)
    seed = DEFAULT_SEED if part.fitted.seed is None else part.fitted.seed
    chosen = dlm.model_copy(update={"models": models})
    batch = fit_stocks([one.stock() for one in series], chosen, seed, runner)
    refits = tabulate(list(zip(series, batch.fits, strict=True)))["fits"]
    return pd.concat([fits[~ours], refits]) if len(refits) else fits[~ours]


def _given_names(cases: Cases, stocks: pd.DataFrame) -> pd.DataFrame:
    given = stocks.set_index("stock").reindex(
        index=cases.about["stock"], columns=["group", "species"]
    )
    return given.astype("str").apply(lambda column: column.str.strip()).replace("", None)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _labels(cases: Cases, text: pd.DataFrame, loose: set[str]) -> list[list[str]]:
    """What ties stocks together: their group, a `loose` species, their id, and the same catches."""
    names = text["group"].fillna(text["species"]).fillna(text.index.to_series())
    labels = []
    kinds = text["species"].fillna("").map(_folded)
    for (stock, name), kind, series in zip(
        names.items(), kinds, cases.about["series"], strict=True
    ):
        # A flat series is the same by chance.
        varied = len(np.unique(series.catch)) > SLOPE_YEARS
        same = [hashlib.sha256(series.catch.tobytes()).hexdigest()] if varied else []
        labels.append([name, _folded(name), f"\0{stock}", *same, *({kind} & loose)])
    return labels


def _encode_covariates(cases: Cases, names: Sequence[str]) -> tuple[Cases, dict[str, list[str]]]:
    levels, training = {}, cases.about["role"] != "test"
    for name in names:
        column = cases.predictors[f"covariate:{name}"]
        if column[training].isna().all():
            raise InputError(f"ensemble.covariates: the column {name} of stocks is empty.")
        if (numbers := as_numbers(column)) is not None:
            cases = cases.with_predictors({f"covariate:{name}": numbers.to_numpy()})
            continue
        levels[name] = sorted(making.category_text(column[training].dropna()).unique())
        if len(levels[name]) > making.MAX_LEVELS:
            raise InputError(
                f"ensemble.covariates: {name} is text with {len(levels[name])} different values "
                f"({listed(levels[name][::-1], 3)}). "
                f"Give numbers, or at most {making.MAX_LEVELS} categories."
            )
    return making.encode_categories(cases, levels), levels


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables, ignore_index=True)
    # A column that is text in one input and numbers in another cannot be stored as it is.
    return stacked.astype({name: "str" for name in stacked if stacked[name].dtype == object})


def _review(known: Known, parts: list[_Part]) -> None:
    """Refuse too few stocks, and say what was left out or could not be done properly."""
    cases, settings = known.cases, known.recipe.settings
    training = cases[cases.about["role"] != "test"]
    main = cases.about[cases.about["role"] == "fits"]
    if len(main) < MIN_STOCKS or main["group"].nunique() < MIN_GROUPS:
        raise InputError(
            f"The fits have {counted(len(main), 'stock')} of known status in "
            f"{counted(main['group'].nunique(), 'group')}. Give at least {MIN_STOCKS} stocks in "
            f"{MIN_GROUPS} groups (the group column of stocks, or else species)."
        )
    for code, rows in known.notes.groupby("code"):
        stocks = named_stocks(rows["stock"])
        if code in _LEFT_OUT:
            known.failures.append(f"Left out, as they {_LEFT_OUT[code]}: {stocks}.")
        elif code == "cut":
            known.warnings.append(
                f"Catch ran past the known status, and was cut there and refitted: {stocks}."
            )
        else:
            known.failures.append(
                f"Members of your own saw catches after the known status: {stocks}."
            )
    simulated = training.about["simulated"][judges(training, settings)]
    if len(simulated) < _FEW_STOCKS:
        known.warnings.append(
            f"Intervals rest on the errors of only {len(simulated)} stocks, so are rough."
        )
    if mostly_simulated(simulated) and not simulated.all():
        known.warnings.append(
            f"With only {counted((~simulated).sum(), 'real stock')}, simulated ones set the "
            "intervals and the scores. On real stocks the intervals will be too narrow."
        )
    if 0 < mprm_rows(cases, settings.refit_mprm).sum() < 2 * MPRM_MIN_STOCKS:
        known.warnings.append(
            "Real stocks are too few to refit mPRM in every fold. Its shipped fit has seen "
            "RAM Legacy stocks, and flatters the scores of any that are among these."
        )
    first, *others = parts
    for part in others:
        usual, used = (one.fitted.settings.get("dlm", {}) for one in (first, part))
        if changed := differing_settings([usual], used, cases.members):
            known.warnings.append(
                f"{part.where} was fitted under other settings than {first.where}: "
                f"{listed(changed, 3)}."
            )
