"""When a member that weighs or rejects independent draws has drawn enough."""

from pydantic import Field

from fishens.core.settings import Section


class PrecisionSettings(Section):
    """The precision target that CMSY, COM-SIR and spm share."""

    target_ess: int = Field(default=400, ge=10, le=100_000)
    """Draw until the effective sample size of the last five years' status reaches this."""

    target_error: float = Field(default=0.025, gt=0, le=1)
    """And until the Monte Carlo error of the median status is at most this share of it."""
