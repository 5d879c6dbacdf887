"""Settings of the COM-SIR member."""

from typing import Annotated

from pydantic import AfterValidator, Field

from fishens.core.settings import PositiveRange, Range
from fishens.dlm.sampling.settings import PrecisionSettings


def _within_unit(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] < 0 or pair[1] > 1:
        raise ValueError("both bounds must be from 0 to 1")
    return pair


class ComsirSettings(PrecisionSettings):
    """COM-SIR: a Schaefer stock whose harvest rate follows its biomass, fitted to the catch."""

    k_range: PositiveRange = (1.0, 100.0)
    """The log-uniform prior on K, in multiples of the largest catch."""

    a_range: Annotated[Range, AfterValidator(_within_unit)] = (0.0, 1.0)
    """The uniform prior on a, the B/K at which the harvest rate stops changing."""

    x_range: Annotated[Range, AfterValidator(_within_unit)] = (1e-6, 1.0)
    """The uniform prior on x, the speed at which the harvest rate responds."""

    catch_sd: float = Field(default=0.4, ge=0.01)
    """The s.d. of ln catch about the model's."""

    catch_floor: float = Field(default=1e-3, ge=1e-12, lt=1)
    """Of a catch below this share of the largest, the model is told only that it is below."""

    prior_draws: int = Field(default=16_384, ge=1024, le=10_000_000)
    """Draws from the prior, from which the proposal starts."""

    round_draws: int = Field(default=4096, ge=1024, le=1_000_000)
    """Draws in each round that adapts the proposal."""

    components: int = Field(default=12, ge=1, le=64)
    """Student-t components of the proposal."""

    max_draws: int = Field(default=1_000_000, ge=10_000)
    """The budget of draws, adaptation included."""
