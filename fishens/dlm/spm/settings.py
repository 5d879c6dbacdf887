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
    """Bayesian state-space surplus production, fitted to catch and an abundance index."""

    production: Literal["schaefer", "fox", "pella_tomlinson"] = "schaefer"
    """The production curve. Under each, r is twice Fmsy."""
    shape: float | None = Field(default=None, ge=0.3, le=6)
    """The exponent of `pella_tomlinson`. If not given, 1.188, which puts Bmsy at 0.4 K."""
    msy: Span[Annotated[float, Field(ge=0.001, le=1000)]] = (0.2, 2.5)
    """The central 95% of the log-normal prior on MSY over the largest catch. One value fixes it."""
    sigma_process: Annotated[
        Span[Annotated[float, Field(ge=0, le=1)]], AfterValidator(_log_normal)
    ] = (0.03, 0.25)
    """The same for the s.d. of the yearly error in log biomass. 0 turns that error off."""
    sigma_index: Span[Annotated[float, Field(ge=0.01, le=3)]] = (0.08, 0.6)
    """The same for the s.d. of the error in the log of the index."""
    start_depletion: PositiveRange = (0.2, 1.0)
    """The uniform prior on B/K in the first year, for stocks that have no range of their own."""
    min_index_years: int = Field(default=5, ge=2)
    """The fewest years of index that the model is fitted to."""
    years_past_catch: int = Field(default=3, ge=0, le=10)
    """How far past the last catch the index is used. Unknown catches repeat the last one."""
    max_draws: int = Field(default=200_000, ge=10_000, le=10_000_000)
    """The budget: sampling stops here if the precision target is still unmet."""

    @model_validator(mode="after")
    def _shape_needs_its_curve(self) -> Self:
        if self.shape is not None and self.production != "pella_tomlinson":
            raise ValueError("shape applies only with production: pella_tomlinson")
        return self
