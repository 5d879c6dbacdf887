import numpy as np
import pandas as pd
import pytest
from twins.eco import design

VARIABLES = ["a", "b", "c"]
RUNS = {
    "plain": {("one", None): VARIABLES, ("two", None): ["a", "c"]},
    "drivers": {
        ("one", "warm"): VARIABLES,
        ("one", "cold"): ["a", "b"],
        ("two", "cold"): ["c"],
        ("two", "warm"): ["a", "c"],
        ("three", None): ["b", "c"],
    },
    "unsimulated variable": {("one", None): ["b"]},
}


@pytest.fixture
def ragged():
    """Small input tables with a fifth of the values missing, and one year missing altogether."""

    def make(kind="plain", seed=0, size=3):
        runs = {run: [v for v in own if v in VARIABLES[:size]] for run, own in RUNS[kind].items()}
        runs = {run: own for run, own in runs.items() if own}
        years = [2000, 2001, 2002, 2004, 2005, 2006, 2007]
        return design(np.random.default_rng(seed), VARIABLES[:size], runs, years, years[1:5], 0.2)

    return make


@pytest.fixture
def example(examples):
    """The shipped example, cut to 16 years."""
    series = pd.read_csv(examples / "data" / "eco_series.csv")
    covariances = pd.read_csv(examples / "data" / "eco_covariances.csv")
    return series[series["year"].between(2015, 2030)].reset_index(drop=True), covariances
