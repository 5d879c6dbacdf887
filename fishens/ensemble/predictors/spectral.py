"""The spectrum of a series, from the autoregression that AIC chooses (R's `spec.ar`)."""

import numpy as np

from fishens.core.arrays import Floats

FREQUENCIES = (0.05, 0.2)
# R gives the density on this grid, and the published values were interpolated from it.
_GRID = np.linspace(0, 0.5, 500)


def autoregression(series: Floats) -> tuple[Floats, float]:
    """Yule–Walker coefficients and innovation variance, by the Levinson–Durbin recursion."""
    years = len(series)
    # R allows `years - 1`, which leaves the variance no degree of freedom.
    most = min(years - 2, int(10 * np.log10(years)))
    centred = series - series.mean()
    covariance = np.correlate(centred, centred, "full")[years - 1 :] / years
    coefficients, variance = np.empty(0), covariance[0]
    if variance <= 0:
        return coefficients, 0.0
    fits = [(coefficients, variance)]
    for order in range(1, most + 1):
        partial = (covariance[order] - coefficients @ covariance[order - 1 : 0 : -1]) / variance
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
        variance *= 1 - partial**2
        fits.append((coefficients, variance))
    coefficients, variance = min(fits, key=lambda fit: years * np.log(fit[1]) + 2 * len(fit[0]))
    return coefficients, variance * years / (years - len(coefficients) - 1)


def spectral_density(series: Floats) -> Floats:
    """The density at each of `FREQUENCIES`, in cycles a year."""
    coefficients, variance = autoregression(series)
    lags = np.arange(1, len(coefficients) + 1)
    near = _GRID[[int(np.searchsorted(_GRID, f)) + side for f in FREQUENCIES for side in (-1, 0)]]
    response = 1 - np.exp(-2j * np.pi * np.outer(near, lags)) @ coefficients
    return np.interp(FREQUENCIES, near, variance / np.abs(response) ** 2)
