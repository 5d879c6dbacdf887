"""Settings of SSCOM, the state-space catch-only model."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from fishens.core.settings import Positive, PositiveRange, Range, Section


def _within(least: float, most: float) -> AfterValidator:
    """The filter works in single precision, which wider ranges would overflow."""

    def check(pair: tuple[float, float]) -> tuple[float, float]:
        if pair[0] < least or pair[1] > most:
            raise ValueError(f"both bounds must lie between {least:g} and {most:g}")
        return pair

    return AfterValidator(check)


# Other spellings of settings, which configs and recorded runs may hold.
SPELLINGS = {"x": "x_range", "a": "a_range"}

Fraction = Annotated[float, Field(ge=1e-30, lt=1)]


class SscomSettings(Section):
    """SSCOM (Thorson et al. 2013). Every prior is uniform, and catch is over its maximum."""

    sigma: Annotated[Range, _within(0.005, 10)] = (0.01, 1.0)
    """Prior on the s.d. of the yearly errors in log biomass and log catch."""
    log_k: Annotated[Range, _within(-20, 20)] = (-4.6, 4.6)
    """Prior on ln K, the log of unfished biomass over the largest catch."""
    x_range: Annotated[Range, _within(0, 2)] = (0.01, 0.5)
    """Prior on x, the rate at which effort follows biomass. Also spelt `x`."""
    a_range: PositiveRange = (0.1, 2.0)
    """Prior on a, the B/Bmsy at which effort stays level. Also spelt `a`."""
    log_initial_effort: Annotated[Range, _within(-50, 5)] = (-11.5, 0.0)
    """Prior on the log of the first year's harvest rate."""
    min_depletion: Annotated[float, Field(ge=1e-5, lt=1)] = 0.001
    """B/K is truncated below at this."""
    max_depletion_per_k: Positive = 2.0
    """B/K is truncated above at this times K, as in the published model."""
    max_effort: Annotated[float, Field(gt=0, le=1)] = 0.99
    """The largest harvest rate that one year hands on to the next."""
    biomass_floor: Fraction = 1e-12
    """Expected B/K where the catch is more than the stock can give."""
    catch_floor: Fraction = 1e-4
    """Where the log of catch is needed, zeros and smaller catches count as this share of the
    largest."""

    target_ess: Annotated[int, Field(ge=10)] = 500
    """Sample until the last five years' status has this effective sample size."""
    target_error: Annotated[float, Field(gt=0, lt=1)] = 0.03
    """Sample also until the median of that status has this relative Monte Carlo error or less."""
    max_draws: Annotated[int, Field(ge=1000, le=500_000)] = 14_000
    """The budget: stop, and flag the fit, after trying this many draws of the parameters."""
    nodes: Annotated[int, Field(ge=8, le=256, multiple_of=4)] = 16
    """Values of each year's biomass on the filter's grid, at first. Hard stocks get more."""

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, given: Any) -> Any:
        """Where both spellings are given, the later one counts."""
        if not isinstance(given, Mapping):
            return given
        return {SPELLINGS.get(key, key): value for key, value in given.items()}

    @property
    def x(self) -> tuple[float, float]:
        return self.x_range

    @property
    def a(self) -> tuple[float, float]:
        return self.a_range
