"""Stocks of known status, gathered from the outputs of `fit-dlm` for training or scoring."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.cache import Cache
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import InputError, counted, listed, named_stocks, suggest
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.dlm import registry
from fishens.dlm.mprm.model import SLOPE_YEARS
from fishens.ensemble.cases import INDEX_MEMBER, MAX_LEVELS, Cases, category_text, encode_categories
from fishens.ensemble.cautions.run import differing_settings
from fishens.ensemble.folds import MPRM_MIN_STOCKS, mprm_rows
from fishens.ensemble.known.cutting import FITTED, Refitter
from fishens.ensemble.known.grouping import link_stocks
from fishens.ensemble.known.values import known_ends, last_known_years, with_known_values
from fishens.ensemble.opening import as_numbers, fit_settings, open_fits, require_covariates
from fishens.ensemble.predictors.describing import make_cases
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.training import Recipe, judges, mostly_simulated
from fishens.readers.tables import NOTES

Sources = Source | Sequence[Source] | None

MIN_STOCKS, MIN_GROUPS = 12, 3
# With fewer stocks, the ends of a 90% interval each rest on under five errors.
_FEW_STOCKS = 100
_SHORTEST_CUT = 10  # years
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

    def note(self, stocks: Any, code: str, message: str = "") -> None:
        message = message or f"Left out, among the stocks that {_LEFT_OUT[code]}."
        self.notes += [(stock, code, message) for stock in stocks]


def with_roles(**roles: Sources) -> list[tuple[str, Source]]:
    """Each input with its role. A role may have none, one or a list."""
    lists = {
        role: [] if given is None else given if isinstance(given, list | tuple) else [given]
        for role, given in roles.items()
    }
    return [(role, source) for role, sources in lists.items() for source in sources]


def gather(
    inputs: Sequence[tuple[str, Source]],
    settings: EnsembleSettings,
    runner: Runner,
    seed: int,
    cache: Cache | None = None,
) -> Known:
    """Open the inputs, each given with its role. `cache` keeps the fits of cut series."""
    parts = [_Part(role, source_name(source), open_fits(source)) for role, source in inputs]
    if not any(part.role == "fits" for part in parts):
        raise InputError("No fits were given. Give the output folder of fit-dlm.")
    _check_names(parts, settings.members, settings.covariates)
    each = [_cases(part, settings, runner, cache) for part in parts]
    links = link_stocks(
        [(cases, part.fitted.stocks) for cases, part in zip(each, parts, strict=True)]
    )

    # The same id may come in several inputs, as from two releases of a database.
    clash = pd.concat([part.fitted.stocks["stock"] for part in parts]).duplicated().any()
    stocks, notes = [], []
    for number, (part, cases) in enumerate(zip(parts, each, strict=True), 1):
        prefix, table = f"{number}:" if clash else "", part.fitted.stocks
        cases.about["stock"] = prefix + cases.about["stock"]
        stocks.append(table.assign(stock=prefix + table["stock"]))
        notes += [(prefix + stock, code, message) for stock, code, message in part.notes]
    cases = Cases.stack(each)
    cases, levels = _encode_covariates(
        replace(cases, about=cases.about.assign(**links)), settings.covariates
    )
    taught = [part.fitted for part in parts if part.role != "test"]
    dlm = [fitted.settings["dlm"] for fitted in taught if "dlm" in fitted.settings]
    recipe = Recipe(settings, seed, levels, dlm, taught[0].summary.get("member_versions", {}))
    table = NOTES.conform(pd.DataFrame(notes, columns=NOTES.required))
    known = Known(cases, recipe, _stack(stocks), table, [], [])
    _review(known, parts)
    return known


def _check_names(parts: list[_Part], members: Sequence[str], covariates: Sequence[str]) -> None:
    present = sorted({name for part in parts for name in part.fitted.fits["model"].unique()})
    for name in members:
        if name not in present:
            raise InputError(f"ensemble.members: the fits have no {name}. {suggest(name, present)}")
    for name in {"bbmsy", "ffmsy", "msy", "stock"} & set(covariates):
        raise InputError(f"ensemble.covariates: {name} would give the answer away. Leave it out.")
    for part in parts:
        require_covariates(part.fitted.stocks, covariates, part.where)


def _cases(part: _Part, settings: EnsembleSettings, runner: Runner, cache: Cache | None) -> Cases:
    """Each stock up to its last known status, and for `calibrated` at earlier years too."""
    tables = {
        name: part.fitted[name]
        for name in ("catch", "stocks", "indices", *FITTED)
        if name in part.fitted.tables
    }
    if settings.members:
        tables["fits"] = tables["fits"][tables["fits"]["model"].isin(settings.members)]
    catch, members = tables["catch"], set(tables["fits"]["model"].unique())
    dlm = fit_settings(part.fitted.settings.get("dlm", {}))
    ours = tuple(name for name in dlm.models if name in members and "dlm" in part.fitted.settings)
    seed = DEFAULT_SEED if part.fitted.seed is None else part.fitted.seed
    refitter = Refitter(dlm.model_copy(update={"models": ours}), seed, runner, cache)

    def made(given: Mapping[str, pd.DataFrame], cut: int) -> Cases:
        cases = make_cases(given, dlm, covariates=settings.covariates, spectral=settings.spectral)
        catch_only = [cases.has(name) for name in members - {INDEX_MEMBER}]
        cases = cases[np.any([np.zeros(len(cases), bool), *catch_only], axis=0)]
        cases = with_known_values(cases, catch, tables["stocks"], dlm)
        flags = (
            tables["stocks"]
            .set_index("stock")
            .reindex(cases.about["stock"], columns=["simulated_index"])
        )
        made_up = (
            flags["simulated_index"].astype("str").str.lower().isin(["true", "1", "1.0"]).to_numpy()
        )
        labels = {
            "role": part.role,
            "extra": part.role == "extra",
            "cut": cut,
            "simulated_index": made_up,
        }
        return replace(cases, about=cases.about.assign(**labels))

    ends, past = _ends(part)
    whole = catch[catch["stock"].isin(ends.index.difference(past.index))]
    each = [made(tables | {"catch": whole}, 0)] if len(whole) else []
    if len(past):
        each.append(made(refitter.cut(tables, past), 0))
        for stock, year in past.items():
            part.note([stock], "cut", f"Catch was cut at {year}, the last year of known status.")
        foreign = tables["fits"][~tables["fits"]["model"].isin(ours)]
        for stock, own in (
            foreign[foreign["stock"].isin(past.index)].groupby("stock")["model"].unique().items()
        ):
            message = (
                f"{listed(own)} could not be refitted to the cut series, and saw later catches."
            )
            part.note([stock], "not_refitted", message)
    cases = Cases.stack(each) if each else None
    if not cases:
        raise InputError(
            f"{part.where}: no stock of known status has an estimate from a catch-only member. "
            "Run fit-dlm with the default members."
        )
    part.note(ends.index.difference(cases.about["stock"]), "no_member")

    # Cut series are comparable with the whole ones only if today's members fitted both.
    current = (
        members == set(ours) and part.fitted.summary.get("member_versions") == registry.versions()
    )
    if current and "calibrated" in settings.methods:
        for cut in sorted(set(settings.calibrated.cuts)):
            if len(earlier := _cut_years(cases, cut, part.role, catch)):
                each.append(made(refitter.cut(tables, earlier), cut))
    return Cases.stack(each)


def _ends(part: _Part) -> tuple[pd.Series, pd.Series]:
    """The last year of known status of each usable stock, and of those whose catch runs past it."""
    catch, stocks = part.fitted.catch, part.fitted.stocks
    ends = last_known_years(catch) if "bbmsy" in catch else pd.Series()
    if ends.empty:
        raise InputError(
            f"{part.where}: no stock has five consecutive years of known status. "
            "Give the catch file a bbmsy column, and run fit-dlm again."
        )
    years = catch[catch["catch"].notna()].groupby("stock")["year"]
    short = ends.index[ends - years.min()[ends.index] + 1 < SLOPE_YEARS]
    part.note(stocks["stock"][~stocks["stock"].isin(catch["stock"])], "skipped")
    part.note(years.max().index.difference(ends.index), "no_known_status")
    part.note(short, "too_short")
    ends = ends.drop(short)
    return ends, _with_catch(ends[ends < years.max()[ends.index]], catch)


def _with_catch(ends: pd.Series, catch: pd.DataFrame) -> pd.Series:
    """Those stocks that have any catch up to their year in `ends`."""
    first = catch[catch["catch"] > 0].groupby("stock")["year"].min()
    return ends[ends >= first.reindex(ends.index)]


def _cut_years(cases: Cases, cut: int, role: str, catch: pd.DataFrame) -> pd.Series:
    """The last year of each real stock that can be cut so early.

    Test and extra stocks are cut only where that gives a known overfishing limit.
    """
    about = cases.about.set_index("stock")
    wanted = ~about["simulated"] & (
        about["last_year"] - cut >= about["first_year"] + _SHORTEST_CUT - 1
    )
    if role != "fits":
        wanted &= about["ffmsy"].notna() & (cut == 1)
    ends = (about["last_year"] - cut)[wanted].rename("year").reset_index()
    return _with_catch(known_ends(catch).merge(ends).set_index("stock")["year"], catch)


def _encode_covariates(cases: Cases, names: Sequence[str]) -> tuple[Cases, dict[str, list[str]]]:
    levels, training = {}, cases.about["role"] != "test"
    for name in names:
        column = cases.predictors[f"covariate:{name}"]
        if column[training].isna().all():
            raise InputError(f"ensemble.covariates: the column {name} of stocks is empty.")
        if (numbers := as_numbers(column)) is not None:
            cases = cases.with_predictors({f"covariate:{name}": numbers.to_numpy()})
            continue
        levels[name] = sorted(category_text(column[training].dropna()).unique())
        if len(levels[name]) > MAX_LEVELS:
            raise InputError(
                f"ensemble.covariates: {name} is text with {len(levels[name])} different values "
                f"({listed(levels[name][::-1], 3)}). "
                f"Give numbers, or at most {MAX_LEVELS} categories."
            )
    return encode_categories(cases, levels), levels


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables, ignore_index=True)
    # A column that is text in one input and numbers in another cannot be stored as it is.
    return stacked.astype({name: "str" for name in stacked if stacked[name].dtype == object})


def _review(known: Known, parts: list[_Part]) -> None:
    """Refuse too few stocks, and say what was left out or could not be done properly."""
    cases, settings = known.cases[known.cases.about["cut"] == 0], known.recipe.settings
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
