"""From forecasts to the tables `predictions`, `distributions`, `influences` and `status`."""

import numpy as np
import pandas as pd

from fishens.core.quantiles import QUANTILES
from fishens.ensemble.cases import Cases, natural
from fishens.ensemble.distribution import Forecast
from fishens.ensemble.forecasting import Forecasts
from fishens.ensemble.model import WITH_INDEX, Ensemble
from fishens.ensemble.tables import DISTRIBUTIONS, INFLUENCES, JOINT_TARGETS, KNOT_COLUMNS, STATUS

_BELOW_BMSY = {"p_below_1": 1.0, "p_below_half": 0.5}
_THRESHOLDS = {"status": _BELOW_BMSY, "status_last": _BELOW_BMSY, "ffmsy": {"p_below_1": 1.0}}
# Each target's column in `status`.
_NAMES = {
    "status": "bbmsy",
    "trend": "trend",
    "status_last": "bbmsy_last",
    "ffmsy": "ffmsy",
    "msy": "msy",
}


def predictions_table(forecasts: Forecasts, cases: Cases) -> pd.DataFrame:
    """A row for each stock, target and method, but for members that gave no estimate."""
    blocks, members = [], cases.members
    for target, methods in forecasts.by_target.items():
        columns = {member: _member_columns(cases, target, member) for member in members}
        columns |= {name: _forecast_columns(one, cases, target) for name, one in methods.items()}
        labels = {"stock": cases.about["stock"], "target": target}
        blocks += [pd.DataFrame({**labels, "method": name, **own}) for name, own in columns.items()]
    return pd.concat(blocks, ignore_index=True).dropna(subset="estimate")


def distributions_table(forecasts: Forecasts, cases: Cases, ensemble: Ensemble) -> pd.DataFrame:
    blocks = []
    alone = ensemble.correlations.get("calibrated", {})
    stages = (ensemble.correlations.get(WITH_INDEX, alone), alone)
    for target, methods in forecasts.by_target.items():
        if best := methods.get("calibrated"):
            knots = natural(best.knots, target).T * cases.units(target)
            correlations = {
                f"correlation_{other}": np.where(
                    cases.indexed,
                    *(one.get(target, alone.get(target, {})).get(other, np.nan) for one in stages),
                )
                for other in JOINT_TARGETS
            }
            labels = {"stock": cases.about["stock"], "target": target}
            blocks.append(
                pd.DataFrame(labels | dict(zip(KNOT_COLUMNS, knots, strict=True)) | correlations)
            )
    return pd.concat(blocks, ignore_index=True) if blocks else DISTRIBUTIONS.empty()


def influences_table(forecasts: Forecasts, cases: Cases) -> pd.DataFrame:
    blocks = [
        pd.DataFrame({"stock": cases.about["stock"], "source": source, "bbmsy": np.exp(status)})
        .assign(factor=np.exp(np.nan_to_num(forecasts.moved_by(source))))
        .dropna()
        for source, status in forecasts.steps.items()
    ]
    return pd.concat(blocks).sort_index(kind="stable") if blocks else INFLUENCES.empty()


def status_table(predictions: pd.DataFrame, method: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Add one method's estimates to `rows`, which has every stock and what else is known of it.

    A target that the method does not estimate has its columns too, as nulls.
    """
    chosen = predictions[predictions["method"] == method].set_index("stock")
    chosen = chosen.reindex(columns=["target", "estimate", *QUANTILES, *_BELOW_BMSY])
    declared = {column.name for column in STATUS.columns}
    for target, name in _NAMES.items():
        names = {"estimate": name} | {quantile: f"{name}_{quantile}" for quantile in QUANTILES}
        own = chosen[chosen["target"] == target].rename(columns=names)
        if target == "ffmsy":
            own["p_overfishing"] = 1 - own["p_below_1"]
        rows = rows.join(own[[c for c in own if c in declared and c not in rows]], on="stock")
    return rows.assign(method=pd.Series(method, index=rows.index).where(rows["bbmsy"].notna()))


def _member_columns(cases: Cases, target: str, member: str) -> dict[str, object]:
    estimate = natural(cases.matrix([f"{target}:{member}"])[:, 0], target) * cases.units(target)
    quantiles = QUANTILES if target == "status" else ()
    return {"estimate": estimate} | {name: cases.about[f"{name}:{member}"] for name in quantiles}


def _forecast_columns(forecast: Forecast, cases: Cases, target: str) -> dict[str, object]:
    thresholds, units = _THRESHOLDS.get(target, {}), cases.units(target)
    return {
        "estimate": natural(forecast.estimate, target) * units,
        **dict(zip(QUANTILES, natural(forecast.quantiles, target).T * units, strict=True)),
        **{name: forecast.below(np.log(value)) for name, value in thresholds.items()},
    }
