"""The methods that an evaluation compares, and the sets of stocks that it scores them on."""

from collections.abc import Iterable

from fishens.report import wording

CONSTANT = "constant"
ENSEMBLES = ("mean", "lm", "rf", "gbm", "calibrated")
ABOUT = {
    "mean": "Average of the members",
    "lm": "Linear ensemble",
    "rf": "Random forest",
    "gbm": "Boosted trees",
    "calibrated": "The default ensemble",
}
DATASET_NAMES = {"cross_validation": "Cross-validation", "test": "Test set"}


def method_name(method: str) -> str:
    return "Constant guess" if method == CONSTANT else wording.member_name(method)


def method_order(methods: Iterable[str]) -> list[str]:
    """Members, then ensembles, then the constant guess."""
    present, combined = set(methods), (*ENSEMBLES, CONSTANT)
    members = wording.member_order(present - set(combined))
    return [*members, *(method for method in combined if method in present)]


def leading_method(methods: Iterable[str]) -> str:
    """The ensemble to headline, by a fixed order: the best on these scores would flatter."""
    return [method for method in method_order(methods) if method != CONSTANT][-1]
