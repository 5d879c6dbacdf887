"""Time the status report: python benchmarks/report_speed.py [--stocks N ...] [--out DIR].

The example stocks are assessed once, and repeated under new names. With Chromium on the PATH and
the playwright package, each page is opened, sorted and searched too.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import fishens
from fishens.ensemble.shares import shares_table
from fishens.report.page import render

DATA = Path(__file__).parents[1] / "data"
BROWSER_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def repeated(result, stocks):
    names = np.resize(result.status["stock"].to_numpy(), stocks)
    copies = pd.DataFrame({"stock": names, "copy": [f"{n} {i}" for i, n in enumerate(names)]})
    tables = {
        name: copies.merge(frame).drop(columns="stock").rename(columns={"copy": "stock"})
        for name, frame in result.tables.items()
        if "stock" in frame
    }
    tables["shares"] = shares_table(tables["status"], tables["stocks"], [])
    return replace(result, tables=tables)


def children_seconds():
    times = os.times()
    return times.children_user + times.children_system


def browse(executable, path, last):
    """The renderer's CPU-seconds to open the page, to sort it, and to find and open one stock."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=executable, args=BROWSER_FLAGS).new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        spent = [0.0]

        def lap():
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            metrics = session.send("Performance.getMetrics")["metrics"]
            spent.append(next(m["value"] for m in metrics if m["name"] == "TaskDuration"))

        page.goto(path.resolve().as_uri(), timeout=0)
        lap()
        page.evaluate("document.querySelector('#stocks .sort').click()")
        lap()
        page.fill("#stocks input", last)
        page.click("#stocks .open")
        page.wait_for_selector(".card")
        lap()
    return np.diff(spent)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, nargs="+", default=[370, 25_000])
    parser.add_argument("--out", type=Path, help="keep the results and their reports here")
    arguments = parser.parse_args()
    example = fishens.assess(DATA / "catch_with_index.csv", DATA / "stocks.csv", jobs=1)
    executable = shutil.which("chromium") if find_spec("playwright") else None

    print("CPU-seconds: the page alone, as `assess` pays for it; the whole command; the browser")
    print("stocks   page  command     MB   open   sort  search")
    with tempfile.TemporaryDirectory() as scratch:
        for stocks in arguments.stocks:
            folder = (arguments.out or Path(scratch)) / str(stocks)
            result = repeated(example, stocks)
            result.save(folder)
            start = time.process_time()
            render(result)
            drawing, start = time.process_time() - start, children_seconds()
            subprocess.run([sys.executable, "-m", "fishens", "report", folder, "-q"], check=True)
            command, path = children_seconds() - start, folder / "report.html"
            figures = [drawing, command, path.stat().st_size / 1e6]
            if executable:
                figures += list(browse(executable, path, result.status["stock"].iloc[-1]))
            print(f"{stocks:6,}", *(f"{figure:7.2f}" for figure in figures), sep="")


if __name__ == "__main__":
    main()
