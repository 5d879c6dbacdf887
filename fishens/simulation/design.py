"""The factorial design, simulated into the `catch` and `stocks` tables."""

from dataclasses import asdict, fields
from itertools import product

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.seeds import generator
from fishens.simulation.biology import Biology
from fishens.simulation.dynamics import autocorrelated, project
from fishens.simulation.index import IndexDesign, draw_design, make_index
from fishens.simulation.settings import YEARS, Effort, IndexSettings, LifeHistory, SimulateSettings

# The numeric factors, each with the letter that marks it in a stock's id.
FACTORS = {
    "initial_depletion": "d",
    "n_years": "y",
    "sigma_recruitment": "r",
    "autocorrelation": "a",
    "sigma_catch": "c",
}
INDEX_COLUMNS = [f"index_{field.name}" for field in fields(IndexDesign)]


def simulate_stocks(settings: SimulateSettings, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `catch` and `stocks` tables. A stock's random numbers follow from the seed and its id."""
    catches, designs = [], []
    for life in settings.life_history:
        biology = Biology(life)
        for effort in settings.effort:
            stocks = design_rows(settings, life, effort)
            series = _series(biology, effort, stocks, seed)
            if settings.index.share:
                series["index"], faults = _indices(stocks, series["bbmsy"], settings.index, seed)
                stocks = stocks.join(faults)
            catches.append(_tidy(stocks, series))
            designs.append(stocks)
    return pd.concat(catches, ignore_index=True), pd.concat(designs, ignore_index=True)


def design_rows(settings: SimulateSettings, life: LifeHistory, effort: Effort) -> pd.DataFrame:
    rows = []
    for levels in product(*(getattr(settings, factor) for factor in FACTORS)):
        cell = dict(zip(FACTORS, levels, strict=True))
        marks = [f"{FACTORS[factor]}{level:.15g}" for factor, level in cell.items()]
        group = "-".join([life.name, effort, *marks])
        kind = {"resilience": life.resilience, "life_history": life.like, "effort": effort}
        for replicate in range(1, settings.replicates + 1):
            rows.append({"stock": f"{group}-{replicate:02d}", **kind, **cell, "group": group})
    return pd.DataFrame(rows).astype({"resilience": "str", "life_history": "str"})


def _series(biology: Biology, effort: Effort, stocks: pd.DataFrame, seed: int) -> dict[str, Floats]:
    """Reported catch and true status, stocks by years."""
    shocks = np.array(
        [
            generator(seed, "simulate", stock).standard_normal((2, YEARS))
            for stock in stocks["stock"]
        ]
    )
    level = {factor: stocks[factor].to_numpy(float) for factor in FACTORS}
    deviations = autocorrelated(shocks[:, 0], level["autocorrelation"])
    deviations *= level["sigma_recruitment"][:, None]
    catch, status, _ = project(biology, effort, level["initial_depletion"], deviations)
    return {"catch": catch * np.exp(level["sigma_catch"][:, None] * shocks[:, 1]), "bbmsy": status}


def _indices(
    stocks: pd.DataFrame, status: Floats, settings: IndexSettings, seed: int
) -> tuple[Floats, pd.DataFrame]:
    """Indices, stocks by years, and the faults drawn for those stocks that have one."""
    index = np.full_like(status, np.nan)
    faults = np.full((len(stocks), len(INDEX_COLUMNS)), np.nan)
    for row, (stock, n_years) in enumerate(zip(stocks["stock"], stocks["n_years"], strict=True)):
        # A stream of its own, so that an index changes no catch or status.
        rng = generator(seed, "index", stock)
        if rng.random() < settings.share:
            design = draw_design(settings, n_years, rng)
            index[row, -n_years:] = make_index(status[row, -n_years:], design, rng)
            faults[row] = list(asdict(design).values())
    return index, pd.DataFrame(faults, columns=INDEX_COLUMNS).astype({"index_years": "Int64"})


def _tidy(stocks: pd.DataFrame, series: dict[str, Floats]) -> pd.DataFrame:
    rows, years = np.nonzero(np.arange(YEARS) >= YEARS - stocks["n_years"].to_numpy()[:, None])
    keys = {"stock": stocks["stock"].array[rows], "year": years + 1}
    return pd.DataFrame(keys | {name: values[rows, years] for name, values in series.items()})
