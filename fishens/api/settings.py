"""All the sections together, built from a config's contents and `--set` overrides."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import yaml
from pydantic import BaseModel, Field, ValidationError

from fishens.advice.settings import AdviseSettings
from fishens.ccda.settings import CcdaSettings
from fishens.core.errors import InputError, suggest
from fishens.core.settings import Section
from fishens.dlm.settings import DlmSettings
from fishens.eco.settings import EcoSettings
from fishens.ensemble.settings import EnsembleSettings
from fishens.evaluation.settings import EvaluateSettings
from fishens.readers.settings import ImportSettings
from fishens.simulation.settings import SimulateSettings


class Settings(Section):
    """The resolved settings of every step."""

    import_: ImportSettings = Field(default=ImportSettings(), alias="import")
    simulate: SimulateSettings = SimulateSettings()
    dlm: DlmSettings = DlmSettings()
    ensemble: EnsembleSettings = EnsembleSettings()
    advise: AdviseSettings = AdviseSettings()
    evaluate: EvaluateSettings = EvaluateSettings()
    ccda: CcdaSettings = CcdaSettings()
    eco: EcoSettings = EcoSettings()


def resolve(*layers: Mapping[str, Any]) -> Settings:
    """Check settings, later layers over earlier ones. A key may be dotted: `dlm.models`."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            *parents, last = str(key).split(".")
            nested = {last: value}
            for parent in reversed(parents):
                nested = {parent: nested}
            # A section whose keys are all commented out is read as None.
            if parents or value is not None:
                merged = _merge(merged, nested)
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def parse_assignment(assignment: str) -> dict[str, Any]:
    """Read `section.key=value`, the value as YAML."""
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {assignment}: write it as section.key=value.")
    try:
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            raise yaml.YAMLError
        return {key.strip(): yaml.safe_load(text)}
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(
            f"--set {key}: cannot read the value {text[:60]!r}. "
            "Quote text, and write a list as [a, b]."
        ) from None


def _merge(base: Any, over: Any) -> Any:
    if isinstance(base, Mapping) and isinstance(over, Mapping):
        return {**base, **{key: _merge(base.get(key), value) for key, value in over.items()}}
    return over


def _explain(error: Any) -> str:
    path = [str(part) for part in error["loc"]]
    key = ".".join(path)
    if key in ("seed", "jobs", "out", "scheduler"):
        return f"{key} is an option, not a setting. Give it as --{key}."
    if error["type"] == "extra_forbidden":
        return f"Unknown setting {key}. {_nearest(path)}"
    if error["type"] == "model_type":
        return f"Setting {key} is a section: give its keys, as in {key}.KEY=value."
    problem = error["msg"].removeprefix("Value error, ").rstrip(".")
    given = "" if isinstance(error["input"], Mapping) else f" is {error['input']!r:.60}"
    return f"Setting {key}{given}: {problem[0].lower()}{problem[1:]}."


def _nearest(path: Sequence[str]) -> str:
    """The same key in another section if there is one, or else the nearest key in this one."""
    keys = list(_keys(Settings, ""))
    if elsewhere := [key for key in keys if key.endswith(f".{path[-1]}")]:
        return f"Did you mean {' or '.join(elsewhere[:3])}?"
    models: list[type[BaseModel]] = [Settings]
    for part in path[:-1]:
        # A part that names no field is a position in a list, or a name of the user's.
        inner = [kind for model in models for kind in _fields(model).get(part, [])]
        models = inner or models
    return suggest(path[-1], [name for model in models for name in _fields(model)])


def _fields(model: type[BaseModel]) -> dict[str, list[type[BaseModel]]]:
    """Each key of a section, with the sections that its value may hold."""
    return {
        field.alias or name: sections_in(field.annotation)
        for name, field in model.model_fields.items()
    }


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]


def _keys(model: type[BaseModel], prefix: str) -> dict[str, None]:
    keys: dict[str, None] = {}
    for name, sections in _fields(model).items():
        keys[prefix + name] = None
        for section in sections:
            keys |= _keys(section, f"{prefix}{name}.")
    return keys
