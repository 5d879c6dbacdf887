"""Settings that map users' own names to numbers."""

from collections.abc import Mapping
from typing import Any

from pydantic import BeforeValidator


def _whole_names(value: Any) -> Any:
    """Rejoin a name that `--set` split at its dots, such as N.pout; keep numeric names as text."""
    if not isinstance(value, Mapping):
        return value
    named: dict[str, Any] = {}
    for name, item in value.items():
        if isinstance(item, Mapping):
            named |= {f"{name}.{rest}": inner for rest, inner in _whole_names(item).items()}
        else:
            named[str(name)] = item
    return named


ByName = BeforeValidator(_whole_names)
