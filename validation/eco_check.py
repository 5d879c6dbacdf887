"""Is the ecosystem ensemble right? Three statistical checks, each a few CPU-minutes.

    python validation/eco_check.py agreement NORTH_SEA   # with EcoEnsemble's own posterior
    python validation/eco_check.py holdout NORTH_SEA     # the last ten observed years
    python validation/eco_check.py coverage              # on data simulated from the priors

NORTH_SEA is a folder with EcoEnsemble's case as series.csv and covariances.csv, and its authors'
posterior as discrepancies.csv. The exit status is 1 if agreement or coverage fails.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import fishens
from fishens.api.settings import parse_assignment
from fishens.api.step import load_settings

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from twins.eco import Dense, design, draw_default_prior

HELD_OUT_YEARS = 10
Z_90 = norm.ppf(0.95)


def north_sea(folder):
    return pd.read_csv(folder / "series.csv"), pd.read_csv(folder / "covariances.csv")


def fit(series, covariances, arguments):
    start = time.process_time()
    settings = load_settings(None, *map(parse_assignment, arguments.set))
    result = fishens.eco_ensemble(series, covariances, settings=settings, jobs=arguments.jobs)
    names = ["converged", "max_rhat", "min_ess", "max_discrepancy_rhat", "divergences"]
    print({name: round(result.summary[name], 4) for name in names}, *result.warnings, sep="\n")
    print(f"{time.process_time() - start:.0f} CPU-s in this process")
    return result


def agreement(arguments):
    ours = fit(*north_sea(arguments.folder), arguments).discrepancies
    theirs = pd.read_csv(arguments.folder / "discrepancies.csv")
    both = theirs.merge(ours, on=["source", "variable", "parameter"], suffixes=("", "_ours"))
    both["distance"] = (both["mean_ours"] - both["mean"]).abs() / both["sd"]
    ratio = both["sd_ours"] / both["sd"]
    median, largest = both["distance"].agg(["median", "max"])
    print(f"{len(both)} means, in posterior s.d.: median {median:.3f}, largest {largest:.3f}")
    print(f"ratio of s.d.: median {ratio.median():.2f}, {ratio.min():.2f} to {ratio.max():.2f}")
    print(both.groupby("parameter")["distance"].agg(["median", "max"]).round(3).to_string())
    print(f"{(both['distance'] > 0.35).sum()} means are further than 0.35")
    shown = ["source", "variable", "parameter", "mean", "mean_ours", "distance", "ess"]
    print(both.nlargest(6, "distance")[shown].round(3).to_string(index=False))
    return len(both) == len(theirs) and median <= 0.1 and largest <= 0.35


def holdout(arguments):
    """Every 90% interval is for the observation, so each includes the observation's error."""
    series, covariances = north_sea(arguments.folder)
    observed = series["source"] == "observed"
    held = observed & (series["year"] > series.loc[observed, "year"].max() - HELD_OUT_YEARS)
    draws = fit(series[~held], covariances, arguments).truth_draws
    wide = series.pivot(index=["variable", "year"], columns="source", values="value")
    actual = series[held].set_index(["variable", "year"])["value"].sort_index()
    diagonal = covariances[covariances["variable_1"] == covariances["variable_2"]]
    variance = diagonal.pivot(index="variable_1", columns="source", values="value")
    variance = variance.loc[actual.index.get_level_values("variable")].set_axis(actual.index)
    own = variance.pop("observed")

    truth = draws.pivot(index=["variable", "year"], columns="draw", values="value").loc[
        actual.index
    ]
    noisy = truth + np.random.default_rng(1).normal(size=truth.shape) * np.sqrt(own.values)[:, None]
    forecasts = {"ensemble": (truth.mean(axis=1), *noisy.quantile([0.05, 0.95], axis=1).values)}

    def add(name, centre, spread):
        centre = centre.reindex(actual.index)
        forecasts[name] = (centre, centre - Z_90 * np.sqrt(spread), centre + Z_90 * np.sqrt(spread))

    outputs = wide.drop(columns="observed")
    for name in outputs:
        add(name, outputs[name], variance[name] + own)
    add("plain mean", outputs.mean(axis=1), outputs.loc[actual.index].var(axis=1) + own)
    # A fairer rival: the mean of the simulators, each less its past bias, with its past errors.
    errors = outputs.sub(wide["observed"], axis=0).drop(actual.index)
    bias = errors.groupby("variable").mean()
    past = errors.sub(bias, level="variable").mean(axis=1).groupby("variable").var()
    corrected = outputs.sub(bias, level="variable").mean(axis=1)
    add("bias-corrected mean", corrected, past.reindex(actual.index, level="variable"))

    rows = {}
    for name, (centre, low, high) in forecasts.items():
        error = (centre - actual).dropna()
        rows[name] = {
            "n": len(error),
            "rmse": np.sqrt((error**2).mean()),
            "mae": error.abs().mean(),
            "covered": ((low <= actual) & (actual <= high)).sum() / len(error),
            "width": np.nanmean(high - low),
        }
    print(pd.DataFrame(rows).T.round(3).to_string())
    _, low, high = forecasts["ensemble"]
    print("ensemble:", ((low <= actual) & (actual <= high)).groupby("variable").mean().to_dict())
    return True


def coverage(arguments):
    """Three variables and two simulators, ten years observed and five to come, 10% missing."""
    variables = ["a", "b", "c"]
    runs = {("first", None): variables, ("second", None): variables[:2]}
    settings = {"eco.chains": 2, "eco.warmup": 100, "eco.draws": 150}
    rows = []
    for number in range(arguments.data_sets):
        rng = np.random.default_rng([1, number])
        series, covariances = design(rng, variables, runs, range(15), range(10), missing=0.1)
        parameters = draw_default_prior(rng, len(variables), ["first", "second"])
        series["value"], actual = Dense(series, covariances, parameters).simulate(rng)
        result = fishens.eco_ensemble(
            series, covariances, settings=settings, seed=number, jobs=arguments.jobs
        )
        future = result.truth.assign(actual=actual.ravel()).query("year >= 10")
        rows.append(
            {
                "90% intervals": future["actual"].between(future["q05"], future["q95"]).mean(),
                "50% intervals": future["actual"].between(future["q25"], future["q75"]).mean(),
                "divergent draws": result.summary["divergences"] / result.summary["draws"],
            }
        )
        print(f"{number + 1} data sets, {time.process_time():.0f} CPU-s", end="\r", file=sys.stderr)
    # Years and variables of one data set are not independent, so the error is between data sets.
    scores = pd.DataFrame(rows).agg(["mean", "sem"]).T
    print(f"\n{len(rows)} data sets, none left out\n{scores.round(3).to_string()}")
    share, error = scores.loc["90% intervals"]
    return abs(share - 0.9) <= 3 * error


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=1)
    checks = parser.add_subparsers(required=True)
    for check in (agreement, holdout, coverage):
        command = checks.add_parser(check.__name__)
        command.set_defaults(check=check)
        if check is coverage:
            command.add_argument("--data-sets", type=int, default=150)
        else:
            command.add_argument("folder", type=Path)
            command.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    sys.exit(0 if arguments.check(arguments) else 1)


if __name__ == "__main__":
    main()
