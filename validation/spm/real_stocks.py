"""Score the members that estimate MSY against real assessments, on one half of the species.

python validation/spm/real_stocks.py FOLDER [--half development|scoring] [--models a,b] [--set K=V]

FOLDER holds catch.csv, index.csv and stocks.csv. Choose settings on the development half only.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import fishens
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.known.values import last_known_years
from scripts.assessed import in_development

# F/Fmsy is scored as the mean of this many last years.
FISHING_YEARS = 3
INTERVAL = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def half_of(folder, half):
    """The tables of one half, each stock cut at the end of its last five assessed years."""
    catch, index, stocks = (pd.read_csv(folder / f"{t}.csv") for t in ("catch", "index", "stocks"))
    stocks = stocks[stocks["species"].map(in_development) == (half == "development")]
    end = last_known_years(catch).reindex(stocks["stock"])
    catch, index = (rows[rows["year"] <= rows["stock"].map(end)] for rows in (catch, index))
    return catch, index, stocks


def last_mean(rows, years, by="stock"):
    return rows.groupby(by).tail(years).groupby(by).mean(numeric_only=True, skipna=False)


def assessed(catch, stocks):
    return {
        "MSY": stocks.set_index("stock")["msy"],
        "status": last_mean(catch, STATUS_YEARS)["bbmsy"],
        "F/Fmsy": last_mean(catch, FISHING_YEARS)["ffmsy"],
    }


def estimated(result):
    """One member's medians and 90% intervals: from joint draws, or else from yearly quantiles."""
    estimates = {"MSY": result.parameters.query("parameter == 'MSY'").set_index("stock")}
    if result.draws.empty:
        estimates["status"] = last_mean(result.fits, STATUS_YEARS)
        estimates["F/Fmsy"] = last_mean(result.fishing.query("quantity == 'ffmsy'"), FISHING_YEARS)
        return estimates
    for name, column, years in (
        ("status", "bbmsy", STATUS_YEARS),
        ("F/Fmsy", "ffmsy", FISHING_YEARS),
    ):
        draws = last_mean(result.draws, years, ["stock", "draw"])[column].groupby("stock")
        estimates[name] = pd.DataFrame({q: draws.quantile(level) for q, level in INTERVAL.items()})
    return estimates


def scores(estimates, truth):
    both = estimates[list(INTERVAL)].assign(truth=truth).query("truth > 0")
    ratio = both["q50"] / both["truth"]
    return {
        "stocks": len(both),
        "median ratio": ratio.median(),
        "median error": abs(ratio - 1).median(),
        "in 90%": both["truth"].between(both["q05"], both["q95"]).mean(),
        "below it": (both["truth"] < both["q05"]).mean(),
        "width": np.median(both["q95"] / both["q05"]),
        "rank": both["q50"].corr(both["truth"], method="spearman"),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--half", choices=("development", "scoring"), default="development")
    parser.add_argument("--models", default="spm", help="among cmsy, comsir, sscom and spm")
    parser.add_argument("--set", action="append", default=[], help="a setting, as KEY=VALUE")
    options = parser.parse_args()
    settings = {key: yaml.safe_load(value) for key, value in (s.split("=") for s in options.set)}
    settings["dlm.spm.draws"] = 500

    catch, index, stocks = half_of(options.folder, options.half)
    clean, truths = fishens.import_catch(catch, stocks, index=index), assessed(catch, stocks)
    rows = {}
    for model in options.models.split(","):
        start = time.process_time()
        result = fishens.fit_dlm(clean, models=model, settings=settings, jobs=1)
        ok, seconds = result.diagnostics["ok"], time.process_time() - start
        print(f"{model}: {ok.sum()} of {len(ok)} converged, {seconds / len(ok):.3f} CPU-s a stock")
        for name, estimates in estimated(result).items():
            rows[model, name] = scores(estimates, truths[name])
    table = pd.DataFrame.from_dict(rows, orient="index")
    # Across stocks of every size, the rank of MSY says nothing.
    table.loc[(slice(None), "MSY"), "rank"] = np.nan
    print(table.round(2).to_string(na_rep=""))


if __name__ == "__main__":
    main()
