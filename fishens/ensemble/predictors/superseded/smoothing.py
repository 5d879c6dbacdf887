"""The course of abundance behind a noisy index with gaps."""

import numpy as np

from fishens.core.arrays import Floats, Ints

# Trained models depend on these. The s.d. of log abundance and its time scale in years:
COURSES = ((0.3, 8), (0.6, 8), (0.6, 20), (1.2, 8), (1.2, 20), (2.4, 20))
NOISES = np.array([0.08, 0.13, 0.2, 0.3, 0.45, 0.7])
# Wide enough to leave the index's level to the data.
LEVEL_VARIANCE = 25


def smooth_index(positions: Ints, logs: Floats, years: int) -> tuple[Floats, float]:
    """Log abundance in each year, about the mean of `logs`; and the log s.d. of the noise.

    Each is a posterior mean under a Matérn 3/2 Gaussian process, with equal prior weight on
    every pair of a course and a noise.
    """
    apart = np.sqrt(3) * np.abs(np.arange(years)[:, None] - positions)
    paths, evidence = [], []
    for sd, scale in COURSES:
        covariance = sd**2 * (1 + apart / scale) * np.exp(-apart / scale) + LEVEL_VARIANCE
        # One decomposition serves every noise.
        signal, axes = np.linalg.eigh(covariance[positions])
        along, variances = axes.T @ (logs - logs.mean()), signal + NOISES[:, None] ** 2
        evidence.append(-0.5 * (np.log(variances) + along**2 / variances).sum(axis=1))
        paths.append((along / variances) @ axes.T @ covariance.T)
    weights = np.exp(evidence - np.max(evidence))
    weights /= weights.sum()
    return np.einsum("cn,cny->y", weights, paths), float(weights.sum(axis=0) @ np.log(NOISES))
