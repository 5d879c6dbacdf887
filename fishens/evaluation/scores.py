"""The scores of held-out predictions, with their spread over repeats and over groups."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.quantiles import LEVELS, QUANTILES
from fishens.core.seeds import generator
from fishens.ensemble.cases import IN_CATCH_UNIT, log_status
from fishens.evaluation.tables import FACTOR_METRICS, SCORES

KEY = ["dataset", "target", "method"]
CLASSES = {"depleted": 0.0, "middle": 0.5, "lightly_fished": 1.5}  # the B/Bmsy at which each starts
# A factor with more levels than this is a measurement or a name.
_MAX_LEVELS = 30
_COLUMNS = ["estimate", "truth", "p_below_1", "p_below_half", *QUANTILES]


def score(values: Floats, target: str, method: str, weights: Floats) -> Floats:
    """`SCORES` of stocks by `_COLUMNS`, for each row of `weights`: how often each stock counts."""
    estimate, truth, below_1, below_half = values[:, :4].T
    quantiles, error = values[:, 4:], estimate - truth
    proportional = np.divide(
        error, np.abs(truth), out=np.full(len(error), np.nan), where=truth != 0
    )
    if target == "trend":
        gaps = truth[:, None] - quantiles
    else:
        unit = estimate if target in IN_CATCH_UNIT else np.ones(len(truth))
        gaps = log_status(truth / unit)[:, None] - log_status(quantiles / unit[:, None])

    def covered(low: int, high: int) -> Floats:
        inside = (quantiles[:, low] <= truth) & (truth <= quantiles[:, high])
        return _mean(
            np.where(np.isnan(quantiles[:, low] + quantiles[:, high]), np.nan, inside), weights
        )

    def wrong_side(line: float) -> Floats:
        return _mean(((estimate < line) != (truth < line)).astype(float), weights)

    nothing = np.full(len(weights), np.nan)
    scores = {
        "mape": _median(np.abs(proportional), weights),
        "mpe": _median(proportional, weights),
        # Within a fold `constant` ranks nothing; across folds it would only mirror their means.
        # A catch would be ranked by the size of the fishery alone.
        "spearman": nothing
        if target in IN_CATCH_UNIT
        else np.zeros(len(weights))
        if method == "constant"
        else _spearman(estimate, truth, weights),
        "median_abs_error": _median(np.abs(error), weights),
        "median_error": _median(error, weights),
        "coverage_50": covered(1, 3),
        "coverage_90": covered(0, 4),
        "pinball": _mean(np.maximum(LEVELS * gaps, (LEVELS - 1) * gaps).mean(axis=1), weights),
        "brier": _mean((below_1 - (truth < 1)) ** 2, weights),
        "brier_half": _mean((below_half - (truth < 0.5)) ** 2, weights),
        "misclassified": nothing if target in IN_CATCH_UNIT else wrong_side(target != "trend"),
        "misclassified_half": wrong_side(0.5) if target.startswith("status") else nothing,
    }
    return np.column_stack([scores[name] for name in SCORES])


def metrics_table(predictions: pd.DataFrame, bootstrap: int, seed: int) -> pd.DataFrame:
    """Every method is scored on the same resamples of the groups, in each repeat."""
    rows = []
    for dataset, scored in predictions.groupby("dataset", sort=False):
        groups = pd.Index(sorted(scored["group"].unique()))
        even = np.full(len(groups), 1 / len(groups))
        drawn = generator(seed, "bootstrap").multinomial(len(groups), even, bootstrap)
        counts = np.vstack([np.ones(len(groups)), drawn])
        for (target, method), own in scored.groupby(KEY[1:], sort=False):
            each = np.array([
                score(_values(one), target, method, counts[:, groups.get_indexer(one["group"])])
                for _, one in own.groupby("repeat")
            ])  # fmt: skip
            means = each.mean(axis=0)
            spreads = {"sd": pd.DataFrame(each[:, 0]).std()}
            spreads["low"], spreads["high"] = (
                pd.DataFrame(means[1:]).quantile([0.05, 0.95]).to_numpy()
            )
            row = _row((dataset, target, method), own["stock"].nunique(), means[0])
            for suffix, values in spreads.items():
                row |= {
                    f"{name}_{suffix}": value for name, value in zip(SCORES, values, strict=True)
                }
            rows.append(row)
    return pd.DataFrame(rows)


def headline(metrics: pd.DataFrame) -> list[dict[str, Any]]:
    """The main scores, for the summary of a run."""
    shown = ["n", "mape", "mpe", "spearman", "median_abs_error", "coverage_90", "pinball"]
    return metrics[[*KEY, *shown]].to_dict("records")


def factor_table(
    predictions: pd.DataFrame, stocks: pd.DataFrame, factors: Sequence[str]
) -> pd.DataFrame:
    """Scores by each factor's levels, over all the repeats together."""
    described = stocks.set_index("stock").reindex(columns=list(dict.fromkeys(factors)))
    described = described.loc[:, described.nunique().between(1, _MAX_LEVELS)]
    rows = []
    for key, own in predictions.groupby(KEY, sort=False):
        values, names = _values(own), own["stock"].to_numpy()
        for factor, levels in _levels(own, described, key[1]):
            for level, where in levels.groupby(levels, observed=True).indices.items():
                scores = score(values[where], key[1], key[2], np.ones((1, len(where))))[0]
                label = f"{level:g}" if isinstance(level, float) else str(level)
                rows.append(
                    _row(key, len(set(names[where])), scores) | {"factor": factor, "level": label}
                )
    return pd.DataFrame(rows) if rows else FACTOR_METRICS.empty()


def _levels(
    own: pd.DataFrame, described: pd.DataFrame, target: str
) -> Iterator[tuple[str, pd.Series]]:
    yield from described.reindex(own["stock"]).reset_index(drop=True).items()
    if "evidence" in own:
        yield "evidence", own["evidence"]
    if target == "status":
        edges = [*CLASSES.values(), np.inf]
        for factor, column in (("true_status", "truth"), ("estimated_status", "estimate")):
            yield factor, pd.cut(own[column], edges, right=False, labels=list(CLASSES))


def _values(predictions: pd.DataFrame) -> Floats:
    return predictions.reindex(columns=_COLUMNS).to_numpy(np.float64)


def _row(key: Sequence[str], stocks: int, scores: Floats) -> dict[str, Any]:
    return dict(zip([*KEY, "n", *SCORES], [*key, stocks, *scores], strict=True))


def _mean(values: Floats, weights: Floats) -> Floats:
    known = ~np.isnan(values)
    return _ratio(weights @ np.where(known, values, 0), weights @ known)


def _median(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values)[: np.isfinite(values).sum()]
    if not len(order):
        return np.full(len(weights), np.nan)
    running = weights[:, order].cumsum(axis=1)
    half = running[:, -1:] / 2
    lower, upper = (running >= half).argmax(axis=1), (running > half).argmax(axis=1)
    return np.where(half[:, 0] > 0, (values[order[lower]] + values[order[upper]]) / 2, np.nan)


def _spearman(first: Floats, second: Floats, weights: Floats) -> Floats:
    x, y = _centred_ranks(first, weights), _centred_ranks(second, weights)
    spread = np.sqrt((weights * x * x).sum(axis=1) * (weights * y * y).sum(axis=1))
    return _ratio((weights * x * y).sum(axis=1), spread)


def _centred_ranks(values: Floats, weights: Floats) -> Floats:
    """Ties share their mean rank."""
    order = np.argsort(values)
    _, starts, tie = np.unique(values[order], return_index=True, return_inverse=True)
    counts = np.add.reduceat(weights[:, order], starts, axis=1)
    running = counts.cumsum(axis=1)
    return (running - counts / 2 - running[:, -1:] / 2)[:, tie[np.argsort(order)]]


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0)
