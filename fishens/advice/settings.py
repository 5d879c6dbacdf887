"""Settings of `advise`."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from fishens.core.settings import OneOrMany, Positive, PositiveRange, Section

MOST_YEARS = 100
Reason = Literal["closed", "unlike_training", "aggregated", "unit_change", "ends_early", "sparse"]


class FmsySettings(Section):
    """The range of Fmsy by resilience, as assessed biomass shows it by its response to catch.

    A stock with its own prior on r takes half of that instead.
    """

    very_low: PositiveRange = (0.025, 0.1)
    """For very low resilience."""
    low: PositiveRange = (0.04, 0.16)
    """For low resilience."""
    medium: PositiveRange = (0.06, 0.24)
    """For medium resilience."""
    high: PositiveRange = (0.1, 0.4)
    """For high resilience."""
    unknown: PositiveRange = (0.04, 0.25)
    """Where no resilience is given."""


class ProjectionSettings(Section):
    """The surplus-production model that carries status forward."""

    sigma_process: float = Field(default=0.1, ge=0, le=1)
    """The s.d. of the yearly error in log biomass."""
    process_autocorrelation: float = Field(default=0.5, ge=0, lt=1)
    """The correlation between that error in one year and the next."""
    max_harvest: float = Field(default=0.5, gt=0, lt=1)
    """The largest share of a stock that can be caught in a year. A larger catch falls short."""
    draws: int = Field(default=1024, ge=100, le=100_000)
    """The number of futures that are followed for each stock."""
    fmsy: FmsySettings = FmsySettings()


class AdviseSettings(Section):
    p_star: float = Field(default=0.35, ge=0.01, le=0.99)
    """The chance that the advised catch exceeds the overfishing limit."""
    risk_aversion: float | None = Field(default=None, ge=-10, le=10)
    """Advise Thompson's optimum in place of the catch at `p_star`. At 0 it is the mean of the
    limit, at 1 its geometric mean and at 2 its harmonic mean."""
    trigger: float = Field(default=0.5, ge=0, le=2)
    """Below this B/Bmsy in the last year, the advice is reduced in proportion. 0 turns that off."""
    max_increase: float | None = Field(default=None, ge=0)
    """The most by which the advice may exceed recent catch: 0.2 is 20%."""
    max_decrease: float | None = Field(default=None, ge=0, le=1)
    """The most by which it may fall short of recent catch, unless status is below `trigger`."""
    ices_buffer: bool = False
    """Take ICES's precautionary buffer of 20% off the catch of its 2-over-3 rule."""
    withhold: Annotated[tuple[Reason, ...], OneOrMany] = get_args(Reason)
    """The reasons for which a stock gets no figure. One that is left out gives only a caution."""
    years: int = Field(default=10, ge=1, le=MOST_YEARS)
    """The number of years to project."""
    catch_levels: Annotated[tuple[Positive, ...], OneOrMany] = (0.5, 0.75, 1.25, 1.5)
    """Multiples of recent catch to project, besides no catch, recent catch and the advice."""
    projection: ProjectionSettings = ProjectionSettings()
