"""The `ccda` section: the models, their bootstrap and the decision analysis."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from fishens.core.settings import ByName, OneOrMany, Section

# Lets thirds be written as 0.333.
SUM_TOLERANCE = 0.0015
MORTALITY_LIMITS = (0.005, 0.995)

PRODUCTION_SETTINGS = (
    "covariates",
    "models",
    "catchability",
    "natural_mortality",
    "gradient_tolerance",
)
# These shape the estimates; the rest only weigh them.
FIT_SETTINGS = (*PRODUCTION_SETTINGS, "replicates")

# YAML reads a model called 1 as a number.
Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
Names = Annotated[tuple[Name, ...], OneOrMany]
Probability = Annotated[float, Field(ge=0, le=1)]
NoneAsEmpty = BeforeValidator(lambda value: () if value is None else value)


class CcdaSettings(Section):
    """Cross-conditional decision analysis."""

    risk_aversion: Annotated[tuple[Annotated[float, Field(ge=-20, le=20)], ...], OneOrMany] = Field(
        default=(0.0, 2.0), min_length=1
    )
    """Each value gets its own weights and advice. 0 is risk-neutral, as for an overfishing limit;
    above 0 an overestimate costs more than an underestimate, and below 0 less."""

    probabilities: Annotated[dict[Name, Probability] | None, ByName] = None
    """The probability that each model is the true one, by name, summing to one. Default: equal."""

    covariates: Names | None = None
    """The columns that may drive natural mortality; each subset is a model. Default: every further
    column of numbers, except those whose names start with `true_`."""

    models: dict[Name, Annotated[Names, NoneAsEmpty]] | None = Field(default=None, min_length=1)
    """Production models by name, each with its covariates, in place of every subset."""

    catchability: float | Literal["estimate"] = 1.0
    """The index divided by the stock size: 1 for an index in the unit of the catch, as in the
    paper, or `estimate` for a relative index. Left unset, it is 1 with a warning."""

    natural_mortality: float | tuple[float, float] | Literal["estimate"] = "estimate"
    """The share of the stock that dies naturally in a year of average covariates, 1 - exp(-M).
    A range, `[low, high]`, is the central 95% of a prior, and suits most real stocks. One number
    fixes it. `estimate` leaves it to the data, as in the paper, and fits then often fail."""

    replicates: int = Field(default=500, ge=2, le=1_000_000)
    """Bootstrap data sets drawn from each model. Every model is fitted to each."""

    gradient_tolerance: float = Field(default=0.01, gt=0)
    """A production model with a larger gradient of its log likelihood has not converged."""

    median_tolerance: float = Field(default=0.001, gt=0, lt=1)
    """The histogram's bins are doubled until its median moves by less than this share of itself."""

    folds: int = Field(default=10, ge=2)
    """Folds in the cross-validation of the weights."""

    repeats: int = Field(default=10, ge=0)
    """Repeats of the cross-validation, each with new folds. 0 skips it."""

    resamples: int = Field(default=50, ge=10)
    """Redraws of the replicates, from which the Monte Carlo errors are measured."""

    def changed(self, keys: tuple[str, ...], earlier: Mapping[str, Any]) -> list[str]:
        """Those of `keys` that were given another value than in `earlier`, or else the default."""
        given = self.model_dump(mode="json", exclude_unset=True)
        before = CcdaSettings().model_dump(mode="json") | dict(earlier)
        return [key for key in keys if key in given and given[key] != before[key]]

    @field_validator("risk_aversion", "covariates")
    @classmethod
    def _distinct(cls, values: tuple[Any, ...] | None) -> tuple[Any, ...] | None:
        if values and len(set(values)) < len(values):
            raise ValueError("list each value once")
        return values

    @field_validator("probabilities")
    @classmethod
    def _sum_to_one(cls, values: dict[str, float] | None) -> dict[str, float] | None:
        if values is not None and abs((total := sum(values.values())) - 1) > SUM_TOLERANCE:
            raise ValueError(f"the probabilities sum to {total:.6g}, but must sum to one")
        return values

    @field_validator("catchability", mode="before")
    @classmethod
    def _check_catchability(cls, value: Any) -> Any:
        if value == "estimate" or _is_between(value, 0, math.inf):
            return value
        raise ValueError("give a positive number, or the word estimate")

    @field_validator("natural_mortality", mode="before")
    @classmethod
    def _check_mortality(cls, value: Any) -> Any:
        if value == "estimate" or _is_between(value, *MORTALITY_LIMITS):
            return value
        ends = value.split(",") if isinstance(value, str) else value
        is_pair = isinstance(ends, list | tuple) and len(ends) == 2
        if not (is_pair and all(_is_between(end, *MORTALITY_LIMITS) for end in ends)):
            raise ValueError(
                "give the share that dies in a year, 1 - exp(-M), as a range [low, high] or one "
                "number between {} and {}, or the word estimate".format(*MORTALITY_LIMITS)
            )
        low, high = map(float, ends)
        if low >= high:
            raise ValueError("give the lower end first, or one number to fix it")
        return low, high


def _is_between(value: Any, low: float, high: float) -> bool:
    """Checked by hand for one plain message: pydantic would give one for each part of a union."""
    with suppress(TypeError, ValueError):
        return value is not True and low < float(value) < high
    return False
