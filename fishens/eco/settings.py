"""Settings of the ecosystem ensemble."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, WrapValidator, model_validator

from fishens.core.settings import ByName, Positive, Section


def _or_else(advice: str) -> WrapValidator:
    """One message for a setting with several forms, in place of one for each form."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(advice) from None

    return WrapValidator(validate)


# One number for all, or numbers by name; what is not named keeps the default.
PerVariable = Annotated[
    Positive | dict[str, Positive],
    ByName,
    _or_else("give a number above 0, or such numbers by variable, as in {cod: 2}"),
]
RealPerVariable = Annotated[
    float | dict[str, float],
    ByName,
    _or_else("give a number, or numbers by variable, as in {cod: 2}"),
]
PerPair = Annotated[
    Positive | dict[str, dict[str, Positive]],
    _or_else("give a number above 0, or such numbers by pair, as in {cod: {sole: 2}}"),
]
Scale = Annotated[
    Positive | dict[str, Positive | dict[str, float]],
    _or_else("give a number above 0, or entries, as in {cod: 2} or {cod: {cod: 2, sole: 0.5}}"),
]

# The default prior on the hierarchical Beta shapes. With two variables EcoEnsemble's puts most of
# its weight on correlations of ±1, and the posterior splits into modes that chains seldom cross.
PACKAGE_GAMMA, TWO_VARIABLE_GAMMA = (0.1, 0.1), (3.0, 1.0)

_GAMMA = ("variance_shape", "variance_rate")
_POOLED = ("log_variance_mean", "log_variance_sd", "spread_shape", "spread_scale")
# The keys that each family reads.
FAMILY_KEYS = {
    "lkj": (*_GAMMA, "lkj_shape"),
    "inv_wishart": (*_GAMMA, "degrees_of_freedom", "scale"),
    "beta": (*_GAMMA, "beta_a", "beta_b"),
    "hierarchical": (*_POOLED, "gamma_a", "gamma_b"),
    "hierarchical_beta_conjugate": (*_POOLED, "conjugate"),
}


class TruthPrior(Section):
    """The truth's start, and the covariance of its yearly steps."""

    initial_mean: RealPerVariable = 0.0
    """Mean of the truth in the year before the first: one number, or a number by variable."""
    initial_sd: PerVariable = 10.0
    """Standard deviation of the truth in the year before the first."""
    degrees_of_freedom: Positive | None = None
    """Of the inverse Wishart prior on the steps' covariance. Null: twice the variables."""
    scale: Scale = 1.0
    """Its scale: one number or a number by variable for the diagonal, or rows by variable."""


class SharedLongTermPrior(Section):
    """The constant bias that all simulators share."""

    sd: PerVariable = 5.0
    """Standard deviation of its normal prior, whose mean is 0."""


class CovariancePrior(Section):
    """A prior on variances and on a correlation matrix."""

    family: Literal["lkj", "inv_wishart", "beta"] = "lkj"
    """Form of the prior on the correlation matrix."""
    variance_shape: PerVariable = 1.0
    """Shape of the Gamma prior on each variance."""
    variance_rate: PerVariable = 1.0
    """Rate of the Gamma prior on each variance, whose mean is shape / rate."""
    lkj_shape: Positive = 1.0
    """For `lkj`: 1 is uniform over correlation matrices, and more favours weak correlations."""
    degrees_of_freedom: Positive | None = None
    """For `inv_wishart`. Null: twice the variables."""
    scale: Scale = 1.0
    """For `inv_wishart`: one number or a number by variable for the diagonal, or rows."""
    beta_a: PerPair = 2.0
    """For `beta`: first shape for arcsin(correlation) / π + 1/2. One number, or rows."""
    beta_b: PerPair = 2.0
    """For `beta`: second shape."""

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        fields = type(self).model_fields
        for family, keys in FAMILY_KEYS.items():
            for key in keys:
                idle = key in fields and key not in FAMILY_KEYS[self.family]
                if idle and getattr(self, key) not in (fields[key].default, PACKAGE_GAMMA):
                    raise ValueError(
                        f"the family {self.family} does not use {key}. "
                        f"Remove it, or choose a family that does, such as {family}"
                    )
        return self


class ShortTermPrior(CovariancePrior):
    """A discrepancy that wanders from year to year."""

    variance_rate: PerVariable = 10.0
    """Rate of the Gamma prior on each variance, whose mean is shape / rate."""
    autocorrelation: tuple[Positive, Positive] = (2.0, 2.0)
    """Shapes of the Beta prior on (autocorrelation + 1) / 2."""


IndividualFamily = Literal[
    "hierarchical", "hierarchical_beta_conjugate", "lkj", "inv_wishart", "beta"
]


class IndividualShortTermPrior(ShortTermPrior):
    """Each simulator's or driver's own wandering discrepancy."""

    family: IndividualFamily = "hierarchical"  # type: ignore[assignment]
    """Form of the prior. The hierarchical ones let simulators inform each other's covariances."""
    log_variance_mean: RealPerVariable = -3.0
    """Hierarchical: prior mean of the simulators' average log variance."""
    log_variance_sd: PerVariable = 1.0
    """Hierarchical: prior standard deviation of that average."""
    spread_shape: PerVariable = 8.0
    """Hierarchical: shape of the inverse gamma prior on the variance of the log variances."""
    spread_scale: PerVariable = 4.0
    """Hierarchical: scale of that prior."""
    gamma_a: tuple[Positive, Positive] | None = None
    """For `hierarchical`: shape and rate of the Gamma prior on each pair's first Beta shape.
    Null: EcoEnsemble's 0.1 and 0.1, but 3 and 1 where there are just two variables."""
    gamma_b: tuple[Positive, Positive] | None = None
    """For `hierarchical`: the same for the second Beta shape."""
    conjugate: tuple[float, float, Positive] = (0.25, 3.0, 4.0)
    """For `hierarchical_beta_conjugate`: r, s and k of the conjugate prior on the Beta shapes."""


class DriftPrior(Section):
    """The yearly steps of the long-term biases, where `eco.drift` lets them move."""

    sd: PerVariable = 0.05
    """Scale of the half-normal prior on the standard deviation of each bias's step."""


class EcoPriors(Section):
    """The defaults suit the natural logarithm of biomass."""

    truth: TruthPrior = TruthPrior()
    shared_long_term: SharedLongTermPrior = SharedLongTermPrior()
    shared_short_term: ShortTermPrior = ShortTermPrior()
    individual_long_term: CovariancePrior = CovariancePrior()
    individual_short_term: IndividualShortTermPrior = IndividualShortTermPrior()
    drift: DriftPrior = DriftPrior()


class EcoSettings(Section):
    """The ecosystem ensemble."""

    method: Literal["posterior", "mode", "prior"] = "posterior"
    """The full posterior; its mode, for a quick look; or the prior predictive."""
    thresholds: Annotated[dict[str, float], ByName] = Field(default={})
    """A level by variable, on the data's scale. The chance of being under it is given by year."""
    holdout: int = Field(default=0, ge=0)
    """Last observed years to hide from a second fit, which is then scored on them. 0: none."""
    drift: bool = False
    """Let each long-term bias move as a random walk. EcoEnsemble holds them constant."""
    chains: int = Field(default=4, ge=2, le=64)
    """Markov chains, each from its own start. For the mode, starts of the search."""
    warmup: int = Field(default=200, ge=20, le=100_000)
    """Steps of each chain that tune the sampler and are discarded."""
    draws: int = Field(default=600, ge=10, le=100_000)
    """Draws kept from each chain."""
    target_accept: float = Field(default=0.8, ge=0.5, lt=1)
    """Acceptance rate that sets the step size. Raise it against divergences."""
    max_depth: int = Field(default=10, ge=1, le=15)
    """A draw takes at most 2 to this power gradients."""
    priors: EcoPriors = EcoPriors()

    @model_validator(mode="after")
    def _no_idle_drift_prior(self) -> Self:
        if not self.drift and self.priors.drift != DriftPrior():
            raise ValueError("priors.drift is used only with drift. Add --set eco.drift=true")
        return self
