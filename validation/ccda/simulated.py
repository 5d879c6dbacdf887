"""CCDA where the truth is known, for each way of giving natural mortality.

python validation/ccda/simulated.py [--mortality range,centre,estimate] [--data-sets 100]

Each data set gets its own range of natural mortality, a factor of three wide, whose centre is
drawn wrong by as much as that implies. `range` gives CCDA that range, `centre` fixes mortality at
its centre, `true` fixes it at the truth, and `estimate` leaves it to the data. The exit status is
1 if `range` misses a target; those are set for a known catchability.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from common import CONFIG, fixed, show
from scipy import stats

import fishens
from fishens.api.step import load_settings
from fishens.ccda.risk import loss
from fishens.core.seeds import generator

AVERSIONS = (0, 2)
TRUE_MORTALITY, RANGE_FACTOR = 0.2, 3
# The prior was designed on seeds 1 to 100, so it is scored on others.
FIRST_SEED = 1001
# The targets for a range: data sets on which every base fit converges, and the advice's bias.
LEAST_CONVERGED, LARGEST_ERROR = 0.85, 0.08
# Neither changes the weights or the advice.
WITHOUT_CHECKS = {"ccda.repeats": 0, "ccda.resamples": 10}


def mortality_settings(seed):
    """Each way's `ccda.natural_mortality`. The range misses the truth one time in twenty."""
    half_width = np.log(RANGE_FACTOR) / 2
    error = generator(seed, "mortality range").normal(0, half_width / stats.norm.ppf(0.975))
    low, centre, high = TRUE_MORTALITY * np.exp(error + half_width * np.array([-1, 0, 1]))
    return {"range": [low, high], "centre": centre, "true": TRUE_MORTALITY, "estimate": "estimate"}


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


def study(way, seeds, changes, jobs):
    """A row for each data set that got advice, and each rule's answers by risk aversion."""
    rows, answers = [], {aversion: [] for aversion in AVERSIONS}
    for seed in seeds:
        data = fishens.simulate_ccda_data(natural_mortality=TRUE_MORTALITY, seed=seed)
        given = changes | {"natural_mortality": mortality_settings(seed)[way]}
        settings = load_settings(CONFIG, WITHOUT_CHECKS, {"ccda": given})
        try:
            result = fishens.run_ccda(data, settings=settings, seed=seed, jobs=jobs)
        except fishens.FishensError as error:
            print(f"{way}, seed {seed}: {str(error)[:70]}", file=sys.stderr)
            continue
        neutral = result.advice.iloc[0]
        rows.append(
            {
                "truth": data["true_next_ofl"].iloc[-1],
                "converged": result.base_fits["converged"].all(),
                **neutral[["optimum", "q05", "q95"]],
            }
        )
        for aversion in AVERSIONS:
            answers[aversion].append(rules(result, aversion))
    return pd.DataFrame(rows), {aversion: pd.DataFrame(each) for aversion, each in answers.items()}


def compare_rules(truth, answers):
    columns = {"rule": answers[0].columns}
    for aversion, table in answers.items():
        losses = table.apply(loss, args=(truth, aversion))
        gaps = losses.sub(losses["CCDA"], axis=0)
        digits = 2 if aversion else 4
        columns[f"mean loss at {aversion}"] = fixed(losses.mean(), digits)
        columns[f"less CCDA's at {aversion}"] = [
            f"{gap.mean():+.{digits}f} ± {gap.sem():.{digits}f}" if gap.any() else ""
            for _, gap in gaps.items()
        ]
        errors = (table.div(truth, axis=0) - 1).median()
        columns[f"median error at {aversion}"] = [f"{error:+.1%}" for error in errors]
    show(columns)


def outcome(runs, count):
    """The figures of one way, at risk aversion 0, and whether they meet the targets."""
    errors = runs["optimum"] / runs["truth"] - 1
    covered = runs["truth"].between(runs["q05"], runs["q95"])
    redraws = np.random.default_rng(0).choice(errors, (1000, len(errors)))
    figures = {
        "all base fits converge": runs["converged"].sum(),
        "no advice": count - len(runs),
        "median error": f"{errors.median():+.1%} ± {np.median(redraws, axis=1).std():.1%}",
        "median size of error": f"{errors.abs().median():.0%}",
        "q05 to q95 holds the truth": f"{covered.mean():.0%}",
        "median q95 / q05": f"{(runs['q95'] / runs['q05']).median():.2f}",
    }
    converged = runs["converged"].sum() / count
    return figures, converged >= LEAST_CONVERGED and abs(errors.median()) <= LARGEST_ERROR


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mortality", default="range,centre,estimate", help="the ways to try")
    parser.add_argument("--data-sets", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--replicates", type=int, default=200, help="for each data set")
    parser.add_argument("--catchability", default="1", help="the truth, or estimate")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.data_sets)
    changes = {"replicates": given.replicates, "catchability": given.catchability}

    figures, passes = {}, {}
    for way in given.mortality.split(","):
        runs, answers = study(way, seeds, changes, given.jobs)
        print(f"\n### Natural mortality: {way}")
        compare_rules(runs["truth"], answers)
        figures[way], passes[way] = outcome(runs, len(seeds))
    print(f"\n### {len(seeds)} data sets, {given.replicates} replicates, risk aversion 0")
    show(pd.DataFrame(figures).reset_index(names="").to_dict("list"))
    if given.catchability == "1" and not passes.get("range", True):
        sys.exit("With a range, too few base fits converge or the median error is too large.")


if __name__ == "__main__":
    main()
