"""Speed and memory of the members and of `assess`, as Markdown. Run it on an idle machine.

python benchmarks/dlm_speed.py RAM_DIR [--fao ZIP] [--only members years commands cores]
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fishens
from fishens.core.seeds import generator
from fishens.dlm.member import FitError
from fishens.dlm.registry import member
from fishens.dlm.series import split_stocks
from fishens.dlm.settings import DlmSettings

sys.path.append(str(Path(__file__).parent.parent / "tests"))

SETTINGS = DlmSettings()
CATCH_ONLY = ("cmsy", "comsir", "sscom", "mprm")
# CPU-seconds a stock for datalimited 0.1.0 on a like machine; SSCOM's is for 400 effective draws.
R_SECONDS = {"cmsy": 6.6, "comsir": 0.76, "sscom": 125.0}
TWIN_STOCKS, FAO_STOCKS = 6, 500
# A child's peak memory starts from its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


@dataclass
class Cost:
    wall: float
    cpu: float
    megabytes: float  # the peak of the largest process


def table(title, headers, rows):
    print(f"\n### {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}")
    for row in rows:
        cells = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)


def time_fits(module, model, stocks):
    """Each fit's CPU-seconds, effective sample size, and 1 if it converged."""
    measured = []
    # The first, untimed, compiles.
    for stock in [stocks[0], *stocks]:
        start = time.process_time()
        try:
            with np.errstate(all="ignore"):
                checks = module.fit(stock, getattr(SETTINGS, model), generator(1, model)).checks
        except FitError:
            checks = {}
        seconds = time.process_time() - start
        measured.append((seconds, checks.get("ess", np.nan), checks.get("converged", False)))
    return np.array(measured[1:], dtype=float).T


def draws_a_second(seconds, ess):
    return "" if np.isnan(ess).all() else f"{np.nanmedian(ess / seconds):,.0f}"


def with_index(catch):
    """The assessed status with 30% noise stands in for a survey."""
    return catch.assign(index=catch["bbmsy"] * generator(1).lognormal(0, 0.3, len(catch)))


def stocks_of(clean):
    series = split_stocks(with_index(clean.catch), clean.stocks, SETTINGS.resilience)
    return [one.stock() for one in series]


def members(ram):
    stocks = stocks_of(ram)
    rows, total = [], 0.0
    for model in (*CATCH_ONLY, "spm"):
        chosen = (
            [s for s in stocks if any(len(one.values) >= 10 for one in s.indices)]
            if model == "spm"
            else stocks
        )
        seconds, ess, _ = time_fits(member(model), model, chosen)
        few = slice(None, None, len(chosen) // TWIN_STOCKS + 1)
        twin = time_fits(import_module(f"twins.{model}"), model, chosen[few])
        total += seconds.mean() if model in CATCH_ONLY else 0
        rows.append(
            [
                model,
                seconds.mean(),
                seconds.max(),
                draws_a_second(seconds, ess),
                twin[0].mean(),
                draws_a_second(*twin[:2]),
                R_SECONDS.get(model, ""),
            ]
        )
    rows.append(["the four catch-only", total, "", "", "", "", sum(R_SECONDS.values())])
    headers = ["member", "CPU-s a stock", "slowest", "effective draws a CPU-s"]
    headers += ["NumPy twin: CPU-s", "twin: effective draws a CPU-s", "R: CPU-s"]
    table(f"Members, on {len(stocks)} RAM stocks (twins on {TWIN_STOCKS})", headers, rows)


def fao_members(path):
    """FAO's series are long, spiky and full of zeros, which makes them harder than RAM's."""
    clean = fishens.import_catch(path)
    names = generator(2).choice(sorted(clean.catch["stock"].unique()), FAO_STOCKS, replace=False)
    catch = clean.catch[clean.catch["stock"].isin(names)]
    stocks = [one.stock() for one in split_stocks(catch, clean.stocks, SETTINGS.resilience)]
    fits = {model: time_fits(member(model), model, stocks) for model in CATCH_ONLY}
    rows = [[model, cpu.mean(), cpu.max(), ok.mean()] for model, (cpu, _, ok) in fits.items()]
    rows.append(["the four", sum(row[1] for row in rows), "", np.mean([row[3] for row in rows])])
    headers = ["member", "CPU-s a stock", "slowest", "share converged"]
    table(f"Members, on {FAO_STOCKS} of FAO's series", headers, rows)


def years(ram):
    """The same shapes of catch, stretched to each length."""
    stocks = stocks_of(ram)[::15]

    def stretched(stock, length):
        along = np.linspace(0, len(stock.catch) - 1, length)
        catch = np.interp(along, np.arange(len(stock.catch)), stock.catch)
        return replace(stock, catch=catch / catch.max())

    def row(length):
        chosen = [stretched(stock, length) for stock in stocks]
        return [length, *(time_fits(member(m), m, chosen)[0].mean() for m in CATCH_ONLY)]

    title = f"CPU-seconds a stock by length of series ({len(stocks)} stocks)"
    table(title, ["years", *CATCH_ONLY], map(row, (15, 30, 60, 120)))


def run(*args, **environment):
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "fishens", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        raise SystemExit(done.stderr)
    wall, cpu, peak = map(float, done.stdout.split()[-3:])
    return Cost(wall, cpu, peak / (1e6 if sys.platform == "darwin" else 1e3))


def write_input(ram, count, folder):
    """RAM's stocks over and over, each copy with its own 2% noise so that none is a repeat."""
    picks = ram.stocks.iloc[np.arange(count) % len(ram.stocks)][["stock", "resilience"]]
    picks = picks.assign(copy=[f"stock {number}" for number in range(count)])
    catch = picks.merge(ram.catch[["stock", "year", "catch"]])
    catch["catch"] *= generator(1).lognormal(0, 0.02, len(catch))
    path = folder / f"catch_{count}.csv"
    catch.drop(columns="stock").rename(columns={"copy": "stock"}).to_csv(path, index=False)
    return path


def assess(path, folder, *args, **environment):
    return run("assess", path, "--out", folder / "out", "--quiet", *args, **environment)


def commands(ram, folder):
    one, many = write_input(ram, 1, folder), write_input(ram, 300, folder)
    fresh = {"NUMBA_CACHE_DIR": str(folder / "compiled")}
    costs = {
        "`--help`": min((run("--help") for _ in range(3)), key=lambda cost: cost.wall),
        "`assess`, 1 stock, compiling": assess(one, folder, "--no-cache", **fresh),
        "`assess`, 1 stock": assess(one, folder, "--no-cache", **fresh),
        "`assess`, 300 stocks": assess(many, folder),
    }
    changed = pd.read_csv(many)
    changed.loc[500, "catch"] *= 1.1
    changed.to_csv(many, index=False)
    costs["the same, after one value changed"] = assess(many, folder)
    rows = [[name, cost.wall, cost.cpu] for name, cost in costs.items()]
    table("Commands", ["command", "seconds", "CPU-s"], rows)


def scaling(ram, folder, title, cases):
    def row(count, jobs):
        cost = assess(write_input(ram, count, folder), folder, "--no-cache", "--jobs", jobs)
        return [f"{count:,}", jobs, cost.wall, cost.cpu / count, round(cost.megabytes)]

    headers = ["stocks", "`--jobs`", "seconds", "CPU-s a stock", "peak MB a process"]
    table(title, headers, (row(*case) for case in cases))


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def main():
    parts = {
        "members": lambda: members(ram),
        "years": lambda: years(ram),
        "commands": lambda: commands(ram, folder),
        "cores": lambda: scaling(ram, folder, "`assess` by cores", [(2000, 1), (2000, 2)]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ram", type=Path)
    parser.add_argument("--fao", type=Path, help="also time the members on a sample of this file")
    parser.add_argument("--only", nargs="*", choices=parts, default=list(parts))
    args = parser.parse_args()
    ram = fishens.import_catch(args.ram / "v2.5_catch.csv", args.ram / "v2.5_stocks.csv")
    print(f"{os.cpu_count()} cores, {processor()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        folder = Path(scratch)
        for name in args.only:
            parts[name]()
        if args.fao:
            fao_members(args.fao)


if __name__ == "__main__":
    main()
