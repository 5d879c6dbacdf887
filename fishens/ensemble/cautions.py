"""Why an estimate needs care: the text of `status.note`, and warnings about a whole run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishens.core.errors import listed
from fishens.ensemble import index_cautions
from fishens.ensemble.cases import INDEX_MEMBER, Cases
from fishens.ensemble.index_cautions import Notes
from fishens.ensemble.model import Ensemble, Training, prior_shares
from fishens.readers.tables import DOUBTS

# A predictor is outside the training range if it is out by more than this share of that range.
_MARGIN = 0.02
# The predictors whose range is checked, in users' words.
_WATCHED = {
    "status": "the status from {}",
    "trend": "the trend from {}",
    "covariate": "{}",
    "shape:mean": "its mean catch over its peak",
    "shape:roughness": "how much its catch changes from year to year",
    "shape:slope_10": "the recent trend of its catch",
    "life:log_r": "its prior on r",
    "index:to_peak": "the fall of its index",
    "index:to_trough": "the rise of its index",
    "index:fresh": "the age of its index",
    "index:noise": "the noise of its index",
}
_CLOSED = 0.01  # recent catch over the peak
_OTHER_PRIORS = ["start_depletion_low", "mid_depletion_low", "end_depletion_low"]
_DECIDING = 1 / 3  # a prior's share of the distribution


def differing_settings(
    usual: Sequence[Mapping[str, Any]], dlm: Mapping[str, Any], members: Sequence[str]
) -> list[str]:
    """The settings behind some fits that differ from all the usual ones."""
    used, trained = _flat(dlm), [_flat(settings) for settings in usual]
    sections = {"resilience", *members}
    return [
        f"dlm.{key} is {value}, not {seen[0]}"
        for key, value in used.items()
        if key.partition(".")[0] in sections
        and (seen := [settings[key] for settings in trained if key in settings])
        and value not in seen
    ]


def run_warnings(
    ensemble: Ensemble, members: Sequence[str], any_real: bool, changed: list[str]
) -> Iterator[str]:
    training = ensemble.training
    if changed:
        yield (
            f"These fits were made under other settings than the model's ({listed(changed, 3)}), "
            "so its intervals may not hold."
        )
    if absent := [name for name in catch_members(training) if name not in members]:
        yield f"The model was trained with {listed(absent)}, which these fits lack."
    if unused := [name for name in members if name not in training.members]:
        yield f"The model was not trained with {listed(unused)}, and leaves it out."
    if (seen := too_few_real(training)) and any_real:
        yield f"The model has seen {seen}: on real ones its intervals are too narrow."


def too_few_real(training: Training) -> str | None:
    """What the model has seen, if simulated stocks set its intervals."""
    if not training.assessed:
        return "only simulated stocks"
    return "mostly simulated stocks" if training.judged_by_simulated else None


def catch_members(training: Training) -> list[str]:
    return [name for name in training.members if name != INDEX_MEMBER]


def stock_notes(
    ensemble: Ensemble,
    cases: Cases,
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
        index_cautions.unused(cases, with_index),
        index_cautions.bounded(ensemble, cases) if with_index else (),
        _priors(cases, tables["stocks"], prior_weight if method == "calibrated" else 0, with_index),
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
    years = (cases.about["last_year"] - cases.about["first_year"] + 1).to_numpy()
    for row in _rows((years < training.reach["years"][0]) | (years > training.reach["years"][1])):
        found[row] = [f"its {years[row]} years of catch"]
    for name, (low, high) in training.reach.items():
        kind, _, own = name.partition(":")
        words = _WATCHED.get(name) or _WATCHED.get(kind)
        of_index = kind == "index" or own == INDEX_MEMBER
        if words and "=" not in own and (with_index or not of_index):
            values, margin = cases.matrix([name])[:, 0], _MARGIN * (high - low)
            out = (values < low - margin) | (values > high + margin)
            for row in _rows(out & cases.indexed if of_index else out):
                found.setdefault(row, []).append(words.format(own))
    for row, reasons in found.items():
        yield row, f"Outside what the model was trained on: {listed(reasons, 3)}."
    for row in _rows(cases.matrix(["shape:recent"]) < _CLOSED):
        if with_index and cases.indexed[row]:
            yield row, "Catch has all but stopped, which lowers the estimate even with an index."
        else:
            yield row, "Catch has all but stopped: catch cannot tell a collapse from a closure."


def _priors(cases: Cases, stocks: pd.DataFrame, weight: float, with_index: bool) -> Notes:
    given = stocks.set_index("stock").reindex(index=cases.about["stock"], columns=_OTHER_PRIORS)
    ends = cases.about[["end_low", "end_high"]].to_numpy(np.float64)
    shares, through_spm = prior_shares(cases, weight), cases.indexed & with_index
    own = np.exp(cases.matrix([f"status:{INDEX_MEMBER}"])[:, 0])
    for row in _rows(given.notna().any(axis=1)):
        if share := shares[row]:
            low, high = ends[row]
            said = f"end_depletion prior ({low:g} to {high:g}) makes up {share:.0%} of this "
            said += "distribution"
            if share > 2 * _DECIDING:
                said += ", so the prior decides it"
            elif share > _DECIDING:
                said += ", so the prior as much as the data decides it"
        elif through_spm[row]:
            said = (
                "depletion prior acts only through the members, which may have little weight: "
                f"with it, {INDEX_MEMBER} alone puts B/Bmsy at {own[row]:.2g}"
            )
        else:
            said = (
                "depletion prior acts only through the members, and counts for little: "
                "the model was trained with default priors"
            )
        yield row, f"Your {said}."


def _rows(chosen: ArrayLike) -> list[int]:
    return np.flatnonzero(chosen).tolist()


def _flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        nested = isinstance(value, Mapping)
        flat |= _flat(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat
