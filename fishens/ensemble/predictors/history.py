"""The course of a stock's catch, measured so that a few bad values hardly change it.

Each function takes stocks by years, for stocks with the same number of years.
Trained models refer to these by name, so a name keeps its meaning for good: add, never change.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fishens.core.arrays import Bools, Floats
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.predictors.catch import LONG_SERIES, log_catch, slope

FISHING_YEARS = 3  # F/Fmsy is the mean of this many last years, and so is recent catch
# A catch is a stray if it differs by this factor from the median of the years within this reach.
_STRAY_FACTOR, _REACH = 4.0, 3


def steadied(catch: Floats) -> Floats:
    """The catch with each stray replaced by a line between its neighbours.

    Slipped decimal points and zeros for missing years are strays. A lasting rise or fall is not.
    """
    years, usual = np.arange(catch.shape[1]), catch.copy()
    for reach in range(1, min(_REACH, (len(years) - 1) // 2) + 1):
        windows = sliding_window_view(catch, 2 * reach + 1, axis=1)
        usual[:, reach:-reach] = np.sort(windows)[:, :, reach]
    # An end has neighbours on one side only. A fall to it may be real; a lone record seldom is.
    ends, most = catch[:, [0, -1]], usual[:, 1:-1].max(axis=1, keepdims=True)
    usual[:, [0, -1]] = np.where(ends > 2 * most, usual[:, [1, -2]], ends)
    # Tiny catches jump about, and are no strays for that.
    least = 0.005 * usual.max(axis=1, keepdims=True)
    lower, higher = np.minimum(catch, usual) + least, np.maximum(catch, usual) + least
    strays, steady = (higher >= _STRAY_FACTOR * lower) & (least > 0), catch.copy()
    for row in np.flatnonzero(strays.any(axis=1)):
        kept = ~strays[row]
        if catch[row, kept].any():
            steady[row] = np.interp(years, years[kept], catch[row, kept])
    return steady


def peak_catch(steady: Floats) -> Floats:
    """The highest mean of three years: the unit of the predictors, and of MSY as it is learnt."""
    return sliding_window_view(steady, 3, axis=1).mean(axis=2).max(axis=1)


def history_features(catch: Floats) -> dict[str, Floats]:
    """Of steadied catches that are over their `peak_catch`."""
    years, logs = catch.shape[1], log_catch(catch)
    ago, total = years - np.arange(years), catch.sum(axis=1)
    # The years of large catches stand in for the peak, which one year could move by decades.
    peak_length = (catch**4).sum(axis=1)
    heavy = catch**4 / peak_length[:, None]
    since_peak = (heavy * ago).sum(axis=1)
    changes = np.abs(np.diff(logs))

    def mean(first: int | None = None, last: int | None = None) -> Floats:
        return catch[:, first:last].mean(axis=1)

    recent = mean(-STATUS_YEARS)
    pairs = catch[:, 1:] + catch[:, :-1]
    features = {
        "recent": recent,
        "log_recent": log_catch(recent),
        "log_last_3": log_catch(mean(-FISHING_YEARS)),
        "log_last": logs[:, -1],
        "recent_to_mean": log_catch(recent) - log_catch(mean()),
        **{
            f"log_past_{span}": log_catch(np.average(catch, 1, np.exp(-ago / span)))
            for span in (4, 10, 25)
        },
        "earlier": log_catch(
            mean(-3 * STATUS_YEARS, -STATUS_YEARS) if years > STATUS_YEARS else recent
        ),
        "trough": log_catch(_low_quantile(catch, heavy.cumsum(axis=1) >= 0.5 - 1e-9)),
        "log_mean": log_catch(mean()),
        "log_typical": np.log((catch**2).sum(axis=1) / total),
        "total": np.log(total),
        "start": np.median(catch[:, :3], axis=1),
        "log_start": log_catch(mean(0, 5)),
        "years": np.full(len(catch), np.log(min(years, LONG_SERIES))),
        "fished_years": np.log(
            (catch.cumsum(axis=1) > (0.05 + 1e-9) * total[:, None]).sum(axis=1).clip(1, LONG_SERIES)
        ),
        "years_since_peak": np.log(since_peak),
        "peak_position": 1 - (since_peak - 0.5) / years,
        "peak_length": np.log(peak_length),
        **{f"slope_{span}": slope(logs[:, -span:]) for span in (5, 10, 20)},
        "roughness": log_catch(np.median(changes, axis=1)),
        "recent_roughness": log_catch(np.median(changes[:, -12:], axis=1)),
        "peak_roughness": log_catch(np.average(np.minimum(changes, 0.7), 1, pairs)),
    }
    return {f"history:{name}": values for name, values in features.items()}


def _low_quantile(catch: Floats, counted: Bools) -> Floats:
    """The 15% quantile of the counted years of each stock."""
    ordered, place = np.sort(np.where(counted, catch, np.inf)), 0.15 * (counted.sum(axis=1) - 1)
    below, above = (
        ordered[np.arange(len(catch)), at.astype(int)] for at in (np.floor(place), np.ceil(place))
    )
    return below + (above - below) * (place % 1)
