"""CPU time of the ecosystem ensemble, once compiled, and how a gradient's cost grows.

    python benchmarks/eco_speed.py [NORTH_SEA]

NORTH_SEA is a folder with EcoEnsemble's case as series.csv and covariances.csv. The run that is
timed is shorter than the default: about what an R-hat of 1.01 on every row of the truth needs.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fishens
from fishens.eco.checks import MAX_RHAT, MIN_ESS
from fishens.eco.data import prepare
from fishens.eco.density import LogDensity, Model
from fishens.eco.settings import EcoPriors

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from twins.eco import design

SIZES = [(2, 2), (4, 4), (6, 4), (8, 6), (12, 4), (12, 8)]  # variables, simulators


def time_north_sea(folder, warmup, draws, seed):
    inputs = folder / "series.csv", folder / "covariances.csv"
    brief = {"eco.chains": 2, "eco.warmup": 20, "eco.draws": 10, "eco.max_depth": 2}
    fishens.eco_ensemble(*inputs, settings=brief, jobs=1)  # compiles and imports
    start = time.process_time()
    settings = {"eco.warmup": warmup, "eco.draws": draws}
    result = fishens.eco_ensemble(*inputs, settings=settings, seed=seed, jobs=1)
    seconds = time.process_time() - start
    rhat, ess = result.summary["max_rhat"], result.summary["min_ess"]
    print(
        f"North Sea, {len(result.chains)} chains of {warmup} + {draws}: {seconds:.1f} CPU-s, "
        f"{result.chains['gradients'].sum():,} gradients, "
        f"{result.summary['divergences']} divergences\n"
        f"worst row of the truth: R-hat {rhat:.4f}, bulk ESS {ess:.0f} "
        f"({ess / seconds:.1f} a CPU-second); "
        f"target {'met' if rhat <= MAX_RHAT and ess >= MIN_ESS else 'NOT met'}\n"
        f"worst discrepancy: R-hat {result.summary['max_discrepancy_rhat']:.4f}, "
        f"bulk ESS {result.summary['min_discrepancy_ess']:.0f}\n"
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
        "states": model.compact.size,
        "CPU-ms a gradient": round(1000 * (time.process_time() - start) / calls, 2),
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--warmup", type=int, default=150)
    parser.add_argument("--draws", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.folder:
        time_north_sea(arguments.folder, arguments.warmup, arguments.draws, arguments.seed)
    with threadpool_limits(1):
        print(pd.DataFrame([time_gradient(*size) for size in SIZES]).to_string(index=False))


if __name__ == "__main__":
    main()
