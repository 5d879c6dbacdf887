"""The shape that every member shares: `fit(stock, settings, rng) -> Fit`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fishens.core.arrays import Bools, Floats, Ints, Singles
from fishens.core.quantiles import summarise

Range = tuple[float, float]

# Status is the mean of this many last years.
STATUS_YEARS = 5
# Members see catch over its maximum. These parameters are scaled back to the user's unit.
CATCH_UNIT_PARAMETERS = frozenset({"K", "MSY"})
# Where each of several series has a parameter, this and the series' number follow its name.
SERIES_MARK = ":"


@dataclass(frozen=True)
class Priors:
    """A stock's prior ranges. Depletion is B/K; None leaves a member to its own rule."""

    r: Range
    r_given: bool = False  # by the analyst, as opposed to derived from resilience
    start_depletion: Range | None = None
    end_depletion: Range | None = None
    mid_depletion: Range | None = None
    mid_position: int | None = None  # the year of `mid_depletion`, as a position in `catch`
    # In the unit of the catch beside them: the user's in a `Series`, and none in a `Stock`.
    k: Range | None = None
    msy: Range | None = None
    bmsy_k: float | None = None
    effort_creep: float | None = None  # the yearly rise in the catchability of CPUE


@dataclass(frozen=True)
class Index:
    """One series of abundance. Every array has a value for each year in which it was observed."""

    values: Floats  # above zero
    positions: Ints  # the years, as positions in the catch; they may lie before it or past it
    cv: Floats  # NaN where none is given
    timing: Floats  # within the year, from 0 to 1; NaN where none is given
    kind: str | None = None  # survey or cpue

    def where(self, kept: Bools) -> "Index":
        values, positions = self.values[kept], self.positions[kept]
        return Index(values, positions, self.cv[kept], self.timing[kept], self.kind)


@dataclass(frozen=True)
class Stock:
    """All that a member may know of a stock: no name, no unit and no known status."""

    catch: Floats  # consecutive years, over their maximum; zeros are real
    priors: Priors
    life_history: str | None = None
    indices: tuple[Index, ...] = ()  # each over its maximum


@dataclass(frozen=True)
class IndexFit:
    """How a member followed one series of abundance. A series that it left out has only notes."""

    positions: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # the years used
    fitted: Floats = field(default_factory=lambda: np.empty(0))  # a summary for each of those
    sd: Floats = field(default_factory=lambda: np.empty(0))  # of the log index about the fit
    # The median index expected in each of the years that follow the last one used.
    forecast: Floats = field(default_factory=lambda: np.empty(0))
    notes: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Fit:
    """One member's answer for one stock. Each summary ends in an axis of `SUMMARY_COLUMNS`."""

    # `bbmsy`, and where the member has them `ffmsy` and `catch_msy`: a row for each year of
    # catch, NaN where there is no estimate.
    series: dict[str, Floats] = field(default_factory=dict)
    parameters: dict[str, Floats] = field(default_factory=dict)
    # Columns of the `diagnostics` table: `ess`, `converged`, `stopped`, and the member's own.
    checks: dict[str, float | bool | str] = field(default_factory=dict)
    notes: list[tuple[str, str]] = field(default_factory=list)  # (code, message)
    failure: str | None = None  # why there is no estimate
    priors: dict[str, Floats] = field(default_factory=dict)  # of `parameters`, before any data
    indices: list[IndexFit] = field(default_factory=list)  # one for each of the stock's
    # Joint draws: of a parameter, or draws by years of `bbmsy` and `ffmsy`.
    draws: dict[str, Singles] = field(default_factory=dict)


class Member(Protocol):
    """What a member's `model.py` defines."""

    VERSION: int  # raised whenever the numbers change, since cached fits are keyed on it

    def fit(self, stock: Stock, settings: Any, rng: np.random.Generator) -> Fit:
        """Fit one stock under the member's own section of settings, or raise `FitError`."""


class FitError(Exception):
    """A member cannot estimate this stock. The message is the reason that users read."""


def production_fit(
    catch: Floats,
    bbmsy: ArrayLike,
    parameters: Mapping[str, ArrayLike],
    checks: dict[str, float | bool | str],
    notes: list[tuple[str, str]] | None = None,
    ffmsy_factor: Singles | float = 1,
) -> Fit:
    """Summarise a production model's equally weighted draws.

    `bbmsy` is years by draws, and `parameters` holds `MSY` among others. F/Fmsy is catch over MSY
    and B/Bmsy, times each draw's `ffmsy_factor`.
    """
    status = np.asarray(bbmsy)
    # The catch is the same in every draw, so it can multiply the summaries instead.
    per_catch = (1 / np.asarray(parameters["MSY"])).astype(status.dtype)
    return Fit(
        series={
            "bbmsy": summarise(status),
            "ffmsy": catch[:, None] * summarise(ffmsy_factor * per_catch / status),
            "catch_msy": catch[:, None] * summarise(per_catch),
        },
        parameters={name: summarise(draws) for name, draws in parameters.items()},
        checks=checks,
        notes=notes or [],
    )
