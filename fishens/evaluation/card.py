"""The model card: what a trained ensemble has seen, how it scores, and where it fails."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from fishens.core.errors import counted, listed
from fishens.ensemble.cases import Cases
from fishens.ensemble.cautions.run import catch_members, too_few_real
from fishens.ensemble.model import WITH_AREA, Ensemble
from fishens.evaluation.settings import EvaluateSettings

CARD = "model_card.md"

_HEADINGS = {
    "n": "stocks",
    "mape": "MAPE",
    "mpe": "bias",
    "median_abs_error": "median absolute error",
    "median_error": "median error",
    "spearman": "Spearman",
    "coverage_50": "50% covers",
    "coverage_90": "90% covers",
    "pinball": "pinball",
    "brier": "Brier",
    "misclassified": "wrong side",
}
STATUS_SCORES = (
    "n",
    "mape",
    "spearman",
    "mpe",
    "coverage_50",
    "coverage_90",
    "pinball",
    "brier",
    "misclassified",
)
TREND_SCORES = ("n", "median_abs_error", "spearman", "median_error", "coverage_90", "misclassified")
OTHER_SCORES = ("n", "mape", "spearman", "mpe", "coverage_90", "pinball")
_TITLES = {
    "status_last": "B/Bmsy in the last year",
    "ffmsy": "F/Fmsy, the mean of the last three years",
    "msy": "MSY, for which `constant` is a share of the peak catch",
    "ofl": "The overfishing limit, next year's catch at Fmsy",
}


def model_card(
    ensemble: Ensemble,
    cases: Cases,
    metrics: pd.DataFrame,
    factors: pd.DataFrame,
    settings: EvaluateSettings,
) -> str:
    best = ensemble.methods[-1]
    classes = factors[(factors["target"] == "status") & (factors["method"] == best)]
    classes = classes.assign(where=classes["factor"] + " = " + classes["level"])
    sections = [
        "# Model card",
        "## Trained on",
        "\n".join(f"- {line}" for line in _training(ensemble, cases)),
        "## Scores",
        f"{settings.folds}-fold cross-validation by group, "
        f"in {counted(settings.repeats, 'repeat')}. "
        "Each fold repeats the whole of training, the choice of learner included. `constant` knows "
        "only the training stocks' distribution: a method is worth what it gains over that.",
        "Status, the mean B/Bmsy of the last five years:",
        scores_table(metrics[metrics["target"] == "status"], "method", STATUS_SCORES),
        "Trend, its change a year:",
        scores_table(metrics[metrics["target"] == "trend"], "method", TREND_SCORES),
        *_other_targets(metrics),
        "## Where it fails",
        f"Status from `{best}`, by kind of stock. Depleted is below 0.5 Bmsy, and lightly fished "
        "1.5 or more.",
        scores_table(classes, "where", ("n", "mape", "mpe", "coverage_90")),
        "\n".join(f"- {line}" for line in _limits(ensemble, metrics)),
    ]
    return "\n\n".join(sections) + "\n"


def _other_targets(metrics: pd.DataFrame) -> Iterable[str]:
    for target, title in _TITLES.items():
        if len(rows := metrics[metrics["target"] == target]):
            yield f"{title}:"
            yield scores_table(rows, "method", OTHER_SCORES)


def scores_table(rows: pd.DataFrame, label: str, scores: Sequence[str]) -> str:
    """Some scores as a Markdown table."""
    lines = [[label, *(_HEADINGS[name] for name in scores)], ["---"] * (len(scores) + 1)]
    for row in rows.to_dict("records"):
        lines.append([_plain(row[label]), *(figure(name, row[name]) for name in scores)])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def figure(score: str, value: float) -> str:
    if pd.isna(value):
        return ""
    if score == "n":
        return f"{value:,.0f}"
    if score.startswith(("coverage", "misclassified")):
        return f"{value:.0%}"
    return f"{value:.2f}" if score in ("mape", "mpe", "spearman") else f"{value:.3f}"


def _training(ensemble: Ensemble, cases: Cases) -> Iterable[str]:
    training, whole = ensemble.training, cases[cases.about["cut"] == 0]
    extra = int(whole.about["extra"].sum())
    yield (
        f"{training.assessed:,} series of real stocks and {training.simulated:,} simulated ones, "
        f"in {counted(training.groups, 'group')}."
        + (f" Of these, {extra:,} are extra: trained on, and never scored." if extra else "")
    )
    shortest, longest = training.reach["years"]
    yield f"Series of {shortest:.0f} to {longest:.0f} years."
    yield f"Members: {_plain(', '.join(catch_members(training)))}."
    if covariates := training.covariates + ["the spectrum of catch"] * training.spectral:
        yield f"Covariates: {_plain(', '.join(covariates))}."
    real = cases.about[~cases.about["simulated"]]
    if len(real):
        populations = counted(real["population"].nunique(), "population")
        yield f"The real series are of {populations}, each of which counts once."
    if cuts := sorted(set(real["cut"]) - {0}):
        yield f"`calibrated` also saw them as they stood {listed(map(str, cuts))} years earlier."
    if ensemble.uses_index:
        made_up = int((whole.indexed & whole.about["simulated_index"]).sum())
        yield (
            f"{training.indexed:,} series have an index"
            + f", {made_up:,} of them a simulated one" * bool(made_up)
            + "."
        )
    if WITH_AREA in ensemble.stages["status"] and training.areas:
        areas = ", ".join(f"{area} ({count})" for area, count in training.areas.items())
        yield f"FAO areas, with their populations: {areas}."
    for name, stage in ensemble.stages["status"].items():
        if name.startswith("calibrated"):
            yield f"For status, `{name}` chose {stage.description}."


def _limits(ensemble: Ensemble, metrics: pd.DataFrame) -> Iterable[str]:
    losses = metrics[metrics["target"] == "status"].set_index("method")["pinball"]
    if losses[ensemble.methods[-1]] >= losses["constant"]:
        yield "It does no better than the constant guess."
    yield (
        "Estimates are pulled towards the middle, so depleted stocks look better than they are "
        "and lightly fished ones worse. Intervals hold over stocks like the training ones, not for "
        "each kind of stock."
    )
    if seen := too_few_real(ensemble.training):
        yield f"It has seen {seen}: on real ones its intervals are too narrow."
    else:
        yield "It takes each known status as true, though an assessment has errors of its own."
    if not ensemble.uses_index:
        yield "It was trained on too few abundance indices to use one."
    yield "Catch cannot tell a collapse from a quota cut, a lost market or a change in reporting."


def _plain(text: str) -> str:
    """Users' names, kept from acting as Markdown or HTML."""
    return re.sub(r"([\\`*<>\[\]|&!])", r"\\\1", " ".join(str(text).split()))
