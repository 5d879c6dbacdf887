"""The shape of a catch series, as it was measured before `history`."""

import numpy as np

from fishens.core.arrays import Floats
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.predictors.catch import LONG_SERIES, log_catch, slope


def shape_features(catch: Floats) -> dict[str, float]:
    """The shape of a catch series that is over its maximum."""
    years, logs = len(catch), log_catch(catch)
    smooth = np.convolve(catch, np.ones(3) / 3, "valid")
    peak = int(smooth.argmax())
    recent = catch[-STATUS_YEARS:].mean()
    earlier = catch[-3 * STATUS_YEARS : -STATUS_YEARS] if years > STATUS_YEARS else catch
    changes = np.abs(np.diff(logs))
    features = {
        "recent": recent / smooth[peak],
        "log_recent": log_catch(recent / smooth[peak]),
        "recent_to_mean": log_catch(recent) - log_catch(catch.mean()),
        "last_to_recent": logs[-1] - log_catch(recent),
        "earlier": log_catch(earlier.mean()),
        "trough": log_catch(smooth[peak:].min()),
        "mean": catch.mean(),
        "total": np.log(catch.sum()),
        "start": catch[:3].mean(),
        "start_slope": slope(catch[:6]),
        "years": np.log(min(years, LONG_SERIES)),
        "years_since_peak": np.log(years - peak - 1),
        "peak_position": (peak + 1) / years,
        **{f"slope_{span}": slope(logs[-span:]) for span in (5, 10, 20)},
        "roughness": log_catch(changes.mean()),
        "recent_roughness": log_catch(changes[-9:].mean()),
    }
    return {f"shape:{name}": float(value) for name, value in features.items()}
