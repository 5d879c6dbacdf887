"""Whether spm converges on real stocks, whether its `ess` is honest, and what a fit costs.

python validation/spm/convergence.py FOLDER [--every N]

FOLDER holds catch.csv, index.csv and stocks.csv.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fishens
from fishens.core.seeds import generator
from fishens.dlm.member import STATUS_YEARS
from fishens.dlm.series import split_stocks
from fishens.dlm.settings import ResilienceSettings
from fishens.dlm.spm import model as spm
from fishens.dlm.spm.indices.usable import usable_indices
from fishens.dlm.spm.posterior import Posterior
from fishens.dlm.spm.sampler import ROUND, sample
from fishens.dlm.spm.settings import SpmSettings

SETTINGS = SpmSettings()


def two_seeds(stock, number):
    start = time.process_time()
    fits = [spm.fit(stock, SETTINGS, generator(seed, number)) for seed in (1, 2)]
    seconds = (time.process_time() - start) / 2
    means, medians = np.mean([fit.series["bbmsy"][-STATUS_YEARS:, [0, 3]] for fit in fits], 1).T
    ess = np.array([fit.checks["ess"] for fit in fits])
    # A run that searches eight times as hard would find a mode that both seeds missed.
    posterior = Posterior(stock, usable_indices(stock, SETTINGS)[0], SETTINGS)
    long, _ = sample(posterior, SETTINGS, 400_000, generator(3, number), round_size=8 * ROUND)
    weights = np.exp(long.log_weight - long.log_weight.max())
    errors = means - np.average(long.status, weights=weights)
    stated = np.cov(long.status, aweights=weights) * (1 / ess + 1 / long.precision().ess)
    return {
        "series": ["1", "2", "3", "more"][min(len(stock.indices), 4) - 1],
        "seconds": seconds,
        "converged": np.mean([fit.checks["converged"] for fit in fits]),
        "prior_decides": fits[0].checks["prior_decides"],
        "difference": medians.max() / medians.min() - 1,
        "z": np.sqrt(np.mean(errors**2 / stated)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="use every Nth stock")
    options = parser.parse_args()
    catch, stocks, index = (options.folder / f"{t}.csv" for t in ("catch", "stocks", "index"))
    clean = fishens.import_catch(catch, stocks, index=index)
    series = split_stocks(clean.catch, clean.stocks, ResilienceSettings(), clean.indices)
    chosen = [one.stock() for one in series if one.indices][:: options.every]
    # Compile before anything is timed.
    spm.fit(chosen[0], SETTINGS, generator(0))
    # One thread, as at the command line: BLAS threads that spin would count as work.
    with threadpool_limits(1):
        rows = pd.DataFrame(two_seeds(stock, number) for number, stock in enumerate(chosen))
    table = (
        pd.concat([rows, rows.assign(series="all")])
        .groupby("series", sort=False)
        .agg(
            stocks=("z", "size"),
            converged=("converged", "mean"),
            seeds_within_10=("difference", lambda difference: (difference < 0.1).mean()),
            worst_difference=("difference", "max"),
            error_over_stated=("z", lambda z: np.sqrt((z**2).mean())),
            prior_decides=("prior_decides", "mean"),
            mean_cpu_s=("seconds", "mean"),
        )
    )
    print(f"Real stocks, each fitted with two seeds\n{table.round(3).to_string()}")
    whole = table.loc["all"]
    sys.exit(0 if whole["converged"] >= 0.98 and whole["seeds_within_10"] >= 0.95 else "It failed.")


if __name__ == "__main__":
    main()
