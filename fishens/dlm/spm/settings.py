"""The `dlm.spm` section: the surplus-production model of stocks that have an index."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fishens.core.settings import PositiveRange, Span
from fishens.dlm.sampling.settings import PrecisionSettings


def _log_normal(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] == 0 < pair[1]:
        raise ValueError("a range cannot start at 0; give 0 alone for no process error")
    return pair


class SpmSettings(PrecisionSettings):
    """Bayesian state-space surplus production, fitted to catch and abundance indices."""

    production: Literal["schaefer", "fox", "pella_tomlinson"] = "fox"
    """The production curve, for stocks without a `bmsy_k`. Under each, r is twice Fmsy."""
    shape: float | None = Field(default=None, ge=0.3, le=6)
    """The exponent of `pella_tomlinson`. If not given, 1.188, which puts Bmsy at 0.4 K."""
    fishing_pressure: PositiveRange | None = (0.8, 5.5)
    """The central 95% of the heavy-tailed prior on F/Fmsy over the years of large catches. It keeps
    the stock from being taken as far larger than its catch. `null` turns it off."""
    msy: Span[Annotated[float, Field(ge=0.001, le=1000)]] | None = None
    """In its place, the central 95% of a log-normal prior on MSY over the largest catch. One value
    fixes it."""
    sigma_process: Annotated[
        Span[Annotated[float, Field(ge=0, le=1)]], AfterValidator(_log_normal)
    ] = (0.04, 0.3)
    """The same for the s.d. of the yearly error in log biomass. 0 turns that error off."""
    sigma_index: Span[Annotated[float, Field(ge=0.01, le=3)]] = (0.1, 0.7)
    """The same for the s.d. of the error in the log of each series, beyond that of its CV."""
    process_autocorrelation: float = Field(default=0.85, ge=0, le=0.95)
    """The correlation between the errors in log biomass of one year and the next."""
    index_autocorrelation: float = Field(default=0.5, ge=0, le=0.95)
    """The correlation between a series' errors in one year and the next."""
    sigma_ffmsy: float = Field(default=0.5, ge=0, le=2)
    """The s.d., in logs, by which F/Fmsy may differ from catch/MSY over B/Bmsy. It widens the
    interval of F/Fmsy and changes nothing else."""
    effort_creep: float = Field(default=0, ge=-0.2, le=0.2)
    """The yearly rise in the catchability of CPUE, for stocks without their own: 0.02 is 2%."""
    start_depletion: PositiveRange | None = None
    """The uniform prior on B/K in the first year. If not given, it follows from the first catches.
    A stock's own range comes before either."""
    min_index_years: int = Field(default=5, ge=2)
    """The fewest years of index that the model is fitted to."""
    years_past_catch: int = Field(default=3, ge=0, le=10)
    """How far past the last catch the index is used. Unknown catches repeat the last one."""
    max_draws: int = Field(default=400_000, ge=10_000, le=10_000_000)
    """The budget: sampling stops here if the precision target is still unmet."""
    draws: int = Field(default=0, ge=0, le=10_000)
    """The number of joint draws of each stock to write to the table `draws`."""

    @model_validator(mode="after")
    def _shape_needs_its_curve(self) -> Self:
        if self.shape is not None and self.production != "pella_tomlinson":
            raise ValueError("shape applies only with production: pella_tomlinson")
        return self
