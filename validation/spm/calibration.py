"""Check the surplus-production member: its calibration, and its convergence on real stocks.

python validation/spm_check.py [--ram FOLDER] [--simulations N] [--every N]
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import chisquare

from fishens.core.quantiles import LEVELS
from fishens.core.seeds import generator
from fishens.dlm.member import STATUS_YEARS, FitError, Priors, Stock
from fishens.dlm.settings import ResilienceSettings
from fishens.dlm.spm import model as spm
from fishens.dlm.spm.posterior import Posterior
from fishens.dlm.spm.sampler import ROUND, sample
from fishens.dlm.spm.settings import SpmSettings
from fishens.simulation.index import IndexDesign, make_index

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from twins.spm import draw_from_prior

CASES = {
    "schaefer": (SpmSettings(), {}),
    "fox": (SpmSettings(production="fox"), {}),
    "pella_tomlinson, with ranges": (
        SpmSettings(production="pella_tomlinson"),
        {"mid_depletion": (0.3, 0.8), "mid_position": 10, "end_depletion": (0.05, 0.5)},
    ),
}
# The chance that a correct sampler fails the calibration.
FALSE_ALARM = 0.01


def simulated(settings, ranges, rng):
    """A stock drawn from the model's own prior, and the truth about it."""
    n_years = rng.integers(20, 61)
    peak = rng.uniform(0.2, 1) * n_years
    catch = np.exp(-(((np.arange(n_years) - peak) / (0.6 * n_years)) ** 2))
    catch *= rng.lognormal(0, 0.25, n_years)
    catch /= catch.max()
    priors = Priors(r=[(0.05, 0.5), (0.2, 1), (0.6, 1.5)][rng.integers(3)], **ranges)
    values, bbmsy = draw_from_prior(catch, priors, settings, 500, rng)
    if not bbmsy.size:
        return simulated(settings, ranges, rng)
    span = np.arange(rng.integers(n_years - 8), n_years + 1)
    positions = np.sort(rng.choice(span, int(0.8 * len(span)), replace=False))
    index = bbmsy[positions, 0] * rng.lognormal(0, values["sigma_index"][0], len(positions))
    truth = {name: draws[0] for name, draws in values.items()} | {"last B/Bmsy": bbmsy[-2, 0]}
    return Stock(catch, priors, None, index / index.max(), positions), truth


def calibration(simulations):
    """If the posterior is right, the truth falls between its quantiles as often as they say."""
    rows = []
    for case, (settings, ranges) in CASES.items():
        bins = []
        for number in range(simulations):
            rng = generator(1, case, number)
            stock, truth = simulated(settings, ranges, rng)
            fit = spm.fit(stock, settings, rng)
            summaries = fit.parameters | {"last B/Bmsy": fit.series["bbmsy"][-1]}
            bins.append({name: np.searchsorted(summaries[name][1:], truth[name]) for name in truth})
        for name, column in pd.DataFrame(bins).items():
            expected = simulations * np.diff([0, *LEVELS, 1])
            p_value = chisquare(np.bincount(column, minlength=6), expected).pvalue
            rows.append(
                (case, name, column.between(1, 4).mean(), column.between(2, 3).mean(), p_value)
            )
    table = pd.DataFrame(rows, columns=["case", "quantity", "in 90%", "in 50%", "p"])
    print(f"Simulation-based calibration, {simulations} stocks a case")
    print(table.round(3).to_string(index=False))
    return table["p"].min() > FALSE_ALARM / len(table)


def ram_stocks(folder, every):
    """Each set's name and a stock. Simulated indices are assessed status with 30% noise."""
    catches = pd.read_csv(folder / "v4.495_catch.csv")
    real = pd.read_csv(folder / "v4.495_index.csv").query("index > 0")
    resilience = pd.read_csv(folder / "v4.495_stocks.csv", index_col="stock")["resilience"]
    for number, (name, rows) in enumerate(catches.dropna(subset="catch").groupby("stock")):
        first = rows["year"].min()
        rows = rows.set_index("year").reindex(range(first, rows["year"].max() + 1))
        catch = rows["catch"].interpolate().to_numpy()
        r = getattr(ResilienceSettings(), resilience.fillna("unknown")[name])
        stock = Stock(catch / catch.max(), Priors(r))
        if len(own := real[real["stock"] == name]):
            index, positions = own["index"].to_numpy(), own["year"].to_numpy() - first
            yield "real index", replace(stock, index=index, index_positions=positions)
        for label, years in [("full", len(rows)), ("20 years", 20), ("10 years", 10)]:
            design = IndexDesign(years, sigma=0.3)
            index = make_index(rows["bbmsy"].to_numpy(), design, generator(1, "index", name))
            positions = np.flatnonzero(index > 0)
            if number % every == 0 and len(positions) >= SpmSettings().min_index_years:
                yield label, replace(stock, index=index[positions], index_positions=positions)


def two_seeds(stock, number):
    settings = SpmSettings()
    start = time.process_time()
    fits = [spm.fit(stock, settings, generator(seed, number)) for seed in (1, 2)]
    seconds = (time.process_time() - start) / 2
    means, medians = np.mean([fit.series["bbmsy"][-STATUS_YEARS:, [0, 3]] for fit in fits], 1).T
    ess = np.array([fit.checks["ess"] for fit in fits])
    # A run that searches eight times as hard would find a mode that both seeds missed.
    posterior = Posterior(spm.usable_index(stock, settings)[0], settings)
    long, _ = sample(posterior, settings, 400_000, generator(3, number), round_size=8 * ROUND)
    weights = np.exp(long.log_weight - long.log_weight.max())
    errors = means - np.average(long.status, weights=weights)
    stated = np.cov(long.status, aweights=weights) * (1 / ess + 1 / long.precision().ess)
    return {
        "CPU-s": seconds,
        "converged": fits[0].checks["converged"],
        "ess": ess[0],
        "prior_decides": fits[0].checks["prior_decides"],
        "difference": medians.max() / medians.min() - 1,
        "from_long_run": abs(errors / (means - errors)).max(),
        "z": np.sqrt(np.mean(errors**2 / stated)),
    }


def convergence(folder, every):
    rows = []
    for number, (label, stock) in enumerate(ram_stocks(folder, every)):
        try:
            rows.append({"set": label} | two_seeds(stock, number))
        except FitError as error:
            print(f"No fit ({label}): {error}")
    table = (
        pd.DataFrame(rows)
        .groupby("set")
        .agg(
            stocks=("ess", "size"),
            converged=("converged", "mean"),
            least_ess=("ess", "min"),
            seeds_within_10=("difference", lambda difference: (difference < 0.1).mean()),
            worst_difference=("difference", "max"),
            worst_from_long_run=("from_long_run", "max"),
            error_over_stated=("z", lambda z: np.sqrt((z**2).mean())),
            prior_decides=("prior_decides", "mean"),
            mean_cpu_s=("CPU-s", "mean"),
            most_cpu_s=("CPU-s", "max"),
        )
    )
    print(f"\nRAM stocks, each fitted with two seeds\n{table.round(3).to_string()}")
    return table[["converged", "seeds_within_10"]].min(axis=None) >= 0.95


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ram", type=Path, help="folder of the RAM Legacy v4.495 extracts")
    parser.add_argument("--simulations", type=int, default=150, help="stocks a case; 0 for none")
    parser.add_argument("--every", type=int, default=10, help="use every Nth RAM stock")
    options = parser.parse_args()
    # Compile before anything is timed.
    spm.fit(simulated(*CASES["schaefer"], generator(0))[0], SpmSettings(), generator(0))
    passed = [calibration(options.simulations)] if options.simulations else []
    passed += [convergence(options.ram, options.every)] if options.ram else []
    sys.exit(0 if all(passed) else "A check failed.")


if __name__ == "__main__":
    main()
