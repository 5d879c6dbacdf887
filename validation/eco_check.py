"""Is the ecosystem ensemble right? Statistical checks, each of a few CPU-minutes.

    python validation/eco_check.py agreement NORTH_SEA   # with EcoEnsemble's two posteriors
    python validation/eco_check.py pairs NORTH_SEA       # convergence with two variables
    python validation/eco_check.py coverage              # on data simulated from the priors
    python validation/eco_check.py cutoffs NORTH_SEA     # with and without drift, on hidden years
    python validation/eco_check.py drift                 # the same on simulated data

NORTH_SEA is a folder with EcoEnsemble's case as series.csv and covariances.csv, and its authors'
posteriors as discrepancies.csv and discrepancies_lkj.csv, with their priors as prior.yaml and
prior_lkj.yaml. The last two commands only measure. The others exit with 1 if they fail.
"""

import argparse
import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import fishens
from fishens.api.step import load_settings
from fishens.core.parallel import Runner
from fishens.eco import holdout
from fishens.eco.data import prepare
from fishens.eco.density import Model
from fishens.eco.fit import fit
from fishens.eco.settings import EcoSettings

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from twins.eco import Dense, Parameters, beside_reference, design, draw_default_prior

CONVERGENCE = ["converged", "max_rhat", "min_ess", "max_discrepancy_rhat", "divergences"]
MODELS = {"constant biases": False, "drift": True}


def north_sea(folder):
    return pd.read_csv(folder / "series.csv"), pd.read_csv(folder / "covariances.csv")


def show(rows):
    print(pd.DataFrame(rows).round(3).to_string(index=False), flush=True)


def agreement(arguments):
    """Posterior means within a median of 0.05 of the authors' s.d., and all within 0.2."""
    rows, folder = [], arguments.folder
    for suffix in ("", "_lkj"):
        settings = load_settings(folder / f"prior{suffix}.yaml", {"eco.draws": 1000})
        result = fishens.eco_ensemble(*north_sea(folder), settings=settings, jobs=arguments.jobs)
        theirs = pd.read_csv(folder / f"discrepancies{suffix}.csv")
        both = beside_reference(result.discrepancies, theirs)
        median, largest = both["distance"].agg(["median", "max"])
        ratio = both["sd_ours"] / both["sd"]
        rows.append(
            {
                "prior": f"prior{suffix}.yaml",
                "means": len(both),
                "median distance": median,
                "largest": largest,
                "least ratio of s.d.": ratio.min(),
                "greatest": ratio.max(),
                "converged": result.summary["converged"],
                "passes": len(both) == len(theirs) and median <= 0.05 and largest <= 0.2,
            }
        )
    show(rows)
    return all(row["passes"] and row["converged"] for row in rows)


def pairs(arguments):
    """The default settings, on every pair of the North Sea's species."""
    series, covariances = north_sea(arguments.folder)
    rows = []
    for pair in combinations(sorted(set(series["variable"])), 2):
        chosen = series[series["variable"].isin(pair)]
        summary = fishens.eco_ensemble(chosen, covariances, jobs=arguments.jobs).summary
        rows.append({"pair": ", ".join(pair), **{name: summary[name] for name in CONVERGENCE}})
    show(rows)
    return all(row["converged"] for row in rows)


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


def forecast(data, years, settings, seed, jobs):
    """What `--holdout` forecasts, without the fit to all the data that comes before it."""
    shown = holdout.hide(data, years)
    model = Model(shown, settings.priors, drift=settings.drift)
    truth = fit(model, settings, seed, Runner(jobs)).draws.truth
    return holdout.forecasts(data, shown, truth, seed)


def scored(forecasts, method="ensemble"):
    """The interval score of a 90% interval is the width, plus 20 times any miss."""
    rows = forecasts[forecasts["method"] == method]
    scores = holdout.scores(rows, ["method"]).drop(columns="method").iloc[0].to_dict()
    miss = (rows["q05"] - rows["value"]).clip(0) + (rows["value"] - rows["q95"]).clip(0)
    return scores | {"interval score": scores["width"] + 20 * miss.mean()}


def cutoffs(arguments):
    """The North Sea without its last 5, 10, 15 and 20 observed years, on short chains."""
    data, rows = prepare(*north_sea(arguments.folder)), []
    for years in (5, 10, 15, 20):
        for name, drifts in MODELS.items():
            settings = EcoSettings(drift=drifts, chains=2, warmup=150, draws=300)
            forecasts = forecast(data, years, settings, 1, arguments.jobs)
            rows.append({"hidden": years, "forecast": name, **scored(forecasts)})
        for rival in ("bias_corrected_mean", "mean"):
            rows.append({"hidden": years, "forecast": rival, **scored(forecasts, rival)})
    show(rows)
    return True


def drifting_case(rng, step):
    """Two variables and three simulators for 35 years. Every bias takes steps of s.d. `step`."""
    variables, parts = ["a", "b"], ["shared", "first", "second", "third"]
    runs = {(name, None): variables for name in parts[1:]}
    series, covariances = design(rng, variables, runs, range(35), range(35))
    parameters = Parameters(
        innovation={"truth": 0.2**2 * np.eye(2), **dict.fromkeys(parts, 0.1**2 * np.eye(2))},
        autocorrelation={name: rng.uniform(0.3, 0.8, 2) for name in parts},
        long_term=dict.fromkeys(parts, 0.5**2 * np.eye(2)),
        initial_mean=np.full(2, 12.0),
        initial_sd=np.ones(2),
        drift=dict.fromkeys(parts, np.full(2, step**2)),
    )
    series["value"] = Dense(series, covariances, parameters).simulate(rng)[0]
    return prepare(series.assign(driver=""), covariances.assign(driver=""))


def drift(arguments):
    """Both models on the same simulated data, with the last ten years hidden, at their mode."""
    rows, priors = [], {"individual_short_term": {"family": "lkj"}}
    for step in (0, 0.05, 0.1):
        for number in range(arguments.data_sets):
            data = drifting_case(np.random.default_rng([2, number]), step)
            for name, drifts in MODELS.items():
                settings = EcoSettings(
                    method="mode", drift=drifts, chains=2, draws=100, priors=priors
                )
                forecasts = forecast(data, 10, settings, number, arguments.jobs)
                warned = " ".join(holdout.warnings(forecasts))
                warnings = {f"warns of {word}": word in warned for word in ("intervals", "rival")}
                rows.append({"step": step, "model": name, **scored(forecasts), **warnings})
    table = pd.DataFrame(rows).drop(columns="n")
    show(table.groupby(["step", "model"]).mean().reset_index())
    constant, drifting = (table[table["model"] == name].reset_index() for name in MODELS)
    change = drifting["interval score"] - constant["interval score"]
    print("\nWhat drift adds to the interval score:")
    show(change.groupby(constant["step"]).agg(["mean", "sem"]).reset_index())
    return True


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=1)
    checks = parser.add_subparsers(required=True)
    data_sets = {coverage: 150, drift: 30}
    for check in (agreement, pairs, coverage, cutoffs, drift):
        command = checks.add_parser(check.__name__)
        command.set_defaults(check=check)
        if check in data_sets:
            command.add_argument("--data-sets", type=int, default=data_sets[check])
        else:
            command.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    sys.exit(0 if arguments.check(arguments) else 1)


if __name__ == "__main__":
    main()
