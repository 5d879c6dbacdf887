"""Settings of the CMSY member."""

from typing import Annotated

from pydantic import AfterValidator, Field

from fishens.core.settings import PositiveRange, Range
from fishens.dlm.sampling.settings import PrecisionSettings


def _within_unit(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] < 0 or pair[1] > 1:
        raise ValueError("depletion is B/K, so both bounds must be from 0 to 1")
    return pair


Depletion = Annotated[Range, AfterValidator(_within_unit)]


class CmsySettings(PrecisionSettings):
    """CMSY: the Schaefer trajectories that survive the catch and end in a plausible range."""

    draws: int = Field(default=100_000, ge=1000, le=10_000_000)
    """Pairs of r and K in the first pass, which narrows their bounds."""

    max_draws: int = Field(default=1_000_000, ge=1000)
    """The budget of pairs for each pass."""

    min_viable: int = Field(default=10, ge=2)
    """A pass that finds fewer viable pairs within its budget has failed."""

    k_range: PositiveRange = (1.0, 50.0)
    """The log-uniform prior on K, in multiples of the largest catch."""

    process_sd: float = Field(default=0.05, ge=0, le=1)
    """The s.d. of the yearly noise in ln biomass."""

    start_catch_threshold: float = Field(default=0.2, ge=0, le=1)
    """The first catch is low if it is below this share of the largest."""

    start_depletion_low_catch: Depletion = (0.5, 0.9)
    """B/K in the first year, if the first catch is low."""

    start_depletion_high_catch: Depletion = (0.2, 0.6)
    """B/K in the first year otherwise."""

    end_catch_threshold: float = Field(default=0.5, ge=0, le=1)
    """The last catch is high if it is above this share of the largest."""

    end_depletion_high_catch: Depletion = (0.3, 0.7)
    """B/K after the last year, if the last catch is high."""

    end_depletion_low_catch: Depletion = (0.01, 0.4)
    """B/K after the last year otherwise."""

    depletion_step: float = Field(default=0.05, ge=0.005, le=0.5)
    """The step between starting depletions, and the least width of a mid or end range."""

    r_upper_factor: float = Field(default=1.2, ge=1)
    """The second pass draws r up to this multiple of the largest viable r."""

    k_lower_factor: float = Field(default=0.9, gt=0, lt=1)
    """The second pass draws K down to this multiple of the smallest viable K."""

    low_r_factor: float = Field(default=1.1, ge=1)
    """An r below this multiple of its lower bound is low; the least K viable with it caps K."""

    narrow_r_ratio: float = Field(default=2.0, ge=1)
    """K is not capped if a stock's own range of r spans less than this factor."""

    hold_at_k: bool = True
    """If too few trajectories stay below K, hold biomass at K with a note, rather than fail."""

    prior_decides_share: float = Field(default=0.5, ge=0, le=1)
    """The mid and end ranges decide the answer if they reject more of the survivors than this."""
