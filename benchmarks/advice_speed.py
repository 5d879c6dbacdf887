"""Time `fishens advise`, with its files and page: python -m benchmarks.advice_speed [--stocks N].

The example stocks are assessed once, and repeated under new names.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import fishens
from benchmarks.report_speed import DATA, children_seconds, repeated
from fishens.advice.advising import READ


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=20_000)
    count = parser.parse_args().stocks
    example = fishens.assess(DATA / "catch_with_index.csv", DATA / "stocks.csv", jobs=1)
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "assessed"), Path(folder, "advised")
        repeated(replace(example, tables=example.tables.only(READ)), count).save(source)
        start, before = time.perf_counter(), children_seconds()
        subprocess.run(
            [sys.executable, "-m", "fishens", "advise", source, "-o", out, "-q"], check=True
        )
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(
            f"{count:,} stocks: {time.perf_counter() - start:.0f} s, "
            f"{children_seconds() - before:.0f} CPU-s, {peak:.0f} MB at most; "
            f"the page takes {(out / 'report.html').stat().st_size / 1e6:.1f} MB."
        )


if __name__ == "__main__":
    main()
