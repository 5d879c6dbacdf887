"""Assess, advise and fish simulated stocks for 21 years, beside other ways to set a catch.

python -m validation.advice.closed_loop [--design reported|tuning] [--set KEY=VALUE] [--model DIR]

Choose settings on the design `tuning`, which shares no life history or seed with `reported`.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fishens
from fishens.advice import ices
from fishens.api.settings import parse_assignment
from fishens.api.step import load_settings
from validation.accuracy import table
from validation.advice.fishery import Fishery

YEARS, INTERVAL = 21, 3
STARTS = {"healthy": (1, np.inf), "below Bmsy": (0.5, 1), "depleted": (0, 0.5), "all": (0, np.inf)}
_OTHER_SPECIES = [
    {"name": "sprat", "asymptotic_length": 22, "max_age": 7, "steepness": 0.75}
    | {"resilience": "medium", "like": "small_pelagic"},
    {"name": "whiting", "asymptotic_length": 50, "max_age": 15, "steepness": 0.7}
    | {"resilience": "medium", "like": "demersal"},
    {"name": "ling", "asymptotic_length": 110, "max_age": 25, "steepness": 0.75}
    | {"resilience": "low", "like": "demersal"},
]
# Each design's seed and `simulate` settings. Both have all four patterns of past effort.
DESIGNS = {
    "reported": (
        2,
        {"n_years": [20, 40, 60], "sigma_recruitment": [0.2, 0.4, 0.6], "autocorrelation": 0.4},
    ),
    "tuning": (
        1,
        {"life_history": _OTHER_SPECIES, "initial_depletion": [0.9, 0.6, 0.35]}
        | {"n_years": [30, 50], "sigma_recruitment": [0.3, 0.5], "autocorrelation": 0.5},
    ),
}
SHARED_DESIGN = {"sigma_catch": 0.1, "replicates": 1, "index": {"years": (10, 40)}}

# Gives each stock's catch limit from the fishery so far and the limit before, which at first is
# recent catch.
Rule = Callable[[Fishery, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Fishens:
    """`assess` and then `advise`. A stock that gets no advice keeps its limit."""

    options: dict  # of `assess`
    with_index: bool = False

    def __call__(self, fishery: Fishery, before: np.ndarray) -> np.ndarray:
        catch = fishery.reports() if self.with_index else fishery.reports().drop(columns="index")
        known = fishery.stocks[["stock", "resilience", "life_history"]]
        assessed = fishens.assess(catch, known, **self.options)
        advice = fishens.advise(assessed, years=1, settings=self.options["settings"]).catch_advice
        advised = advice.set_index("stock")["advice"][known["stock"]].to_numpy()
        return np.where(np.isnan(advised), before, advised)


def index_ratio(fishery: Fishery) -> np.ndarray:
    return fishery.index[:, -2:].mean(axis=1) / fishery.index[:, -5:-2].mean(axis=1)


def two_over_three(fishery: Fishery, before: np.ndarray, *, buffer: bool) -> np.ndarray:
    return ices.two_over_three(before, index_ratio(fishery), buffer=buffer)


def rb(fishery: Fishery, before: np.ndarray) -> np.ndarray:
    # ICES fixes the trigger when the rule is first applied.
    lowest = np.nanmin(fishery.index[:, : fishery.start], axis=1)
    return ices.rb(before, index_ratio(fishery), fishery.index[:, -1], lowest)


YARDSTICKS: dict[str, Rule] = {
    "constant recent catch": lambda _, before: before,
    "ICES 2 over 3": partial(two_over_three, buffer=False),
    "ICES 2 over 3, buffer each time": partial(two_over_three, buffer=True),
    "ICES rb": rb,
    "perfect knowledge": lambda fishery, _: fishery.overfishing_limit(),
}


def new_fishery(design: str) -> Fishery:
    seed, factors = DESIGNS[design]
    return Fishery(load_settings({"simulate": SHARED_DESIGN | factors}).simulate, YEARS, seed)


def run(design: str, rule: Rule) -> pd.DataFrame:
    """Each stock's scores under a rule. Every rule meets the same recruitment and errors."""
    fishery = new_fishery(design)
    limit, exceeded = fishery.reported[:, -3:].mean(axis=1), []
    for year in range(YEARS):
        if year % INTERVAL == 0:
            limit = rule(fishery, limit)
            exceeded.append(limit > fishery.overfishing_limit() * (1 + 1e-9))
        fishery.fish(limit)
    status, catch = fishery.status[:, -YEARS:], fishery.catch[:, -YEARS - 1 :]
    return pd.DataFrame(
        {
            "start": fishery.status[:, fishery.start],
            "risk": (status < 0.5).mean(axis=1),
            "ever below half": (status < 0.5).any(axis=1),
            "yield": catch[:, 1:].mean(axis=1) / fishery.msy,
            "yearly change": np.abs(np.diff(catch)).sum(axis=1) / catch[:, :-1].sum(axis=1),
            "first yield": catch[:, 1 : 1 + INTERVAL].mean(axis=1) / fishery.msy,
            "last yield": catch[:, -INTERVAL:].mean(axis=1) / fishery.msy,
            "last B/Bmsy": status[:, -1],
            "overfishing": np.mean(exceeded, axis=0),
        }
    )


def scores(runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Means over the stocks of each starting status."""
    return pd.DataFrame(
        {
            "start": f"{start} ({len(own)})",
            "rule": name,
            **own.drop(columns="start").mean().round(3),
        }
        for start, (low, high) in STARTS.items()
        for name, stocks in runs.items()
        if len(own := stocks[stocks["start"].between(low, high, "left")])
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", choices=DESIGNS, default="reported")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--model", type=Path, help="default: the shipped ensemble")
    parser.add_argument("--cache", type=Path, default="results/closed-loop", help="for the fits")
    parser.add_argument("--jobs", type=int, help="processes (default: the usable cores)")
    given = parser.parse_args()
    settings = load_settings(None, *map(parse_assignment, given.set))
    ours = Fishens(
        {"settings": settings, "model": given.model, "jobs": given.jobs, "cache": given.cache}
    )
    rules = {"fishens, catch alone": ours, "fishens, index": replace(ours, with_index=True)}
    runs = {name: run(given.design, rule) for name, rule in (rules | YARDSTICKS).items()}
    print(table(scores(runs)))


if __name__ == "__main__":
    main()
