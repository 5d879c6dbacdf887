"""Warnings about a whole run: where the fits are not like those that a model was trained on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fishens.core.errors import listed
from fishens.dlm import registry
from fishens.ensemble.cases import INDEX_MEMBER
from fishens.ensemble.model import Ensemble, Training
from fishens.ensemble.opening import fit_settings


def revised_members(
    training: Training, versions: Mapping[str, int], members: Sequence[str]
) -> list[str]:
    """The members whose answers changed between the model's training and these fits."""
    return [
        name
        for name in members
        if name in training.members and name in registry.NAMES
        if len(
            {
                own.get(name, 1) >= registry.description(name).revised_in
                for own in (training.member_versions, versions)
            }
        )
        > 1
    ]


def differing_settings(
    usual: Sequence[Mapping[str, Any]], dlm: Mapping[str, Any], members: Sequence[str]
) -> list[str]:
    """The settings behind some fits that differ from all the usual ones."""
    used, trained = _spelt(dlm), [_spelt(settings) for settings in usual]
    sections = {"resilience", *members}
    return [
        f"dlm.{key} is {value}, not {seen[0]}"
        for key, value in used.items()
        if key.partition(".")[0] in sections
        and (seen := [settings[key] for settings in trained if key in settings])
        and value not in seen
    ]


def run_warnings(
    ensemble: Ensemble,
    members: Sequence[str],
    any_real: bool,
    changed: list[str],
    revised: list[str],
) -> Iterator[str]:
    training = ensemble.training
    if changed:
        yield (
            f"These fits were made under other settings than the model's ({listed(changed, 3)}), "
            "so its intervals may not hold."
        )
    if revised:
        yield (
            f"The model was trained on another version of {listed(revised)} than made these fits, "
            "so its intervals may not hold. Run fit-dlm and train-ensemble with the same fishens."
        )
    if absent := [name for name in catch_members(training) if name not in members]:
        yield f"The model was trained with {listed(absent)}, which these fits lack."
    if unused := [name for name in members if name not in training.members]:
        yield f"The model does not use {listed(unused)}, with which it was not trained."
    if (seen := too_few_real(training)) and any_real:
        yield f"The model has seen {seen}: on real ones its intervals are too narrow."


def too_few_real(training: Training) -> str | None:
    """What the model has seen, if simulated stocks set its intervals."""
    if not training.assessed:
        return "only simulated stocks"
    return "mostly simulated stocks" if training.judged_by_simulated else None


def catch_members(training: Training) -> list[str]:
    return [name for name in training.members if name != INDEX_MEMBER]


def _spelt(recorded: Mapping[str, Any]) -> dict[str, Any]:
    """Recorded settings by their dotted keys, in today's spelling."""
    return _flat(fit_settings(recorded).model_dump(mode="json", exclude_unset=True))


def _flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        nested = isinstance(value, Mapping)
        flat |= _flat(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat
