"""Made-up output of `fit-dlm`, in which the members know the truth up to noise."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishens.core.quantiles import QUANTILES
from fishens.core.results import Result
from fishens.dlm.settings import DlmSettings

# Few trees, and ridge regressions alone, so that tests are quick.
QUICK = {
    "ensemble.rf.trees": 15,
    "ensemble.gbm": {"trees": 25, "learning_rate": 0.15},
    "ensemble.calibrated": {"candidates": ["members", "everything"], "folds": 3},
    "evaluate": {"repeats": 1, "bootstrap": 20, "dependence_points": 3},
}
CALIBRATED = QUICK | {"ensemble.methods": ["calibrated"]}
NOISE = {"cmsy": 0.3, "comsir": 0.5, "mprm": 0.5, "sscom": 0.5}
YEARS = np.arange(2001, 2015)


def toy_fits(stocks=120, seed=0, prefix="s", indexed=0.0):
    """Species have three stocks each. A share `indexed` has an index, and a sharp `spm`."""
    rng = np.random.default_rng(seed)
    names = np.array([f"{prefix}{number:03}" for number in range(stocks)])
    shape = (stocks, len(YEARS))
    slope = rng.normal(0, 0.05, (stocks, 1))
    truth = np.exp(rng.normal(0, 0.6, (stocks, 1)) + slope * (YEARS - 2012))
    has_index = np.repeat(rng.random(stocks) < indexed, len(YEARS))
    keys = pd.DataFrame({"stock": np.repeat(names, len(YEARS)), "year": np.tile(YEARS, stocks)})
    catch = keys.assign(
        catch=rng.lognormal(3, 0.4, shape).ravel(),
        bbmsy=truth.ravel(),
        index=np.where(has_index, (truth * rng.lognormal(0, 0.1, shape)).ravel(), np.nan),
    )
    fits = []
    for member, noise in (NOISE | {"spm": 0.08}).items():
        median = (truth * rng.lognormal(0, noise, (stocks, 1))).ravel()
        columns = {name: median * np.exp(level - 0.5) for name, level in QUANTILES.items()}
        rows = keys.assign(model=member, mean=median, **columns)
        fits.append(rows[has_index] if member == "spm" else rows)
    species = [f"{prefix} species {number // 3}" for number in range(stocks)]
    tables = {
        "catch": catch,
        "stocks": pd.DataFrame({"stock": names, "species": species, "life_history": "demersal"}),
        "fits": pd.concat(fits, ignore_index=True),
    }
    return Result(
        "fit-dlm", tables, settings={"dlm": DlmSettings().model_dump(mode="json")}, seed=1
    )


def with_fishing(result):
    """Add a known MSY, and the F/Fmsy that it implies."""
    msy = result.catch.groupby("stock")["catch"].mean() * 1.2
    pressure = result.catch["catch"] / result.catch["stock"].map(msy) / result.catch["bbmsy"]
    stocks = result.stocks.assign(msy=result.stocks["stock"].map(msy))
    return altered(result, catch=result.catch.assign(ffmsy=pressure), stocks=stocks)


def with_areas(result, effects):
    """Deal the stocks among areas, each of which multiplies status unknown to the members."""
    areas = pd.Series(np.resize(list(effects), len(result.stocks)), result.stocks["stock"])
    bbmsy = result.catch["bbmsy"] * result.catch["stock"].map(areas).map(effects)
    stocks = result.stocks.assign(fao_area=areas.to_numpy())
    return altered(result, catch=result.catch.assign(bbmsy=bbmsy), stocks=stocks)


def altered(result, **tables):
    return replace(result, tables=result.tables | tables)


def truth_of(result):
    return result.catch.groupby("stock").tail(5).groupby("stock")["bbmsy"].mean().to_numpy()


def as_simulated(result):
    design = {"effort": "constant", "initial_depletion": 1.0, "sigma_recruitment": 0.2}
    return altered(result, stocks=result.stocks.assign(**design))
