"""From forecasts to the `predictions` and `status` tables."""

import numpy as np
import pandas as pd

from fishens.core.quantiles import QUANTILES
from fishens.ensemble.cases import Cases, natural
from fishens.ensemble.distribution import Forecast
from fishens.ensemble.model import Ensemble
from fishens.ensemble.tables import STATUS, TARGETS

THRESHOLDS = {"p_below_1": 1.0, "p_below_half": 0.5}


def predictions_table(ensemble: Ensemble, cases: Cases, prior_weight: float) -> pd.DataFrame:
    """A row for each stock, target and method, but for members that gave no estimate."""
    blocks = []
    for target in TARGETS:
        forecasts = ensemble.forecast(cases, target, prior_weight)
        columns = {member: _member_columns(cases, target, member) for member in cases.members}
        columns |= {name: _forecast_columns(one, target) for name, one in forecasts.items()}
        labels = {"stock": cases.about["stock"], "target": target}
        blocks += [pd.DataFrame({**labels, "method": name, **own}) for name, own in columns.items()]
    return pd.concat(blocks, ignore_index=True).dropna(subset="estimate")


def status_table(predictions: pd.DataFrame, method: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Add one method's estimates to `rows`, which has every stock and what else is known of it."""
    chosen = predictions[predictions["method"] == method].set_index("stock")
    for target, name in (("status", "bbmsy"), ("trend", "trend")):
        names = {"estimate": name} | {quantile: f"{name}_{quantile}" for quantile in QUANTILES}
        own = chosen[chosen["target"] == target].rename(columns=names)
        wanted = [column for column in STATUS.required if column in own and column not in rows]
        rows = rows.join(own[wanted], on="stock")
    return rows.assign(method=pd.Series(method, index=rows.index).where(rows["bbmsy"].notna()))


def _member_columns(cases: Cases, target: str, member: str) -> dict[str, object]:
    estimate = natural(cases.matrix([f"{target}:{member}"])[:, 0], target)
    quantiles = QUANTILES if target == "status" else ()
    return {"estimate": estimate} | {name: cases.about[f"{name}:{member}"] for name in quantiles}


def _forecast_columns(forecast: Forecast, target: str) -> dict[str, object]:
    thresholds = THRESHOLDS if target == "status" else {}
    return {
        "estimate": natural(forecast.estimate, target),
        **dict(zip(QUANTILES, natural(forecast.quantiles, target).T, strict=True)),
        **{name: forecast.below(np.log(value)) for name, value in thresholds.items()},
    }
