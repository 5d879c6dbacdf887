"""Feed the readers damaged copies of the tests' files: each must give a result or an InputError.

    python validation/fuzz_readers.py --minutes 10

Inputs that end in any other error, a warning or a hang are kept in `--out`, one for each place.
"""

import argparse
import bz2
import gzip
import io
import random
import runpy
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd

import fishens

ROOT = Path(__file__).parent.parent
HANG_SECONDS = 10  # of CPU, for a file of a few kilobytes
CELLS = [
    *("", "0", "-1", "-999", "-9999", "1e999", "nan", "inf", "1e-320", "9" * 30, "1990", "2001.5"),
    *("9999", "1,5", "...", "-", "2 F", "１２", "#", "##", '"', "é", "27", "27.4", "Total", "all"),
    *("year", "stock", "catch", "Catch", "cpue", "index", "cv", "se", "effort", "fleet", "unit"),
    *("%", "geo", "EU28", "BE", "27.3.bc", "27.3.b", "qname", "harvest", "Purpose", "1.990"),
    *("timeI", "obsI", "survey_year", "timing", "bbmsy", "ffmsy", "kind", "Value", "Aquaculture"),
]
SETTINGS = [
    *[{}] * 8,
    *({"sum": True}, {"sum": False}, {"index_column": "none"}, {"index_column": "cpue"}),
    *({"header_row": 2}, {"layout": "stocks_across"}, {"layout": "years_across"}),
    *({"dash": "zero", "decimal": "comma"}, {"first_year": 2005}, {"stock_column": "Species"}),
]


def fixtures():
    """The tests' files, and the texts that their modules keep as constants."""
    folder = ROOT / "tests/readers/recognising"
    sys.path.insert(0, str(ROOT / "tests"))

    def constant(module, name):
        return runpy.run_path(str(folder / f"{module}.py"))[name]

    texts = [
        *constant("test_layouts", "SAME_AS_TIDY").values(),
        *constant("test_finding", "SEVERAL_ROWS").values(),
        *(
            constant("test_stock_synthesis", name)
            for name in ("SYNTHESIS", "OLD_SYNTHESIS", "REPORT")
        ),
        *(case.text() for case in map(constant("test_random_layouts", "Case"), range(8))),
    ]
    files = [path.read_bytes() for path in sorted((ROOT / "tests/troubles").glob("[a-z]*/*"))]
    return 2 * files + [text.encode() for text in texts]


def damaged_cells(rng, data, others):
    """Damage that leaves a table, and so reaches the code behind the parser."""
    mark = ";" if b";" in data[:200] else "," if b"," in data[-200:] else " "
    rows = [line.split(mark) for line in data.decode(errors="replace").splitlines()] or [[]]
    for _ in range(rng.randint(1, 4)):
        row = rng.randrange(min(len(rows), rng.choice([1, 8, len(rows)])))
        column, cell = rng.randrange(len(rows[row]) or 1), rng.choice(CELLS)
        match rng.randrange(9):
            case 0 | 1:
                rows[row][column : column + 1] = [cell]
            case 2:
                rows.insert(row, list(rng.choice(rows)))
            case 3:
                rows = rows[:row] + rows[row + rng.choice([1, 5, len(rows)]) :] or [[]]
            case 4:
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
            case 5:
                for cells in rows[row + 1 :]:
                    cells[column : column + 1] = [cell]
            case 6:
                rows = [[*cells, *cells[column : column + 1]] for cells in rows]
                rows[0][-1:] = [cell]
            case 7:
                rows += [line.split(",") for line in others.decode(errors="replace").splitlines()]
            case 8:
                rows = [list(cells) for cells in zip(*filter(None, rows), strict=False)] or [[]]
    return "\n".join(mark.join(cells) for cells in rows).encode()


def damaged_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        data[start : start + rng.choice([0, 1, 5, len(data)])] = rng.randbytes(rng.randrange(3))
    return bytes(data)


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writing:
        for name, data in members.items():
            writing.writestr(name, data)
    return archive.getvalue()


def random_input(rng, files):
    """The bytes of a catch file, the bytes of any further files by argument, and the settings."""

    def table():
        data = rng.choice(files)
        if data.startswith(b"PK") or rng.random() < 0.1:
            return damaged_bytes(rng, data)
        return damaged_cells(rng, data, rng.choice(files))

    catch, further = table(), {}
    match rng.randrange(12):
        case 0:
            catch = damaged_bytes(rng, rng.choice([gzip, bz2]).compress(catch))
        case 1:
            other = rng.choice(["cpue.csv", "north.csv", "stocks.csv", "CL_FI_SPECIES_GROUPS.csv"])
            catch = zipped({"catch.csv": catch, other: table(), "se.csv": table()})
        case 2 | 3:
            catch = rng.choice(files)
            names = rng.choice([["stocks"], ["index"], ["index", "index_se"]])
            further = {name: table() for name in names}
    return catch, further, rng.choice(SETTINGS) | {"min_years": 5}


def outcome(folder, catch, further, settings):
    paths = {name: folder / f"{name}.csv" for name in ("source", *further)}
    for name, data in {"source": catch, **further}.items():
        paths[name].write_bytes(data)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        result = fishens.import_catch(**paths, settings={"import": settings})
    except fishens.InputError:
        return "refused"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    assert not (result.catch["catch"] < 0).any()
    assert not result.catch.duplicated(["stock", "year"]).any()
    assert not result.indices.duplicated(["stock", "series", "year"]).any()
    return "read"


def hang(*_):
    raise TimeoutError


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the first input")
    parser.add_argument("--out", type=Path, default=Path("results/fuzz"))
    options = parser.parse_args()
    signal.signal(signal.SIGVTALRM, hang)
    for category in (RuntimeWarning, pd.errors.PerformanceWarning):
        warnings.simplefilter("error", category)
    files, counts, places = fixtures(), Counter(), set()
    seed, end = options.seed, time.monotonic() + 60 * options.minutes
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            catch, further, settings = random_input(random.Random(seed), files)
            try:
                counts[outcome(Path(folder), catch, further, settings)] += 1
            except Exception as error:
                counts["failed"] += 1
                frames = traceback.extract_tb(error.__traceback__)
                last = [frame for frame in frames if str(ROOT) in frame.filename][-1]
                if (place := f"{last.filename}:{last.lineno}") not in places:
                    places.add(place)
                    print(f"seed {seed}, {settings}: {error!r:.200} at {place}", flush=True)
                    options.out.mkdir(parents=True, exist_ok=True)
                    for name, data in {"source": catch, **further}.items():
                        (options.out / f"{seed}_{name}.csv").write_bytes(data)
            seed += 1
    print(f"{counts.total():,} inputs in {time.process_time():.0f} CPU-seconds: {dict(counts)}")
    return bool(places)


if __name__ == "__main__":
    sys.exit(main())
