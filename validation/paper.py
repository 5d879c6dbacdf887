"""Reproduce Anderson et al. (2017). The figures of docs/paper.md are printed, and WORK/paper is a
result folder that `fishens report` can draw.
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

import fishens
from fishens.core.defaults import DEFAULT_SEED
from fishens.evaluation.card import STATUS_SCORES, TREND_SCORES, scores_table
from fishens.evaluation.scores import metrics_table
from scripts.assessed import Workspace

PAPER = Path(__file__).parents[1] / "configs" / "paper.yaml"


def show(title: str, predictions: pd.DataFrame) -> None:
    metrics = metrics_table(predictions, 200, DEFAULT_SEED)
    print(f"## {title}\n")
    for target, scores in (("status", STATUS_SCORES), ("trend", TREND_SCORES)):
        print(scores_table(metrics[metrics["target"] == target], "method", scores), end="\n\n")
    trees = metrics[metrics["method"].isin(["rf", "gbm"]) & (metrics["target"] == "status")]
    print(trees.set_index("method").filter(regex="^spearman_|mape_sd").round(3), end="\n\n")


def main() -> None:
    space = Workspace.from_command_line(__doc__)
    simulated = space.fit(fishens.simulate(settings=PAPER), PAPER)
    stocks = space.assessed.stocks
    real = space.assessed.only(stocks["stock"][stocks["in_paper"]])
    # The paper had no use for these, and counted every stock as a population of its own.
    real = replace(real, stocks=real.stocks.drop(columns=["population", "msy"]))
    result = fishens.evaluate(simulated, space.fit(real, PAPER), settings=PAPER, jobs=space.jobs)
    result.save(space.work / "paper")
    test = result.predictions["dataset"] == "test"
    show("Simulated stocks", result.predictions[~test])
    show("The 249 RAM stocks, trained on simulated ones", result.predictions[test])


if __name__ == "__main__":
    main()
