"""What settings, tables and reports need to know of a member, without loading its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fishens.core.settings import Section


@dataclass(frozen=True)
class Description:
    """A member's folder gives one as `DESCRIPTION` in its `__init__.py`."""

    label: str  # its name in reports
    about: str  # what it does, in a line for a reader who has not met it
    settings: type[Section]  # becomes the section `dlm.NAME`
    checks: Mapping[str, str] = field(default_factory=dict)  # its own columns of `diagnostics`
    # How often its 90% intervals of `msy` and `ffmsy` (the mean of the last three years) held the
    # assessed value, on real stocks of species kept out of its design. From validation/spm.
    coverage: Mapping[str, float] = field(default_factory=dict)
    # If so, it is fitted only to stocks with an index. If not, it is never shown one.
    needs_index: bool = False
    # The first `VERSION` that gives today's answers. Later ones differ only in their random draws.
    revised_in: int = 1
