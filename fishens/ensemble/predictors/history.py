"""The course of a stock's catch, measured so that a few bad values hardly change it.

Trained models refer to these by name, so a name keeps its meaning for good: add, never change.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fishens.core.arrays import Floats
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.predictors.catch import LONG_SERIES, log_catch, slope

FISHING_YEARS = 3  # F/Fmsy is the mean of this many last years, and so is recent catch
# A catch is a stray if it differs by this factor from the median of the years within this reach.
_STRAY_FACTOR, _REACH = 4.0, 3


def steadied(catch: Floats) -> Floats:
    """The catch with its strays, such as slipped decimal points and zeros for missing years,
    replaced by a line between their neighbours. A lasting rise or fall is kept.
    """
    years = np.arange(len(catch))
    usual = catch.copy()
    for reach in range(1, min(_REACH, (len(catch) - 1) // 2) + 1):
        usual[reach:-reach] = np.median(sliding_window_view(catch, 2 * reach + 1), axis=1)
    # An end has neighbours on one side only. A fall to it may be real; a lone record seldom is.
    usual[[0, -1]] = np.where(
        catch[[0, -1]] > 2 * usual[1:-1].max(), usual[[1, -2]], catch[[0, -1]]
    )
    least = 0.005 * usual.max()
    kept = (
        np.abs(np.log((catch + least) / (usual + least))) < np.log(_STRAY_FACTOR)
        if least
        else years >= 0
    )
    steady = np.interp(years, years[kept], catch[kept])
    return steady if steady.any() else catch


def peak_catch(steady: Floats) -> float:
    """The highest mean of three years: the unit of the predictors, and of MSY as it is learnt."""
    return float(np.convolve(steady, np.ones(3) / 3, "valid").max())


def history_features(catch: Floats) -> dict[str, float]:
    """Of a steadied catch series that is over its `peak_catch`."""
    years, logs = len(catch), log_catch(catch)
    position = (np.arange(years) + 0.5) / years
    recent, total = catch[-STATUS_YEARS:].mean(), catch.sum()
    # The years of large catches stand in for the peak, which one year could move by decades.
    heavy = catch**4 / (catch**4).sum()
    ago = years - np.arange(years)
    after = np.cumsum(heavy) >= 0.5
    changes = np.abs(np.diff(logs))
    cumulative = np.cumsum(catch) / total
    features = {
        "recent": recent,
        "log_recent": log_catch(recent),
        "log_last_3": log_catch(catch[-FISHING_YEARS:].mean()),
        "log_last": logs[-1],
        "recent_to_mean": log_catch(recent) - log_catch(catch.mean()),
        **{
            f"log_past_{span}": log_catch(np.average(catch, weights=np.exp(-ago / span)))
            for span in (4, 10, 25)
        },
        "earlier": log_catch(
            catch[-3 * STATUS_YEARS : -STATUS_YEARS].mean() if years > STATUS_YEARS else recent
        ),
        "trough": log_catch(np.quantile(catch[after], 0.15)),
        "log_mean": log_catch(catch.mean()),
        "log_typical": np.log(catch @ catch / total),
        "total": np.log(total),
        "start": np.median(catch[:3]),
        "log_start": log_catch(catch[:5].mean()),
        "years": np.log(min(years, LONG_SERIES)),
        "fished_years": np.log(min((cumulative > 0.05).sum(), LONG_SERIES)),
        "years_since_peak": np.log(heavy @ ago),
        "peak_position": heavy @ position,
        "peak_length": np.log((catch**4).sum()),
        **{f"slope_{span}": slope(logs[-span:]) for span in (5, 10, 20)},
        "roughness": log_catch(np.median(changes)),
        "recent_roughness": log_catch(np.median(changes[-12:])),
        "peak_roughness": log_catch(
            np.average(np.minimum(changes, 0.7), weights=catch[1:] + catch[:-1])
        ),
    }
    return {f"history:{name}": float(value) for name, value in features.items()}
