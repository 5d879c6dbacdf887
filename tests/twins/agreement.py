"""What the tests of CMSY and COM-SIR share: awkward catch series, and Monte Carlo comparisons."""

import numpy as np

from fishens.dlm.member import Priors, Stock


def stock_of(catch, r=(0.2, 1.0), **priors):
    catch = np.asarray(catch, float)
    return Stock((catch / catch.max()).astype(np.float32).astype(float), Priors(r, **priors))


def hump(years=30, first=0.1, last=0.4):
    return np.interp(np.linspace(0, 1, years), [0, 0.6, 1], [first, 1, last])


AWKWARD = {
    "ten years": hump(10),
    "three centuries": hump(300, first=0.001, last=0.8),
    "constant": np.ones(40),
    "falls to 1e-12": np.concatenate([hump(20, last=0.9), np.geomspace(0.5, 1e-12, 15)]),
    "zero first": np.concatenate([[0], hump()]),
    "closure": np.concatenate([hump(), np.zeros(3), [0.1, 0.2]]),
    "zero last": np.concatenate([hump(), np.zeros(2)]),
}


def key_figures(fit):
    """The mean and quantiles of B/Bmsy in the middle and last years, and of each parameter."""
    status = fit.series["bbmsy"]
    parameters = [fit.parameters[name] for name in sorted(fit.parameters)]
    return np.concatenate([status[len(status) // 2], status[-1], *parameters])


def assert_same_on_average(ours, theirs):
    """Two lists of fits, one for each seed, agree within the spread between seeds."""
    ours, theirs = (np.log([key_figures(fit) for fit in fits]) for fits in (ours, theirs))
    error = np.hypot(*(runs.std(axis=0, ddof=1) / np.sqrt(len(runs)) for runs in (ours, theirs)))
    # Five standard errors, as there are dozens of figures and each error is itself an estimate.
    np.testing.assert_array_less(abs(ours.mean(axis=0) - theirs.mean(axis=0)), 5 * error + 1e-4)
    assert np.median(error) < 0.02


def assert_well_formed(fit, years):
    assert fit.series["bbmsy"].shape == (years, 6)
    for summary in [*fit.series.values(), *fit.parameters.values()]:
        assert np.isfinite(summary).all()
        assert (np.diff(summary[..., 1:]) >= 0).all()
    assert (fit.series["bbmsy"] > 0).all()
