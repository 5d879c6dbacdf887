"""The surplus-production model's prior, from the settings and from what the analyst knows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtrit

from fishens.core.arrays import Bools, Floats, Singles
from fishens.core.quantiles import LEVELS, summarise
from fishens.dlm.member import FitError, Priors, Range, Stock
from fishens.dlm.spm.settings import SpmSettings

SHAPES = {"schaefer": 2.0, "fox": 1.0, "pella_tomlinson": 1.188}
# The shapes among which that of a stock's own Bmsy/K is sought: from 0.1 to 0.9.
SHAPE_LIMITS = (0.137, 34.7)
# A fishery whose first three catches average under this share of its largest was then new.
NEW_FISHERY, NEW_START, OTHER_START = 0.05, (0.8, 1.0), (0.1, 1.0)
# The central 95% of MSY over the largest catch, where the prior on fishing pressure narrows it.
VAGUE_MSY = (0.05, 5.0)
# Tails this heavy let clear data show that a stock is barely fished.
DEGREES = 4
# The central 95% of a normal is this many standard deviations wide.
WIDTH_95 = 3.92
SUMMARY_DRAWS = 4096

# The form of a prior: it turns its range and standard normals into draws.
Form = Callable[[float, float, Singles], Singles]


class Prior:
    """Turns standard normals, one for each free parameter, into parameters.

    MSY and K are over the largest catch. One has a prior, and the other follows from it and r.
    """

    def __init__(self, stock: Stock, settings: SpmSettings, index_errors: Sequence[str]) -> None:
        given = stock.priors
        self.shape = _shape(given.bmsy_k, settings)
        self.bmsy = _bmsy_over_k(self.shape)
        start = given.start_depletion or settings.start_depletion or _usual_start(stock)
        self.marginals: dict[str, tuple[Form, Range]] = {
            "start_depletion": (_uniform, start),
            "r": (_uniform if given.r_given else _log_uniform, given.r),
            **_size(given, settings),
            "sigma_process": (_log_normal, settings.sigma_process),
            **dict.fromkeys(index_errors, (_floored_log_normal, settings.sigma_index)),
        }
        self.free = [name for name, (_, (low, high)) in self.marginals.items() if low < high]
        self._msy_limits = widened(given.msy) if given.k and given.msy else None
        self._catch = stock.catch.astype(np.float32)
        # The log of the fishing pressure is a Student's t: its centre and its scale.
        self._pressure: tuple[float, float] | None = None
        if settings.fishing_pressure and not settings.msy:
            low, high = np.log(settings.fishing_pressure).tolist()
            self._pressure = (low + high) / 2, (high - low) / 2 / float(stdtrit(DEGREES, 0.975))

    def parameters(self, normals: Singles) -> dict[str, Singles]:
        """The parameters of each column. Rows past those of the free parameters are ignored."""
        normal = dict(zip(self.free, normals, strict=False))
        values = {
            name: form(low, high, normal[name])
            if name in normal
            else np.full(normals.shape[1], low, np.float32)
            for name, (form, (low, high)) in self.marginals.items()
        }
        msy_over_k = values["r"] * (self.bmsy / 2)
        if "K" in values:
            return values | {"MSY": values["K"] * msy_over_k}
        return values | {"K": values["MSY"] / msy_over_k}

    def fishing_pressure(self, values: dict[str, Singles], path: Singles) -> Singles:
        """Catch over what fishing at Fmsy would take, with each year weighted by its catch."""
        catch = self._catch
        depletion = catch @ np.exp(path[: len(catch)])
        return catch @ catch * self.bmsy / (values["MSY"] * depletion)

    def log_density(self, normals: Singles, values: dict[str, Singles], path: Singles) -> Singles:
        """Of the parameters and the fishing pressure of each path, up to a constant."""
        density: Singles = np.where(self._allows(values), -0.5 * (normals**2).sum(axis=0), -np.inf)
        if self._pressure:
            centre, scale = self._pressure
            distance = (np.log(self.fishing_pressure(values, path)) - centre) / scale
            density -= (DEGREES + 1) / 2 * np.log1p(distance**2 / DEGREES)
        return density

    def summaries(self, rng: np.random.Generator) -> dict[str, Floats]:
        # Evenly spread quantiles, shuffled, leave no sampling error in any one parameter.
        levels = (np.arange(SUMMARY_DRAWS, dtype=np.float32) + 0.5) / SUMMARY_DRAWS
        values = self.parameters(rng.permuted(np.tile(ndtri(levels), (len(self.free), 1)), axis=1))
        allowed = self._allows(values)
        if not allowed.any():
            raise FitError("the stock's ranges of r, K and MSY cannot all hold; widen one of them")
        summaries = {name: summarise(draws[allowed]) for name, draws in values.items()}
        if self._pressure:
            centre, scale = self._pressure
            # With tails this heavy it has no mean.
            quantiles = np.exp(centre + scale * stdtrit(DEGREES, LEVELS))
            summaries["fishing_pressure"] = np.array([np.nan, *quantiles])
        return summaries

    def _allows(self, values: dict[str, Singles]) -> Bools:
        """Beside a range of K, a range of MSY rules out some pairs of r and K."""
        low, high = self._msy_limits or (-np.inf, np.inf)
        log_msy: Singles = np.log(values["MSY"])
        return (low <= log_msy) & (log_msy <= high)


def production(depletion: Floats | float, shape: float) -> Floats:
    """A year's surplus production over K, for an Fmsy of 1."""
    room = -np.log(depletion) if shape == 1 else (1 - depletion ** (shape - 1)) / (shape - 1)
    return np.asarray(shape * depletion * room)


def widened(bounds: Range) -> Range:
    """The logs of a range. No draw hits a single value, so one stands for 1% about it."""
    low, high = np.log(np.maximum(bounds, 1e-6))
    margin = max(0.01 - (high - low), 0) / 2
    return float(low - margin), float(high + margin)


def _size(given: Priors, settings: SpmSettings) -> dict[str, tuple[Form, Range]]:
    if given.k:
        return {"K": (_cut_log_normal, given.k)}
    if given.msy:
        return {"MSY": (_cut_log_normal, given.msy)}
    return {"MSY": (_log_normal, settings.msy or VAGUE_MSY)}


def _usual_start(stock: Stock) -> Range:
    if stock.catch[:3].mean() < NEW_FISHERY:
        return NEW_START
    # A stock that is known to have been low in some year may have been so from the start.
    low, high = OTHER_START
    mid = stock.priors.mid_depletion
    return (min(low, mid[0]) if mid else low), high


def _shape(bmsy_k: float | None, settings: SpmSettings) -> float:
    if bmsy_k is None:
        shape = settings.shape or SHAPES[settings.production]
    elif 0.1 <= bmsy_k <= 0.9:
        shape = round(brentq(lambda shape: _bmsy_over_k(shape) - bmsy_k, *SHAPE_LIMITS), 6)
    else:
        raise FitError(f"the stock's bmsy_k is {bmsy_k:g}; give a share of K from 0.1 to 0.9")
    # Closer to Fox's curve than this, single precision cannot tell the difference from 1.
    return 1.0 if abs(shape - 1) < 1e-3 else shape


def _bmsy_over_k(shape: float) -> float:
    return float(np.exp(-1) if shape == 1 else shape ** (1 / (1 - shape)))


def _uniform(low: float, high: float, normal: Singles) -> Any:
    return low + (high - low) * ndtr(normal)


def _log_uniform(low: float, high: float, normal: Singles) -> Any:
    return low * (high / low) ** ndtr(normal)


def _log_normal(low: float, high: float, normal: Singles) -> Any:
    """The range is its central 95%."""
    # Further out the prior is nil anyway, and single precision would overflow.
    return (low * high) ** 0.5 * np.exp(float(np.log(high / low) / WIDTH_95) * normal.clip(-12, 12))


def _cut_log_normal(low: float, high: float, normal: Singles) -> Any:
    """JABBA's reading of a range, less the tails that lie outside it."""
    return _log_normal(low, high, ndtri(0.025 + 0.95 * ndtr(normal)))


def _floored_log_normal(low: float, high: float, normal: Singles) -> Any:
    """Without a floor, two series that share their data would be taken for exact."""
    return _log_normal(low, high, np.maximum(normal, -3))
