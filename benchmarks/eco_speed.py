"""CPU time of the ecosystem ensemble, once compiled, and how a gradient's cost grows.

    python benchmarks/eco_speed.py [NORTH_SEA]

NORTH_SEA is a folder with EcoEnsemble's case as series.csv and covariances.csv.
Its default run is timed as a whole command, imports included.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fishens
from fishens.eco.data import prepare
from fishens.eco.density import LogDensity, Model
from fishens.eco.settings import EcoPriors

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from twins.eco import design

SIZES = [(2, 2), (4, 4), (6, 4), (8, 6), (12, 4), (12, 8)]  # variables, simulators


def time_north_sea(folder, seed):
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "fishens", "eco-ensemble", folder / "series.csv"]
        command += ["--covariances", folder / "covariances.csv", "--seed", str(seed)]
        command += ["--jobs", "1", "--out", out, "--quiet"]
        brief = ["--set", "eco.warmup=20", "--set", "eco.draws=10", "--set", "eco.max_depth=2"]
        subprocess.run(command + brief, check=True, capture_output=True)  # compiles
        before = os.times()
        subprocess.run(command, check=True)
        after, result = os.times(), fishens.load(out)
    seconds = sum(after[2:4]) - sum(before[2:4])  # of child processes: user and system
    summary = result.summary
    print(
        f"North Sea: {seconds:.1f} CPU-s, {result.chains['gradients'].sum():,} gradients, "
        f"{summary['divergences']} divergences, converged: {summary['converged']}\n"
        f"worst row of the truth: R-hat {summary['max_rhat']:.4f}, "
        f"bulk ESS {summary['min_ess']:.0f} ({summary['min_ess'] / seconds:.1f} a CPU-second)\n"
        f"worst discrepancy: R-hat {summary['max_discrepancy_rhat']:.4f}, "
        f"bulk ESS {summary['min_discrepancy_ess']:.0f}\n"
    )


def time_gradient(size, simulators):
    """With the North Sea's span: 67 years, of which 34 are observed."""
    rng = np.random.default_rng(1)
    variables = [f"v{i}" for i in range(size)]
    runs = {(f"s{k}", None): variables for k in range(simulators)}
    model = Model(prepare(*design(rng, variables, runs, range(67), range(34))), EcoPriors())
    density, point = LogDensity(model), model.start(rng)
    density(point)
    start, calls = time.process_time(), 0
    while time.process_time() - start < 0.5:
        density(point)
        calls += 1
    return {
        "variables": size,
        "simulators": simulators,
        "parameters": model.dimension,
        "CPU-ms a gradient": round(1000 * (time.process_time() - start) / calls, 2),
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.folder:
        time_north_sea(arguments.folder, arguments.seed)
    with threadpool_limits(1):
        print(pd.DataFrame([time_gradient(*size) for size in SIZES]).to_string(index=False))


if __name__ == "__main__":
    main()
