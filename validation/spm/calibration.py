"""Simulation-based calibration of spm: fit stocks that were drawn from the model's own prior.

python validation/spm/calibration.py [--simulations N]
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import chisquare

from fishens.core.quantiles import LEVELS
from fishens.core.seeds import generator
from fishens.dlm.member import Priors, Stock
from fishens.dlm.spm import model as spm
from fishens.dlm.spm.settings import SpmSettings

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from twins import spm as twin

RANGES = {"mid_depletion": (0.3, 0.8), "mid_position": 10, "end_depletion": (0.05, 0.5)}
# The settings, what the analyst knows, and the number of series.
CASES = {
    "three series": (SpmSettings(), {"effort_creep": 0.02}, 3),
    "two series, ranges": (SpmSettings(production="pella_tomlinson"), RANGES | {"k": (3, 30)}, 2),
    "one series, textbook": (
        SpmSettings(
            production="schaefer",
            msy=(0.2, 2.5),
            process_autocorrelation=0,
            index_autocorrelation=0,
            sigma_ffmsy=0,
        ),
        {},
        1,
    ),
}
# The chance that a correct sampler fails the calibration.
FALSE_ALARM = 0.01


def simulated(settings, known, n_series, rng):
    """A stock drawn from the prior, and the truth about its parameters and its last year."""
    n_years = rng.integers(20, 61)
    peak = rng.uniform(0.2, 1) * n_years
    catch = np.exp(-(((np.arange(n_years) - peak) / (0.6 * n_years)) ** 2))
    catch *= rng.lognormal(0, 0.25, n_years)
    catch /= catch.max()
    priors = Priors(r=[(0.05, 0.5), (0.2, 1), (0.6, 1.5)][rng.integers(3)], **known)
    errors = [f"sigma_index:{i}" for i in range(n_series)] if n_series > 1 else ["sigma_index"]
    values, bbmsy = twin.draw_from_prior(catch, priors, settings, 500, rng, errors)
    if not bbmsy.size:
        return simulated(settings, known, n_series, rng)
    truth = {name: draws[0] for name, draws in values.items()} | {"bbmsy": bbmsy[-2, 0]}
    factor = rng.lognormal(0, settings.sigma_ffmsy)
    truth["ffmsy"] = factor * catch[-1] / truth["MSY"] / truth["bbmsy"]
    indices = [
        observe(bbmsy[:, :1], truth[error], priors, settings, number == 0, rng)
        for number, error in enumerate(errors)
    ]
    return Stock(catch, priors, indices=tuple(indices)), truth


def observe(bbmsy, sigma, priors, settings, survey, rng):
    """A survey that runs to the end, or CPUE of any years. Each has gaps, CVs and a timing."""
    n_years = len(bbmsy) - 1
    first = rng.integers(n_years - 8)
    span = np.arange(first, n_years if survey else rng.integers(first + 8, n_years + 1))
    positions = np.sort(rng.choice(span, int(0.8 * len(span)), replace=False))
    cv, kind = rng.uniform(0.05, 0.4, len(positions)), "survey" if survey else "cpue"
    index = twin.series(1, positions, cv, rng.choice([0, 0.25, 0.8]), kind)
    sd, correlations = twin.index_errors(index, sigma, settings.index_autocorrelation)
    errors = sd[:, 0] * rng.multivariate_normal(np.zeros(len(sd)), correlations, method="cholesky")
    creep = 0 if survey else priors.effort_creep or 0
    values = np.exp(twin.expected_log_index(index, bbmsy, creep)[:, 0] + errors)
    return replace(index, values=values / values.max())


def calibration(simulations):
    """If the posterior is right, the truth falls between its quantiles as often as they say."""
    rows = []
    for case, (settings, known, n_series) in CASES.items():
        bins = []
        for number in range(simulations):
            rng = generator(1, case, number)
            stock, truth = simulated(settings, known, n_series, rng)
            fit = spm.fit(stock, settings, rng)
            summaries = fit.parameters | {name: rows[-1] for name, rows in fit.series.items()}
            bins.append({name: np.searchsorted(summaries[name][1:], truth[name]) for name in truth})
        for name, column in pd.DataFrame(bins).items():
            expected = simulations * np.diff([0, *LEVELS, 1])
            p_value = chisquare(np.bincount(column, minlength=6), expected).pvalue
            rows.append(
                (case, name, column.between(1, 4).mean(), column.between(2, 3).mean(), p_value)
            )
    table = pd.DataFrame(rows, columns=["case", "quantity", "in 90%", "in 50%", "p"])
    print(f"Simulation-based calibration, {simulations} stocks a case")
    print(table.round(3).to_string(index=False))
    return table["p"].min() > FALSE_ALARM / len(table)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=150, help="stocks a case")
    sys.exit(0 if calibration(parser.parse_args().simulations) else "The calibration failed.")


if __name__ == "__main__":
    main()
