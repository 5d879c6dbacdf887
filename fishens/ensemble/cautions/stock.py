"""The sentences of `status.note`."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishens.core.errors import counted, listed
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.cases import AREA, INDEX_MEMBER, Cases
from fishens.ensemble.cautions import index
from fishens.ensemble.cautions.index import Notes
from fishens.ensemble.cautions.run import catch_members
from fishens.ensemble.forecasting import Forecasts
from fishens.ensemble.model import Ensemble, Training
from fishens.ensemble.priors import end_shares
from fishens.readers.tables import DOUBTS

# A predictor is outside the training range if it is out by more than this share of that range.
_MARGIN = 0.02
# The predictors whose range is checked, in users' words.
_WATCHED = {
    "status": "the status from {}",
    "trend": "the trend from {}",
    "covariate": "{}",
    "history:log_mean": "how far its mean catch lies below its peak",
    "history:roughness": "how much its catch changes from year to year",
    "history:slope_10": "the recent trend of its catch",
    "life:log_r": "its prior on r",
    "abundance:to_peak": "the fall of its index",
    "abundance:to_trough": "the rise of its index",
    "abundance:fresh": "the age of its index",
}
# The same in models of formats 1 and 2.
_SUCCESSORS = {
    "shape:mean": "history:log_mean",
    **{f"shape:{name}": f"history:{name}" for name in ("roughness", "slope_10")},
    **{f"index:{name}": f"abundance:{name}" for name in ("to_peak", "to_trough", "fresh")},
}
_AREA_MOVES = np.log(1.25)
_FEW_IN_AREA = 5  # populations
_CLOSED = 0.01  # recent catch over the peak
_DECIDING = 1 / 3  # a prior's share of the distribution


def stock_notes(
    ensemble: Ensemble,
    cases: Cases,
    forecasts: Forecasts,
    tables: Mapping[str, pd.DataFrame],
    method: str,
    prior_weight: float,
    conflicts: Iterable[tuple[int, str]],
) -> list[list[str]]:
    """The sentences about each case."""
    notes: list[list[str]] = [[] for _ in range(len(cases))]
    with_index = method == "calibrated" and ensemble.uses_index
    for source in (
        conflicts,
        _data(cases, tables.get("notes")),
        _missing(ensemble.training, cases),
        _unconverged(ensemble.training, cases, tables.get("diagnostics")),
        _outside(ensemble.training, cases, with_index),
        _stopped(cases, with_index),
        index.unused(cases, with_index),
        index.bounded(forecasts.held_down) if with_index else (),
        _area(ensemble.training, cases, forecasts) if method == "calibrated" else (),
        _priors(ensemble, cases, forecasts, method, prior_weight),
    ):
        for row, sentence in source:
            notes[row].append(sentence)
    return notes


def _data(cases: Cases, notes: pd.DataFrame | None) -> Notes:
    """People pass on `status` alone, so doubts about the data are repeated there."""
    if notes is None:
        return
    doubts = notes[notes["code"].isin(list(DOUBTS))].drop_duplicates(["stock", "code"])
    said = doubts["code"].map(DOUBTS).groupby(doubts["stock"]).agg("; ".join).to_dict()
    for row, stock in enumerate(cases.about["stock"]):
        if stock in said:
            yield row, f"Check its data: {said[stock]} (see notes)."


def _missing(training: Training, cases: Cases) -> Notes:
    members = np.array(catch_members(training))
    absent = np.column_stack([~cases.has(member) for member in members])
    for row in _rows(absent.any(axis=1)):
        count = f"{(~absent[row]).sum()} of {len(members)} members"
        yield row, f"Rests on {count}: no estimate from {', '.join(members[absent[row]])}."
    for name in training.covariates:
        column = f"{name}={training.levels[name][0]}" if name in training.levels else name
        for row in _rows(np.isnan(cases.matrix([f"covariate:{column}"]))):
            yield row, f"Its {name} is missing or new to the model, and was inferred."


def _unconverged(training: Training, cases: Cases, diagnostics: pd.DataFrame | None) -> Notes:
    if diagnostics is None:
        return
    flagged = diagnostics[~diagnostics["ok"].fillna(True).astype(bool)]
    for member in training.members:
        stocks = flagged["stock"][flagged["model"] == member]
        for row in _rows(cases.about["stock"].isin(stocks) & cases.has(member)):
            yield row, f"{member} did not converge, and is used as it stands."


def _outside(training: Training, cases: Cases, with_index: bool) -> Notes:
    found: dict[int, list[str]] = {}
    indexed = cases.indexed
    years = (cases.about["last_year"] - cases.about["first_year"] + 1).to_numpy()
    for row in _rows((years < training.reach["years"][0]) | (years > training.reach["years"][1])):
        found[row] = [f"its {years[row]} years of catch"]
    for name, (low, high) in training.reach.items():
        kind, _, own = name.partition(":")
        words = _WATCHED.get(_SUCCESSORS.get(name, name)) or _WATCHED.get(kind)
        of_index = kind in ("abundance", "index") or own == INDEX_MEMBER
        if words and "=" not in own and (with_index or not of_index):
            values, margin = cases.matrix([name])[:, 0], _MARGIN * (high - low)
            out = (values < low - margin) | (values > high + margin)
            for row in _rows(out & indexed if of_index else out):
                found.setdefault(row, []).append(words.format(own))
    for row, reasons in found.items():
        yield row, f"Outside what the model was trained on: {listed(reasons, 3)}."


def ceased(cases: Cases) -> list[bool]:
    return [not series.catch[-STATUS_YEARS:].any() for series in cases.about["series"]]


def _stopped(cases: Cases, with_index: bool) -> Notes:
    indexed, ended = cases.indexed & with_index, ceased(cases)
    for row in _rows((cases.matrix(["history:recent"])[:, 0] < _CLOSED) | ended):
        if indexed[row]:
            yield row, "Catch has all but stopped, which lowers the estimate even with an index."
        elif ended[row]:
            yield (
                row,
                "No catch in its last five years: the fishery, or only its reporting, has "
                "ceased, and this estimate says little.",
            )
        else:
            yield row, "Catch has all but stopped: catch cannot tell a collapse from a closure."


def _area(training: Training, cases: Cases, forecasts: Forecasts) -> Notes:
    moved, areas = forecasts.moved_by("area"), cases.about[AREA].to_numpy()
    for row in _rows(np.isfinite(moved)):
        if abs(moved[row]) > _AREA_MOVES:
            said = f"Its area moves status by {np.expm1(moved[row]):+.0%}, as for assessed stocks"
            yield row, f"{said}; if it is managed otherwise, set ensemble.use_area=false."
        if (seen := training.areas.get(areas[row], 0)) < _FEW_IN_AREA:
            said = f"The model has seen {counted(seen, 'assessed stock')} from area {areas[row]}"
            yield row, f"{said}, so the interval is widened."


def _priors(
    ensemble: Ensemble, cases: Cases, forecasts: Forecasts, method: str, weight: float
) -> Notes:
    best = method == "calibrated"
    shares, moved = end_shares(cases, weight * best), forecasts.moved_by("prior")
    through_spm = cases.indexed & best & ensemble.uses_index
    own = np.exp(cases.matrix([f"status:{INDEX_MEMBER}"])[:, 0])
    for row, series in enumerate(cases.about["series"]):
        priors = series.priors
        if not (priors.start_depletion or priors.mid_depletion or priors.end_depletion):
            continue
        if share := shares[row]:
            low, high = priors.end_depletion
            said = f"end_depletion prior ({low:g} to {high:g}) makes up {share:.0%} of this "
            said += "distribution"
            if share > 2 * _DECIDING:
                said += ", so the prior decides it"
            elif share > _DECIDING:
                said += ", so the prior as much as the data decides it"
        elif best and np.isfinite(moved[row]):
            said = f"depletion prior moves status by {np.expm1(moved[row]):+.0%}"
        elif through_spm[row]:
            said = "depletion prior acts only through the members: "
            said += f"with it, {INDEX_MEMBER} alone puts B/Bmsy at {own[row]:.2g}"
        else:
            said = "depletion prior acts only through the members, and counts for little"
        yield row, f"Your {said}."


def _rows(chosen: ArrayLike) -> list[int]:
    return np.flatnonzero(chosen).tolist()
