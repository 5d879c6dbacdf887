"""`fishens assess` on the world's catches, and its rerun, as Markdown. Run it on an idle machine.

python benchmarks/world.py FAO_ZIP [--out DIR] [options of assess, such as --models mprm]

It exits with status 1 if a target is missed. The targets are for the whole file on two cores.
"""

import argparse
import json
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

MOST_SECONDS = 600
MOST_RERUN_SECONDS = 60
MOST_MEGABYTES = 1000
LEAST_CONVERGED = 0.97
SAMPLE_SECONDS = 0.1
# Smaller processes are joblib's bookkeepers, not workers.
LEAST_SHOWN_MEGABYTES = 50


@dataclass
class Run:
    wall: float
    cpu: float
    megabytes: list[float]  # the peak of the main process, and then of each of its children
    record: dict


def peak_megabytes(process):
    """The system's own record of the peak where it keeps one, or else the present size."""
    status = Path(f"/proc/{process.pid}/status")
    for line in status.read_text().splitlines() if status.exists() else ():
        if line.startswith("VmHWM"):
            return int(line.split()[1]) * 1024 / 1e6
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e6


def assess(source, out, options):
    command = [sys.executable, "-m", "fishens", "assess", source, "--out", out, "--jobs", "2"]
    start, peaks, seconds = time.perf_counter(), {}, {}
    main = psutil.Popen([*command, *options], stdout=sys.stderr)
    while main.poll() is None:
        # A process may end at any moment.
        with suppress(psutil.Error, OSError):
            for process in [main, *main.children(recursive=True)]:
                # Until it loads its own program, a child reports its parent's memory.
                if process is main or process.cmdline() != main.cmdline():
                    peaks[process.pid] = max(peaks.get(process.pid, 0), peak_megabytes(process))
                    seconds[process.pid] = sum(process.cpu_times()[:2])
        time.sleep(SAMPLE_SECONDS)
    wall = time.perf_counter() - start
    if main.returncode:
        sys.exit(f"fishens assess ended with status {main.returncode}")
    record = json.loads((out / "run.json").read_bytes())
    return Run(wall, sum(seconds.values()), list(peaks.values()), record)


def table(title, headers, rows):
    print(f"\n### {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def show_runs(runs):
    def row(name, run):
        timings, (main, *children) = run.record["timings"], run.megabytes
        workers = [f"{peak:.0f}" for peak in children if peak > LEAST_SHOWN_MEGABYTES]
        steps = [timings[step] for step in ("import", "fit", "predict")]
        figures = [run.wall, run.cpu, *steps, run.wall - sum(steps), main]
        computed = f"{run.record['summary']['fits_computed']:,}"
        return [name, computed, *(f"{x:.0f}" for x in figures), ", ".join(workers) or "none"]

    headers = ["run", "fits made", "wall s", "CPU-s", "import s", "fit s", "predict s"]
    headers += ["report and the rest s", "main MB", "workers' MB"]
    table("Time and peak memory", headers, [row(name, run) for name, run in runs.items()])


def show_convergence(members):
    """Print each member's outcomes, and return the share of all fits that converged."""
    outcomes = ("ok", "not_converged", "failed")
    counts = {name: [own[outcome] for outcome in outcomes] for name, own in members.items()}
    counts["all"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    rows = [
        [name, *(f"{count:,}" for count in own), f"{own[0] / sum(own):.1%}"]
        for name, own in counts.items()
    ]
    table("Fits", ["member", "converged", "not converged", "failed", "share converged"], rows)
    return counts["all"][0] / sum(counts["all"])


def show_folder(out):
    sizes = {path: path.stat().st_size / 1e6 for path in out.rglob("*") if path.is_file()}
    cache = sum(size for path, size in sizes.items() if path.parent.name == "cache")
    row = [f"{len(sizes):,}", f"{sum(sizes.values()):.0f}", f"{cache:.0f}"]
    table("The result folder", ["files", "MB", "of which the cache"], [row])


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("source", type=Path, help="FAO's download of global capture production")
    parser.add_argument("--out", type=Path, help="keep the result here; its cache is reused")
    arguments, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        first, rerun = (assess(arguments.source, out, options) for _ in range(2))
        summary = first.record["summary"]
        print(f"## {summary['usable']:,} usable stocks of {summary['stocks']:,}")
        show_runs({"first": first, "rerun": rerun})
        converged = show_convergence(summary["members"])
        show_folder(out)

    largest = max(*first.megabytes, *rerun.megabytes)
    met = {
        f"a first run within {MOST_SECONDS} s": first.wall <= MOST_SECONDS,
        f"a rerun within {MOST_RERUN_SECONDS} s": rerun.wall <= MOST_RERUN_SECONDS,
        f"no process over {MOST_MEGABYTES:,} MB": largest <= MOST_MEGABYTES,
        f"{LEAST_CONVERGED:.0%} of fits converged": converged >= LEAST_CONVERGED,
    }
    table("Targets", ["target", "met"], [[text, "yes" if ok else "NO"] for text, ok in met.items()])
    sys.exit(not all(met.values()))


if __name__ == "__main__":
    main()
