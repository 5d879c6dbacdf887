"""Statistical checks of CMSY and COM-SIR, as Markdown. Exits with 1 if any of them fails.

python validation/members_check.py RAM_DIR PUBLISHED_CSV [--only ram twin calibration simd]
"""

import argparse
import re
import sys
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from checking import ram_stocks, table
from scipy.stats import chisquare
from threadpoolctl import threadpool_limits

from fishens.core.quantiles import LEVELS, SUMMARY_COLUMNS
from fishens.core.seeds import generator
from fishens.dlm.cmsy import kernels as cmsy_kernels
from fishens.dlm.cmsy import model as cmsy
from fishens.dlm.comsir import kernels as comsir_kernels
from fishens.dlm.comsir import model as comsir
from fishens.dlm.member import STATUS_YEARS, FitError, Priors, Stock
from fishens.dlm.sampling import student
from fishens.dlm.settings import DlmSettings

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from twins import cmsy as cmsy_twin
from twins import comsir as comsir_twin

SETTINGS = DlmSettings()
MEDIAN = SUMMARY_COLUMNS.index("q50")
KERNELS = [
    cmsy_kernels.project,
    cmsy_kernels.join,
    comsir_kernels.to_parameters,
    comsir_kernels.project,
    student.draw,
    student.add_densities,
]


def fit_all(module, settings, stocks, seed):
    rows = {}
    for name, stock in stocks.items():
        try:
            fit = module.fit(stock, settings, generator(seed))
        except FitError:
            continue
        rows[name] = {"status": fit.series["bbmsy"][-STATUS_YEARS:, MEDIAN].mean(), **fit.checks}
    return pd.DataFrame.from_dict(rows, orient="index").reindex(list(stocks))


def ram(arguments):
    stocks = ram_stocks(arguments.ram)
    published = pd.read_csv(arguments.published, index_col="stock")
    rows = []
    for name, module in {"cmsy": cmsy, "comsir": comsir}.items():
        one, two = (fit_all(module, getattr(SETTINGS, name), stocks, seed) for seed in (1, 2))
        gap = np.log(one["status"] / published[name]).abs().median()
        agree = np.log(one["status"] / two["status"]).abs() < np.log(1.1)
        rows.append(
            {
                "member": name,
                "estimated": one["status"].count(),
                "converged": one["converged"].eq(True).sum(),
                "ESS of 400": (one["ess"] >= 400).sum(),
                "two seeds within 10%": agree.sum(),
                "prior decides": one["prior_decides"].eq(True).sum() if module is cmsy else "",
                "median absolute log ratio to the published fits": gap,
                "passes": gap <= 0.05 and (agree & (one["ess"] >= 400)).mean() >= 0.95,
            }
        )
    return table(f"Of {len(stocks)} RAM stocks", rows)


def twin(arguments):
    """Whether the savings in draws leave the answer that of the plain method."""
    named, rows = list(ram_stocks(arguments.ram).items()), []
    for name, modules, step in [
        ("cmsy", (cmsy, cmsy_twin), arguments.every),
        # This twin is quicker, and on most stocks too imprecise to compare with.
        ("comsir", (comsir, comsir_twin), max(arguments.every // 4, 1)),
    ]:
        stocks = dict(named[::step])
        ours, theirs = (fit_all(module, getattr(SETTINGS, name), stocks, 1) for module in modules)
        ratios = np.log(ours["status"] / theirs["status"])[theirs["ess"] >= 100].dropna()
        rows.append(
            {
                "member": name,
                "stocks": len(stocks),
                "compared (twin's ESS of 100)": len(ratios),
                "mean log ratio": ratios.mean(),
                "its standard error": ratios.sem(),
                "median absolute log ratio": ratios.abs().median(),
                "passes": abs(ratios.mean()) < 4 * ratios.sem() and ratios.abs().median() < 0.05,
            }
        )
    return table("Status of RAM stocks against the 100,000-draw twins", rows)


def calibration(arguments):
    """Simulation-based calibration: a truth drawn from the prior ranks uniformly in the fit."""
    # The likelihood is exact only above the floor, so the floor goes as low as it can.
    settings = SETTINGS.comsir.model_copy(update={"catch_floor": 1e-12})
    rng, ranks = generator(1, "calibration"), []
    ranges = list(SETTINGS.resilience.model_dump().values())
    while len(ranks) < arguments.replicates:
        r_range, years = ranges[rng.integers(len(ranges))], rng.integers(10, 61)
        truth, first = comsir_twin.draw_prior(r_range, settings, 1, rng), rng.uniform(0.01, 1)
        biomass, catch = (a[:, 0] for a in comsir_twin.project(first, years, truth))
        # The model takes the first catch as exact.
        catch[1:] *= rng.lognormal(0, settings.catch_sd, years - 1)
        if not catch.min() > settings.catch_floor:
            continue
        fit = comsir.fit(Stock(catch, Priors(r_range)), settings, rng)
        summaries = fit.parameters | {"last B/Bmsy": fit.series["bbmsy"][-1]}
        truth |= {"MSY": truth["r"] * truth["K"] / 4, "last B/Bmsy": 2 * biomass[-1] / truth["K"]}
        ranks.append({name: (summaries[name][1:] < truth[name]).sum() for name in truth})
    expected = np.diff([0, *LEVELS, 1]) * len(ranks)
    rows = []
    for name, column in pd.DataFrame(ranks).items():
        counts = np.bincount(column, minlength=len(expected))
        p = chisquare(counts, expected).pvalue
        rows.append(
            {
                "quantity": name,
                "in the 50% interval": counts[2:4].sum() / len(ranks),
                "in the 90% interval": counts[1:5].sum() / len(ranks),
                "p of uniform ranks": p,
                "passes": p > 0.001,
            }
        )
    return table(f"COM-SIR's calibration, on {len(ranks)} simulated stocks", rows)


def simd(arguments):
    # A catch that has ceased takes CMSY through both of its kernels.
    stock = Stock(np.append(np.linspace(0.1, 1, 20), np.zeros(15)), Priors((0.2, 1)))
    cmsy.fit(stock, SETTINGS.cmsy, generator(1))
    comsir.fit(stock, SETTINGS.comsir, generator(1))
    rows = []
    for kernel in KERNELS:
        # Code loaded from the disk cache cannot be inspected.
        signature = kernel.signatures[0]
        code = numba.jit(signature, **kernel.targetoptions)(kernel.py_func).inspect_llvm(signature)
        lanes = [int(n) for n in re.findall(r"fmul[a-z ]*<(\d+) x float>", code)]
        # A kernel may set itself up in doubles, but its loops over draws must not be widened.
        widened = len(re.findall(r"fmul[a-z ]*<(?:8|16) x double", code))
        rows.append(
            {
                "kernel": f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}",
                "vector multiplications": len(lanes),
                "lanes": max(lanes, default=1),
                "in double precision": widened,
                "passes": max(lanes, default=1) >= 4 and widened == 0,
            }
        )
    return table("SIMD in the compiled kernels", rows)


def main():
    checks = {check.__name__: check for check in (ram, twin, calibration, simd)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ram", type=Path, help="the folder of v2.5_catch.csv and v2.5_stocks.csv")
    parser.add_argument("published", type=Path, help="the authors' fits: stock, cmsy, comsir")
    parser.add_argument("--only", nargs="+", choices=checks, default=list(checks))
    parser.add_argument("--every", type=int, default=24, help="CMSY's twin fits every nth stock")
    parser.add_argument("--replicates", type=int, default=5000, help="stocks for calibration")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        passed = [checks[name](arguments) for name in arguments.only]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
