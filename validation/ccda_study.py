"""CCDA beside the paper over seeds, and against simpler rules where the truth is known.

python validation/ccda_study.py [--seeds 10] [--data-sets 100] [--replicates 200] [--jobs N]
"""

import argparse
from collections import Counter

import numpy as np
import pandas as pd
from scipy import stats

import fishens
from fishens.api.examples import EXAMPLES
from fishens.api.step import load_settings
from fishens.ccda.risk import loss

DATA, CONFIG = EXAMPLES / "data" / "ccda_table_b1.csv", EXAMPLES / "configs" / "ccda.yaml"
# Neither changes the weights or the advice.
WITHOUT_CHECKS = {"ccda.repeats": 0, "ccda.resamples": 10}
AVERSIONS = (0, 2)
PAPER = {
    "base": [0.275, 0.320, 0.171, 0.296, 0.177, 0.299, 0.192, 0.191],
    "usable": [265, 307, 340, 334, 361, 295, 352, 340],
    "weight": {
        0: [0.198, 0.160, 0.000, 0.114, 0.427, 0.000, 0.093, 0.007],
        2: [0.026, 0.000, 0.162, 0.008, 0.419, 0.369, 0.000, 0.017],
    },
    "pivot_optimum": {
        0: [0.301, 0.381, 0.199, 0.365, 0.222, 0.376, 0.271, 0.224],
        2: [0.261, 0.340, 0.193, 0.342, 0.219, 0.347, 0.241, 0.219],
    },
    "advice": {
        "optimum": (0.278, 0.250),
        "median": (0.252, 0.249),
        "sd": (0.113, 0.110),
        "p_star": (0.634, 0.505),
        "risk": (0.0084, 0.9447),
    },
}


def show(columns):
    print("\n| " + " | ".join(columns) + " |\n|---|" + "---:|" * (len(columns) - 1))
    for row in zip(*columns.values(), strict=True):
        print("| " + " | ".join(map(str, row)) + " |")


def spread(groups, digits=3):
    return [f"{values.mean():.{digits}f} ± {values.std():.{digits}f}" for _, values in groups]


def fixed(values, digits=3):
    return [f"{value:.{digits}f}" for value in values]


def over_seeds(seeds, jobs):
    settings = load_settings(CONFIG, {"ccda.repeats": 0})
    runs = [fishens.run_ccda(DATA, settings=settings, seed=seed, jobs=jobs) for seed in seeds]
    pivots, weights, advice = (
        pd.concat(run[name] for run in runs) for name in ("pivots", "weights", "advice")
    )
    base = runs[0].base_fits
    print(f"Table B1: mean ± standard deviation over {len(runs)} seeds.")
    show(
        {
            "model": base["model"],
            "base OFL": fixed(base["ofl"]),
            "paper": fixed(PAPER["base"]),
            "usable": spread(pivots.groupby("pivot", sort=False)["usable"], 0),
            "paper ": PAPER["usable"],
        }
    )
    for name in ("weight", "pivot_optimum"):
        columns = {"model": base["model"]}
        for aversion, rows in weights.groupby("risk_aversion"):
            columns[f"{name} at {aversion:g}"] = spread(rows.groupby("model", sort=False)[name])
            columns[f"paper at {aversion:g}"] = fixed(PAPER[name][aversion])
        show(columns)
    columns = {"": list(PAPER["advice"])}
    for place, (aversion, rows) in enumerate(advice.groupby("risk_aversion")):
        columns[f"at {aversion:g}"] = spread(rows[list(PAPER["advice"])].items(), 4)
        columns[f"paper at {aversion:g}"] = [pair[place] for pair in PAPER["advice"].values()]
    show(columns)
    errors = advice.groupby("risk_aversion")["optimum_se"].mean()
    print(f"\nLargest gap in base OFL: {np.abs(base['ofl'] - PAPER['base']).max():.4f}.")
    print(f"Mean Monte Carlo error that a run reports for its advice: {fixed(errors, 4)}.")


def rules(result, aversion):
    """Each rule's answer, from the same converged models and usable replicates."""
    base = result.base_fits.query("converged")
    advice = result.advice.set_index("risk_aversion").loc[aversion]
    usable = result.estimates.groupby(["pivot", "replicate"])["converged"].transform("all")
    estimates, pivots = result.estimates[usable], result.pivots.set_index("pivot")
    mass = estimates["pivot"].map(pivots["probability"] / pivots["usable"])
    return {
        "CCDA": advice["optimum"],
        "CCDA, capped at the median": advice["capped_optimum"],
        "Equal weights in CCDA's mixture": stats.pmean(
            estimates["value"], 1 - aversion, weights=mass
        ),
        "Equal weights on the base fits": base["ofl"].mean(),
        "Best base fit by AIC": base.loc[base["aic"].idxmin(), "ofl"],
    }


def against_truth(count, replicates, mortality, jobs):
    changes = {"ccda.replicates": replicates, "ccda.natural_mortality": mortality}
    settings = load_settings(CONFIG, WITHOUT_CHECKS, changes)
    answers, truths, covered, outcomes = {aversion: [] for aversion in AVERSIONS}, [], [], Counter()
    for seed in range(1, count + 1):
        data = fishens.simulate_ccda_data(seed=seed)
        try:
            result = fishens.run_ccda(data, settings=settings, seed=seed, jobs=jobs)
        except fishens.FishensError as error:
            outcomes["no usable replicate" if "usable" in str(error) else "no base fit"] += 1
            continue
        outcomes["some models left out" if result.summary["models_left_out"] else "all models"] += 1
        truths.append(data["true_next_ofl"].iloc[-1])
        covered.append(result.advice["q05"][0] <= truths[-1] <= result.advice["q95"][0])
        for aversion in AVERSIONS:
            answers[aversion].append(rules(result, aversion))

    print(f"\n{count} data sets, {replicates} replicates, natural_mortality {mortality}: ", end="")
    print(f"{dict(outcomes)}.\nThe truth lay between q05 and q95 in {np.mean(covered):.0%}.")
    columns, truth = {}, np.array(truths)[:, None]
    for aversion in AVERSIONS:
        table = pd.DataFrame(answers[aversion])
        losses = pd.DataFrame(loss(table.to_numpy(), truth, aversion), columns=table.columns)
        gaps = losses.sub(losses["CCDA"], axis=0)
        digits = 2 if aversion else 4
        columns["rule"] = table.columns
        columns[f"mean loss at {aversion}"] = fixed(losses.mean(), digits)
        columns[f"less CCDA's at {aversion}"] = [
            f"{gap.mean():+.{digits}f} ± {gap.sem():.{digits}f}" if gap.any() else ""
            for _, gap in gaps.items()
        ]
        errors = (table / truth - 1).median()
        columns[f"median error at {aversion}"] = [f"{error:+.0%}" for error in errors]
    show(columns)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="0 skips the paper's example")
    parser.add_argument("--data-sets", type=int, default=100, help="0 skips the simulations")
    parser.add_argument("--replicates", type=int, default=200, help="for each simulated data set")
    parser.add_argument("--natural-mortality", default="estimate", help="the truth is 0.2")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if given.seeds:
        over_seeds(range(1, given.seeds + 1), given.jobs)
    if given.data_sets:
        against_truth(given.data_sets, given.replicates, given.natural_mortality, given.jobs)


if __name__ == "__main__":
    main()
