"""The base of every group of settings, and the kinds of value that groups share."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Settings with a default, a range and a description each. Unknown keys are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        # A docstring under a field is its description.
        use_attribute_docstrings=True,
    )


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("the lower bound must come first, and be below the upper one")
    return pair


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return [value] if isinstance(value, int | float) else value


def _as_pair(value: Any) -> Any:
    if isinstance(value, str):
        value = value.split(",") if "," in value else [value, value]
    return [value, value] if isinstance(value, int | float) else value


def _ordered(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if pair[0] > pair[1]:
        raise ValueError("the lower bound must come first")
    return pair


Value = TypeVar("Value")
Positive = Annotated[float, Field(gt=0)]
Range = Annotated[tuple[float, float], AfterValidator(_ascending)]
PositiveRange = Annotated[tuple[Positive, Positive], AfterValidator(_ascending)]
# Two bounds, or one value for both.
Span = Annotated[tuple[Value, Value], BeforeValidator(_as_pair), AfterValidator(_ordered)]
# Lets a list be given as one value or as `a,b`: Annotated[tuple[str, ...], OneOrMany].
OneOrMany = BeforeValidator(_as_list)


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


# For settings that map users' own names to numbers.
ByName = BeforeValidator(_whole_names)
