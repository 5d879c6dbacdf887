"""Settings of `fit-dlm`."""

from typing import Annotated, Literal

from pydantic import Field

from fishens.core.settings.cmsy import CmsySettings
from fishens.core.settings.comsir import ComsirSettings
from fishens.core.settings.mprm import MprmSettings
from fishens.core.settings.section import OneOrMany, PositiveRange, Section
from fishens.core.settings.spm import SpmSettings
from fishens.core.settings.sscom import SscomSettings

MemberName = Literal["cmsy", "comsir", "sscom", "mprm", "spm"]


class ResilienceSettings(Section):
    very_low: PositiveRange = (0.015, 0.1)
    """Prior range of r for very low resilience."""
    low: PositiveRange = (0.05, 0.5)
    """Prior range of r for low resilience."""
    medium: PositiveRange = (0.2, 1.0)
    """Prior range of r for medium resilience."""
    high: PositiveRange = (0.6, 1.5)
    """Prior range of r for high resilience."""
    unknown: PositiveRange = (0.2, 1.0)
    """Prior range of r where no resilience is given."""


class DlmSettings(Section):
    models: Annotated[tuple[MemberName, ...], OneOrMany] = Field(
        default=("cmsy", "comsir", "sscom", "mprm", "spm"), min_length=1
    )
    """The members to fit. `spm` runs only on stocks with an index."""
    retrospective: int = Field(default=0, ge=0, le=20)
    """Refit without the last 1, 2, ... this many years, and report Mohn's rho."""
    cache_megabytes: float = Field(default=1000, ge=0)
    """Size of the cache of fits, past which the longest unused go. 0 turns it off."""
    resilience: ResilienceSettings = ResilienceSettings()
    cmsy: CmsySettings = CmsySettings()
    comsir: ComsirSettings = ComsirSettings()
    sscom: SscomSettings = SscomSettings()
    mprm: MprmSettings = MprmSettings()
    spm: SpmSettings = SpmSettings()
