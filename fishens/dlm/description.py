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
    # If so, it is fitted only to stocks with an index. If not, it is never shown one.
    needs_index: bool = False
