"""Simulate the example of `eco-ensemble` from the model itself. No number in it is real.

python scripts/make_example_eco.py data
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

VARIABLES = ["cod", "herring", "sole"]
YEARS = np.arange(1995, 2046)
START = np.log([120_000, 1_500_000, 45_000])  # tonnes
# Each source's years and variables, and the s.d. and correlation of its errors.
SOURCES = {
    "observed": (1995, 2025, VARIABLES, 0.08, 0.0),
    "length_based": (1995, 2040, ["cod", "herring"], 0.10, 0.2),
    "mass_balance": (2000, 2045, VARIABLES, 0.07, 0.3),
    "size_spectrum": (1995, 2045, VARIABLES, 0.12, 0.1),
}
UNSURVEYED = ("observed", 2020, "sole")


def covariance(sd, correlation, size=3):
    return sd**2 * (correlation + (1 - correlation) * np.eye(size))


def discrepancy(rng, long_term_sd, sd, autocorrelation):
    innovation = covariance(sd, 0.2)
    path = rng.multivariate_normal(np.zeros(3), innovation, len(YEARS), method="cholesky")
    path[0] /= np.sqrt(1 - autocorrelation**2)
    for year in range(1, len(YEARS)):
        path[year] += autocorrelation * path[year - 1]
    return path + rng.normal(0, long_term_sd, 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    rng = np.random.default_rng(1)
    steps = rng.multivariate_normal(
        np.zeros(3), covariance(0.2, 0.2), len(YEARS), method="cholesky"
    )
    truth = START + steps.cumsum(axis=0)
    consensus = truth + discrepancy(rng, 0.4, 0.1, 0.6)

    series, covariances = [], []
    for source, (first, last, variables, sd, correlation) in SOURCES.items():
        mean = truth if source == "observed" else consensus + discrepancy(rng, 0.5, 0.12, 0.7)
        noise = covariance(sd, correlation, len(variables))
        errors = rng.multivariate_normal(np.zeros(len(noise)), noise, len(YEARS), method="cholesky")
        for i, variable in enumerate(variables):
            values = mean[:, VARIABLES.index(variable)] + errors[:, i]
            series += [
                (source, year, variable, round(value, 3))
                for year, value in zip(YEARS, values, strict=True)
                if first <= year <= last and (source, year, variable) != UNSURVEYED
            ]
            covariances += [
                (source, variable, other, round(noise[i, j], 6))
                for j, other in enumerate(variables)
            ]
    known = [
        (variable, year, round(value, 3))
        for variable, path in zip(VARIABLES, truth.T, strict=True)
        for year, value in zip(YEARS, path, strict=True)
    ]
    for name, rows, columns in [
        ("series", series, ["source", "year", "variable", "value"]),
        ("covariances", covariances, ["source", "variable_1", "variable_2", "value"]),
        ("truth", known, ["variable", "year", "value"]),
    ]:
        pd.DataFrame(rows, columns=columns).to_csv(folder / f"eco_{name}.csv", index=False)


if __name__ == "__main__":
    main()
