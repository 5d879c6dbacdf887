"""Settings of `evaluate`."""

from typing import Annotated

from pydantic import Field

from fishens.core.settings import OneOrMany, Section


class EvaluateSettings(Section):
    folds: int = Field(default=3, ge=2)
    """The parts into which the groups are split. Each is held out in turn."""
    repeats: int = Field(default=5, ge=1)
    """The number of random splits. The paper made 50."""
    bootstrap: int = Field(default=200, ge=0)
    """Resamples of the groups behind each score's interval. 0 leaves the intervals out."""
    factors: Annotated[tuple[str, ...], OneOrMany] = (
        "life_history",
        "resilience",
        "initial_depletion",
        "effort",
        "n_years",
        "sigma_recruitment",
        "autocorrelation",
        "sigma_catch",
    )
    """The columns of `stocks` by which scores are broken down, where they exist."""
    dependence_points: int = Field(default=10, ge=0, le=100)
    """Values of each predictor in `partial_dependence`. 0 leaves that table empty."""
    dependence_stocks: int = Field(default=50, ge=1)
    """Training stocks, drawn at random, over which partial dependence is averaged."""
