"""Settings of the mPRM member."""

from typing import Literal

from pydantic import Field

from fishens.core.settings import Positive, Section


class MprmSettings(Section):
    """mPRM: a regression of ln B/Bmsy on the shape of the catch series."""

    assumed_life_history: Literal["small_pelagic", "demersal", "large_pelagic"] = "demersal"
    """Whose intercept a stock of unknown life history takes."""

    residual_sd: Positive | None = None
    """The s.d. of ln B/Bmsy about the regression. By default, that of the shipped fit."""

    max_years: int = Field(default=150, ge=10)
    """The cap on `years_back` and `time_to_max`, whose effects otherwise grow without limit."""
