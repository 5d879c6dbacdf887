"""The constant biases given the values: a Bayesian regression on the filter's whitened errors."""

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.jit import kernel
from fishens.eco.matrices import whiten

# Keeps a covariance that is singular to rounding, as when simulators' own biases are next to
# nothing beside the shared one, from failing its Cholesky factorisation.
RIDGE = 1e-13


@kernel
def integrate(squares: Floats, covariance: Floats, mixing: Floats, by_covariance: Floats) -> float:
    """The log of the mean of exp(-w' squares w / 2), where w is 1 and then the biases.

    `covariance` is their prior's, and `by_covariance` gets the slope in it. `mixing` gets a
    square root of the posterior mean of w w', whose first column is the mean of w. A sum over
    its columns therefore averages any square over the biases.
    """
    count = len(covariance)
    prior, information = covariance.copy(), np.empty((count, count))
    for i in range(count):
        prior[i, i] *= 1 + RIDGE
        for j in range(count):
            information[i, j] = squares[1 + min(i, j), 1 + max(i, j)]
    whitener = prior.copy()
    whiten(whitener, 0, count)
    prior_root = np.dot(prior, whitener.T)
    whitener = np.dot(prior_root.T, np.dot(information, prior_root))
    for i in range(count):
        whitener[i, i] += 1.0
    total = -0.5 * (whiten(whitener, 0, count) + squares[0, 0])
    root = np.dot(prior_root, whitener.T)  # of the posterior covariance

    explained = np.dot(squares[0, 1 : 1 + count], root)
    mean, passed = np.dot(root, explained), np.dot(information, root)
    score, regained = np.dot(information, mean), np.dot(passed, passed.T)
    mixing[0, 0] = 1.0
    for i in range(count):
        total += 0.5 * explained[i] ** 2
        score[i] -= squares[0, 1 + i]
        mixing[1 + i, 0] = -mean[i]
    for i in range(count):
        for j in range(count):
            mixing[1 + i, 1 + j] = root[i, j]
            by_covariance[i, j] = 0.5 * (score[i] * score[j] + regained[i, j] - information[i, j])
    return total
