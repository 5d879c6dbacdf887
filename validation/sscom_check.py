"""Statistical checks of SSCOM, as Markdown. Exits with 1 if any of them fails.

python validation/sscom_check.py RAM_DIR PUBLISHED_CSV [--only ram simulated calibration simd]

Two more checks take a few minutes each, and run only when named: `--only hard long`.
"""

import argparse
import re
import sys
import time
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from checking import ram_stocks, stocks_of, table
from scipy.stats import kstest
from threadpoolctl import threadpool_limits

import fishens
from fishens.core.quantiles import SUMMARY_COLUMNS
from fishens.core.seeds import generator
from fishens.dlm.member import STATUS_YEARS, Priors, Stock
from fishens.dlm.sscom import filtering as sscom_filter
from fishens.dlm.sscom import grid as sscom_grid
from fishens.dlm.sscom import model as sscom
from fishens.dlm.sscom import step as sscom_step
from fishens.dlm.sscom.settings import SscomSettings

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from twins import sscom as twin
from twins import sscom_chains

SETTINGS = SscomSettings()
HARD = ("HERRVIa", "HAKESOTH", "ALBANPAC", "SWORDSATL", "AMPL3LNO", "SNOWCRABBS")


def figure(name, value, passes=True):
    return {"figure": name, "value": value, "passes": bool(passes)}


def fit_all(stocks, seed, settings=SETTINGS, run=sscom_filter.run_filter):
    """Each stock has its own stream, so that the stocks' errors are independent."""
    sscom.fit(next(iter(stocks.values())), SETTINGS, generator(seed))  # compiles
    rows = {}
    for name, stock in stocks.items():
        start, rng = time.process_time(), generator(seed, name)
        found = sscom.sample(stock, settings, rng, run)
        fit = sscom.describe(stock, settings, found, rng)
        seconds = time.process_time() - start
        status = fit.series["bbmsy"][-STATUS_YEARS:].mean(axis=0)
        summary = dict(zip(SUMMARY_COLUMNS, status, strict=True))
        variance = found.weights @ ((found.status - summary["mean"]) ** 2).mean(axis=1)
        rows[name] = {**summary, **fit.checks, "variance": variance / found.ess, "cpu": seconds}
    return pd.DataFrame.from_dict(rows, orient="index")


def errors_over_claimed(one, two):
    return (one["mean"] - two["mean"]) / np.sqrt(one["variance"] + two["variance"])


def apart(one, two):
    return np.exp(np.log(one / two).abs()) - 1


def two_seeds(one, two):
    precise, close = one["ess"] >= 400, apart(one["q50"], two["q50"]) <= 0.1
    flagged = ~(one["converged"] & two["converged"])
    both, spread = (precise & close).mean(), errors_over_claimed(one, two)[~flagged].std()
    return [
        figure("stocks", len(one)),
        figure("share that met the precision target", one["converged"].mean()),
        figure("share with an ESS of 400 or more", precise.mean()),
        figure("share with two seeds' medians within 10%", close.mean()),
        figure("share with both", both, both >= 0.95),
        figure("stocks that miss either, unflagged", int((~(precise & close) & ~flagged).sum())),
        figure("median ESS", round(one["ess"].median())),
        figure("s.d. of unflagged seeds' difference, over the claimed", spread, spread < 1.2),
        figure("CPU-s a stock, mean", one["cpu"].mean()),
        figure("CPU-s a stock, median", one["cpu"].median()),
    ]


def ram(arguments):
    one, two = (fit_all(ram_stocks(arguments.ram), seed) for seed in (1, 2))
    published = pd.read_csv(arguments.published, index_col="stock")["sscom"]
    distance = np.log(one["mean"] / published).abs().median()
    match = figure("median absolute log ratio to the published fits", distance, distance <= 0.05)
    passes = table("RAM 2.5, two seeds", [*two_seeds(one, two), match])
    print("\nStopped by the budget:", ", ".join(one.index[~one["converged"]]))
    return passes


def simulated(_):
    """One stock from each of 192 of the design's 576 combinations."""
    tables = fishens.simulate(settings={"simulate": {"replicates": 1}})
    stocks = list(stocks_of(tables).items())
    chosen = dict(stocks[i] for i in generator(1).choice(len(stocks), 192, replace=False))
    return table("Simulated stocks, two seeds", two_seeds(fit_all(chosen, 1), fit_all(chosen, 2)))


def long(arguments):
    """Does a fit that stops early miss a mode, or a state that the filter dropped?"""
    stocks = ram_stocks(arguments.ram)
    thorough = SscomSettings(target_ess=10**6, max_draws=10_000, nodes=24)
    short = fit_all(stocks, 1)
    full = fit_all(stocks, 3, thorough, partial(sscom_filter.run_filter, depth=30))
    errors, far = errors_over_claimed(short, full), apart(short["q50"], full["q50"]) > 0.1
    missed = far & short["converged"]
    rows = [
        figure("mean error, in claimed standard errors", errors.mean(), abs(errors.mean()) < 0.3),
        figure("s.d. of those errors", errors.std(), errors.std() < 1.2),
        figure("the largest", errors.abs().max()),
        figure("median difference of the means", apart(short["mean"], full["mean"]).median()),
        figure("medians over 10% apart", int(far.sum())),
        figure("of those, unflagged", int(missed.sum()), missed.mean() <= 0.01),
    ]
    passes = table("RAM 2.5, against 10,000 draws on a finer, wider grid", rows)
    print("\nUnflagged:", ", ".join(missed.index[missed]) or "none")
    return passes


def hard(arguments):
    stocks = {name: ram_stocks(arguments.ram)[name] for name in HARD}
    ours, rows = fit_all(stocks, 1), []
    for name, stock in stocks.items():
        draws = sscom_chains.status_draws(stock, SETTINGS.catch_floor, 32_000, generator(1, name))
        batches = draws.reshape(12, -1).mean(axis=1)
        theirs, own = batches.var(ddof=1) / len(batches), ours["variance"][name]
        mean = ours["mean"][name]
        rows.append(
            {
                "stock": name,
                "default fit": f"{mean:.3f} ± {own**0.5:.3f}",
                "parallel tempering": f"{draws.mean():.3f} ± {theirs**0.5:.3f}",
                "passes": abs(mean - draws.mean()) < 4 * np.sqrt(own + theirs),
            }
        )
    return table("Mean status of the stocks with several modes, ± one standard error", rows)


def calibration(_, replicates=500, years=20):
    """The truth's place in its posterior is uniform if the sampler is right."""
    settings, prior = SscomSettings(catch_floor=1e-30), Priors((0.2, 1.0))
    low, high = np.array(
        [settings.sigma, settings.log_k, settings.x_range, settings.a_range, prior.r]
    ).T
    rng, places = generator(1, "calibration"), []
    while len(places) < replicates:
        truth = rng.uniform(low, high)
        catch, bbmsy = twin.simulate(truth, 0.05, years, settings, rng)
        # Choosing by the data keeps calibration. Real series have a largest catch of 1.
        if catch.min() < settings.catch_floor or catch[1:].max() < 0.05:
            continue
        found = sscom.sample(Stock(catch, prior), settings, rng)
        below = (found.status < bbmsy[-STATUS_YEARS:].mean()).mean(axis=1)
        places.append(found.weights @ np.column_stack([found.parameters < truth, below]))
    rows = []
    for name, place in zip(
        ("sigma", "K", "x", "a", "r", "status"), np.array(places).T, strict=True
    ):
        p_value, covered = kstest(place, "uniform").pvalue, np.mean(abs(place - 0.5) < 0.45)
        rows.append(
            {
                "quantity": name,
                "in the 90% interval": covered,
                "Kolmogorov–Smirnov p": p_value,
                "passes": p_value > 0.001,
            }
        )
    return table(f"Simulation-based calibration, {replicates} stocks of {years} years", rows)


def simd(_):
    """Compile each kernel afresh, as cached code cannot be inspected."""
    limits = numba.typeof(sscom_grid.Limits(*np.zeros(6, np.float32)))
    year = numba.typeof(sscom_grid.Year(*np.zeros(3, np.float32), False, False))
    row, block, store = numba.float32[::1], numba.float32[:, ::1], numba.float32[:, :, :, ::1]
    signatures = {
        sscom_grid.plan: (limits, year, numba.int64, block),
        sscom_grid.place: (numba.int64, block, row, row),
        sscom_step.predict: (limits, year, block, row, row, row, row),
        sscom_step._truncate: (limits, block, row),
        sscom_step.find_peak: (limits, block, block, block),
        sscom_step.survey: (limits, block, block, block, row, row),
        sscom_step._collapse: (limits, block, row, row, row, row),
        sscom_step.gather: (block, row, block, block, row),
        sscom_filter._backward: (
            numba.uint32[::1],
            numba.int64,
            numba.float32,
            numba.int64,
            block,
            store,
            block,
            block,
        ),
    }
    rows = []
    for kernel, signature in signatures.items():
        options = {key: value for key, value in kernel.targetoptions.items() if key != "nopython"}
        fresh = numba.njit(signature, **options)(kernel.py_func)
        # The first function in the module is the kernel itself; those that it calls follow.
        body = fresh.inspect_llvm(signature).split("\ndefine ")[1]
        widths = [int(width) for width in re.findall(r"= fmul .*?<(\d+) x float>", body)]
        rows.append(
            {
                "kernel": kernel.__name__,
                "vector multiplications": len(widths),
                "numbers in a vector": max(widths, default=1),
                "passes": bool(widths),
            }
        )
    return table("SIMD in the compiled kernels", rows)


def main():
    quick = {check.__name__: check for check in (ram, simulated, calibration, simd)}
    checks = quick | {"hard": hard, "long": long}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ram", type=Path, help="folder with v2.5_catch.csv and v2.5_stocks.csv")
    parser.add_argument("published", type=Path, help="CSV of published status: stock, sscom")
    parser.add_argument("--only", nargs="+", choices=checks, default=list(quick))
    arguments = parser.parse_args()
    with threadpool_limits(1):
        passed = [checks[name](arguments) for name in arguments.only]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
