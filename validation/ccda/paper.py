"""The CCDA paper's example over several seeds, beside the figures that the paper prints.

python validation/ccda/paper.py [--seeds 10] [--centre fitted|true] [--jobs N]

The paper's text, which fishens follows, centres each pivot's replicates on its fitted stock.
`--centre true` centres them on the simulation's true stock, to see what that explains.
"""

import argparse
from contextlib import nullcontext
from unittest import mock

import numpy as np
import pandas as pd
from common import CONFIG, fixed, show

import fishens
from fishens.api.examples import EXAMPLES
from fishens.api.step import load_settings
from fishens.ccda.production.model import BaseFit
from fishens.ccda.production.operating import EFFECT

DATA = EXAMPLES / "data" / "ccda_table_b1.csv"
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


def spread(groups, digits=3):
    return [f"{values.mean():.{digits}f} ± {values.std():.{digits}f}" for _, values in groups]


def true_stock():
    """Table B1's true stock, from its catches and the true parameters of Appendix B."""
    data, stock = pd.read_csv(DATA), [2.24]
    for catch, mortality in zip(
        data["catch"], 0.2 + EFFECT * (data["z1"] + data["z2"]), strict=True
    ):
        stock.append((stock[-1] - catch) * (1 - mortality) + 0.648 * stock[-1] / (1 + stock[-1]))
    return np.array(stock[:-1])


def centred_on_truth():
    """Within this context, replicates keep their pivot's noise but lie around the true stock."""
    simulate, truth = BaseFit.simulate, true_stock()

    def shifted(fit, replicates, rng):
        drawn = simulate(fit, replicates, rng)
        return drawn._replace(log_indices=drawn.log_indices + np.log(truth / fit.stock[:-1]))

    return mock.patch.object(BaseFit, "simulate", shifted)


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
    print(f"\nReplicates kept: {pivots['usable'].sum() / pivots['replicates'].sum():.0%}.")
    print(f"Largest gap in base OFL: {np.abs(base['ofl'] - PAPER['base']).max():.4f}.")
    print(f"Mean Monte Carlo error that a run reports for its advice: {fixed(errors, 4)}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--centre", choices=["fitted", "true"], default="fitted")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    with centred_on_truth() if given.centre == "true" else nullcontext():
        over_seeds(range(1, given.seeds + 1), given.jobs)


if __name__ == "__main__":
    main()
