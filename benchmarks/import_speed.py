"""Time `fishens import` on invented files, or on one of your own.

python benchmarks/import_speed.py [--series N] [--file Capture_2025.1.0.zip]
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

YEARS = range(1981, 2021)
HEADERS = {
    "tidy": "stock,year,catch",
    "fao": "Country,Species,Area,Measure,Period,Value,Status",
    "european": "Stock;Year;Catch",
    "wide": "Country,Species," + ",".join(f"[{year}],S" for year in YEARS),
}


def write(path: Path, series: int, layout: str) -> None:
    """One catch in fifty is missing, so that most series need some cleaning."""
    rng = np.random.default_rng(1)
    with path.open("w") as file:
        file.write(HEADERS[layout] + "\n")
        for number in range(series):
            catches = rng.lognormal(7, 0.4, len(YEARS))
            missing = rng.random(len(YEARS)) < 0.02
            cells = ["" if gap else f"{x:.1f}" for x, gap in zip(catches, missing, strict=True)]
            name = f"Country {number % 200},Species {number // 200}"
            if layout == "wide":
                file.write(",".join([name, *(f"{c}," if c else "0,..." for c in cells)]) + "\n")
                continue
            for year, cell in zip(YEARS, cells, strict=True):
                if layout == "tidy":
                    file.write(f"Stock {number},{year},{cell}\n")
                elif layout == "fao":
                    file.write(f"{name},27,Q_tlw,{year},{cell or 0},{'A' if cell else 'O'}\n")
                else:
                    file.write(f"Stock {number};{year};{cell.replace('.', ',')}\n")


def measure(label: str, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fishens", "import", path, "-q", "-o", f"{folder}/out"]
        start = time.perf_counter()
        _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    if status:
        sys.exit(f"The import of {label} failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{label:9} {time.perf_counter() - start:5.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:5.1f} CPU-s, {peak / 1e9:.2f} GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=25_000, help="each has 40 years")
    parser.add_argument("--layout", choices=HEADERS, nargs="+", default=list(HEADERS))
    parser.add_argument("--file", type=Path, help="time this file in place of invented ones")
    arguments = parser.parse_args()
    if arguments.file:
        measure(arguments.file.name, arguments.file)
        return
    print(f"{arguments.series * len(YEARS):,} catches in {arguments.series:,} series")
    for layout in arguments.layout:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "catch.csv"
            write(path, arguments.series, layout)
            measure(layout, path)


if __name__ == "__main__":
    main()
