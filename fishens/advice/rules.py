"""From the distribution of the overfishing limit to a catch."""

import numpy as np
import pandas as pd

from fishens.advice.distribution import Distribution
from fishens.advice.settings import AdviseSettings
from fishens.ccda.risk import optimum
from fishens.core.arrays import Bools, Floats

# With its real index, an assessed stock's limit has this share of the spread, in logs, that it has
# from catch alone. validation/advice/real_stocks.py measures it.
SPREAD_WITH_INDEX = 0.8
_SLICES = 1000  # of equal probability, over which the optimum is taken


def catch_advice(
    limit: Distribution, status: Floats, recent: Floats, indexed: Bools, settings: AdviseSettings
) -> pd.DataFrame:
    """The columns of `catch_advice` that follow from the limit, given last year's B/Bmsy."""
    rules = {"p_star_catch": limit.quantile(settings.p_star)}
    if settings.risk_aversion is not None:
        draws = limit.quantiles((np.arange(_SLICES) + 0.5) / _SLICES)
        weights = np.full(_SLICES, 1 / _SLICES)
        rules["optimum_catch"] = optimum(draws, weights, settings.risk_aversion)
    catch, median = rules.get("optimum_catch", rules["p_star_catch"]), limit.median
    advice, adjusted_by = adjusted(catch, status, recent, settings)
    with_index = median * (catch / median) ** SPREAD_WITH_INDEX
    return pd.DataFrame(
        {
            "ofl": median,
            "ofl_q05": limit.quantile(0.05),
            "ofl_q95": limit.quantile(0.95),
            "advice": advice,
            "p_overfishing": limit.below(advice),
            **rules,
            "adjusted_by": adjusted_by,
            "p_overfishing_recent": limit.below(recent),
            "uncertainty_cost": np.maximum(median - catch, 0),
            "index_gain": np.where(indexed, np.nan, np.maximum(with_index - catch, 0)),
        }
    )


def adjusted(
    catch: Floats, status: Floats, recent: Floats, settings: AdviseSettings
) -> tuple[Floats, pd.Series]:
    """The catch after the trigger and the caps, and the last of them that moved it."""
    moved_by = pd.Series(None, range(len(catch)), "str")
    low = status < settings.trigger
    if low.any():
        catch = np.where(low, catch * status / settings.trigger, catch)
        moved_by[low] = "trigger"
    if settings.max_increase is not None:
        most = recent * (1 + settings.max_increase)
        moved_by[catch > most] = "max_increase"
        catch = np.minimum(catch, most)
    if settings.max_decrease is not None:
        # Steady catches must not come before the recovery of a depleted stock.
        least = np.where(low, 0, recent * (1 - settings.max_decrease))
        moved_by[catch < least] = "max_decrease"
        catch = np.maximum(catch, least)
    return catch, moved_by
