"""Settings of `fit-dlm`."""

from typing import TYPE_CHECKING, Annotated, Literal, cast

from pydantic import Field, create_model

from fishens.core.settings import OneOrMany, PositiveRange, Section
from fishens.dlm import registry

if TYPE_CHECKING:
    MemberName = str
else:
    MemberName = Literal[registry.NAMES]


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


class _BatchSettings(Section):
    models: Annotated[tuple[MemberName, ...], OneOrMany] = Field(
        default=registry.NAMES, min_length=1
    )
    """The members to fit. One that needs an index runs only on stocks that have one."""
    retrospective: int = Field(default=0, ge=0, le=20)
    """Refit without the last 1, 2, ... this many years, and report Mohn's rho."""
    cache_megabytes: float = Field(default=1000, ge=0)
    """Size of the cache of fits, past which the longest unused go. 0 turns it off."""
    resilience: ResilienceSettings = ResilienceSettings()

    def of(self, member: str) -> Section:
        """A member's own section."""
        return cast(Section, getattr(self, member))


if TYPE_CHECKING:
    DlmSettings = _BatchSettings
else:
    _sections = {name: registry.description(name).settings for name in registry.NAMES}
    DlmSettings = create_model(
        "DlmSettings",
        __base__=_BatchSettings,
        __module__=__name__,
        **{name: (section, section()) for name, section in _sections.items()},
    )
