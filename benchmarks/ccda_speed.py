"""CPU time of the CCDA paper's example once compiled, as Markdown. Run it on an idle machine.

python benchmarks/ccda_speed.py [--runs 3]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from threadpoolctl import threadpool_limits

import fishens
from fishens.api.examples import EXAMPLES

DATA, CONFIG = EXAMPLES / "data" / "ccda_table_b1.csv", EXAMPLES / "configs" / "ccda.yaml"
TARGET = 8.0  # CPU-seconds


def in_python(source):
    start = time.process_time()
    result = fishens.run_ccda(source, settings=CONFIG, jobs=1)
    return time.process_time() - start, result


def at_the_terminal():
    program = Path(sys.executable).with_name("fishens")
    with tempfile.TemporaryDirectory() as folder:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [program, "ccda", DATA, "-c", CONFIG, "-o", folder, "--jobs", "1", "--quiet"]
        subprocess.run(command, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is shown")
    runs = range(parser.parse_args().runs)
    _, result = in_python(DATA)  # compiles, or loads the compiled code
    with threadpool_limits(1):
        rows = {
            "`fishens ccda --jobs 1`, start-up included": [at_the_terminal() for _ in runs],
            "`run_ccda`": [in_python(DATA)[0] for _ in runs],
            "`run_ccda` on the estimates alone": [in_python(result.estimates)[0] for _ in runs],
        }
    print(f"{result.summary['fits']:,} fits and both risk aversions; target {TARGET:g}.\n")
    print("| | CPU-seconds |\n|---|---:|")
    for name, seconds in rows.items():
        print(f"| {name} | {median(seconds):.1f} |")


if __name__ == "__main__":
    main()
