"""The ecosystem ensemble in plain NumPy, as one dense multivariate normal. No filter, no state."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats


@dataclass
class Parameters:
    """Keyed by `truth`, `shared`, and the names of the simulators and drivers."""

    innovation: dict
    autocorrelation: dict
    long_term: dict
    initial_mean: np.ndarray
    initial_sd: np.ndarray
    drift: dict = field(default_factory=dict)  # variances of the biases' yearly steps


def random_covariance(rng, size, sd):
    root = rng.normal(size=(size, size + 3))
    return sd**2 * root @ root.T / (size + 3)


def design(rng, variables, runs, years, observed_years, missing=0.0):
    """Both input tables, with values of noise. `runs` maps (source, driver) to its variables."""
    series, covariances = [], []
    for (source, driver), own in {("observed", None): variables, **runs}.items():
        noise = random_covariance(rng, len(own), 0.15)
        for i, variable in enumerate(own):
            covariances += [(source, driver, variable, v, noise[i, j]) for j, v in enumerate(own)]
            span = np.array(observed_years if source == "observed" else years)
            kept = rng.random(len(span)) >= missing
            kept[rng.integers(len(span))] = True
            series += [(source, driver, year, variable, rng.normal(3, 1)) for year in span[kept]]
    return (
        pd.DataFrame(series, columns=["source", "driver", "year", "variable", "value"]),
        pd.DataFrame(
            covariances, columns=["source", "driver", "variable_1", "variable_2", "value"]
        ),
    )


class Dense:
    """The joint law of the values, in the table's order, and of the truth, by variable and year."""

    def __init__(self, series, covariances, parameters):
        variables = sorted(set(series["variable"]))
        first = series["year"].min()
        years = series["year"].max() - first + 1
        self.shape, self.count = (len(variables), years), len(series)
        truth_variable, truth_year = np.indices(self.shape).reshape(2, -1)
        variable = np.r_[series["variable"].map(variables.index), truth_variable]
        year = np.r_[series["year"] - first, truth_year]
        source = np.array([*series["source"], *[""] * len(truth_year)])
        driver = np.array([*series["driver"].fillna(""), *[""] * len(truth_year)])
        pairs, lag = np.ix_(variable, variable), np.subtract.outer(year, year)

        self.mean = parameters.initial_mean[variable]
        self.covariance = np.diag(parameters.initial_sd**2)[pairs]
        steps = np.minimum.outer(year, year) + 1
        self.covariance += parameters.innovation["truth"][pairs] * steps
        self.with_long_term = {}
        for name, r in parameters.autocorrelation.items():
            carries = (source == name) | (driver == name)
            if name == "shared":
                carries = ~np.isin(source, ["observed", ""])
            stationary = parameters.innovation[name] / (1 - np.outer(r, r))
            decay = np.where(lag > 0, r[variable, None], r[variable]) ** np.abs(lag)
            own = stationary[pairs] * decay + parameters.long_term[name][pairs]
            if name in parameters.drift:
                own += np.diag(parameters.drift[name])[pairs] * steps
            self.covariance += np.outer(carries, carries) * own
            self.with_long_term[name] = (parameters.long_term[name][:, variable] * carries)[
                :, : self.count
            ]
        for row in covariances.fillna({"driver": ""}).itertuples():
            run = (source == row.source) & (driver == row.driver)
            left, right = (run & (variable == variables.index(v)) for v in row[3:5])
            self.covariance += row.value * (np.outer(left, right) & (lag == 0))
        self.values = series["value"].to_numpy()

    def _given(self):
        return self.covariance[: self.count, : self.count], self.values - self.mean[: self.count]

    def log_likelihood(self):
        covariance, centred = self._given()
        spread = np.linalg.slogdet(2 * np.pi * covariance)[1]
        return -0.5 * (spread + centred @ np.linalg.solve(covariance, centred))

    def truth(self):
        """Its mean (variables, years), and the covariance of that flattened, given the values."""
        covariance, centred = self._given()
        cross = self.covariance[self.count :, : self.count]
        mean = self.mean[self.count :] + cross @ np.linalg.solve(covariance, centred)
        left = self.covariance[self.count :, self.count :]
        return mean.reshape(self.shape), left - cross @ np.linalg.solve(covariance, cross.T)

    def long_term(self, name):
        return self.with_long_term[name] @ np.linalg.solve(*self._given())

    def simulate(self, rng):
        """New values, and the truth behind them."""
        drawn = rng.multivariate_normal(self.mean, self.covariance, method="eigh")
        return drawn[: self.count], drawn[self.count :].reshape(self.shape)


def _correlations(shares, size):
    rows, columns = np.tril_indices(size, -1)
    matrices = np.ones((*shares.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = 2 * shares - 1
    return matrices


def _first_positive_definite(propose):
    """By rejection: `propose` gives candidates shaped (tries, matrices, size, size)."""
    while True:
        candidates = propose()
        good = (np.linalg.eigvalsh(candidates)[..., 0] > 1e-12).all(axis=1)
        if good.any():
            return candidates[good.argmax()]


def draw_default_prior(rng, size, simulators):
    """An exact draw from the default priors, with no Markov chain."""
    pairs, count = size * (size - 1) // 2, len(simulators)

    def hierarchical():
        a, b = rng.gamma(0.1, 10, (2, 2000, 1, pairs)) + 1e-300
        return _correlations(rng.beta(a, b, (2000, count, pairs)), size)

    def scaled(correlation, variance):
        return correlation * np.sqrt(np.outer(variance, variance))

    def uniform(rate):
        matrix = _first_positive_definite(lambda: _correlations(rng.random((50, 1, pairs)), size))
        return scaled(matrix[0], rng.gamma(1, 1 / rate, size))

    mean, spread = rng.normal(-3, 1, size), 4 / rng.gamma(8, 1, size)
    innovation = {
        name: scaled(correlation, np.exp(rng.normal(mean, np.sqrt(spread))))
        for name, correlation in zip(
            simulators, _first_positive_definite(hierarchical), strict=True
        )
    }
    innovation["shared"] = uniform(10)
    innovation["truth"] = stats.invwishart(2 * size, np.eye(size)).rvs(random_state=rng)
    return Parameters(
        innovation=innovation,
        autocorrelation={name: 2 * rng.beta(2, 2, size) - 1 for name in ["shared", *simulators]},
        long_term={"shared": 25 * np.eye(size), **dict.fromkeys(simulators, uniform(1))},
        initial_mean=np.zeros(size),
        initial_sd=np.full(size, 10.0),
    )


def beside_reference(ours, theirs):
    """Two tables of discrepancies, with the gap between their means and its Monte Carlo error.

    Both are in units of the reference's posterior s.d.
    """
    both = theirs.merge(ours, on=["source", "variable", "parameter"], suffixes=("", "_ours"))
    return both.assign(
        distance=(both["mean_ours"] - both["mean"]).abs() / both["sd"],
        error=np.hypot(both["mcse"], both["sd_ours"] / np.sqrt(both["ess"])) / both["sd"],
    )
