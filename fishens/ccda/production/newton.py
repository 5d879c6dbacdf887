"""Maximum likelihood for the production model by damped Newton steps, and step 2f's verdict."""

import numpy as np

from fishens.ccda.production.likelihood import (
    EFFECTS,
    MORTALITY,
    UMSY,
    Problem,
    Workspace,
    derivatives,
    expit,
    objective,
    workspace,
)
from fishens.core.arrays import Bools, Floats, Ints
from fishens.core.jit import kernel

CONVERGED, BOUND, HESSIAN, GRADIENT, INFEASIBLE = range(5)
REASONS = ("", "bound", "hessian", "gradient", "infeasible")

# Far outside what any stock could have: umsy and natural mortality lie between 0.001 and 0.999,
# and MSY and the initial stock within a factor of 8,000 of the data's scale.
LOWER = (-6.9, -9.0, -6.9, -9.0, -1.0)
UPPER = (6.9, 9.0, 6.9, 9.0, 1.0)

MOST_STEPS = 400
LONGEST_STEP = 2.0
# On a ridge toward a bound the gradient fades but Newton's step does not, so stop on the step.
SHORTEST_STEP = 1e-5
LEAST_DAMPING = 1e-9


@kernel
def fit_many(
    problem: Problem, log_indices: Floats, prior_centres: Floats, starts: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats, Ints]:
    """Fit each row of `log_indices`, with its prior's centre, from every start, and keep the best.

    Returns the parameters, values of `objective`, overfishing limits and verdicts.
    """
    count, size = len(log_indices), starts.shape[1]
    thetas, scores = np.full((count, size), np.nan), np.full(count, np.inf)
    limits, verdicts = np.full(count, np.nan), np.full(count, INFEASIBLE)
    catch, covariates, _, free_catchability, free_mortality, _, precision = problem
    work = workspace(len(catch), size)
    for row in range(count):
        index, centre = log_indices[row], prior_centres[row]
        data = Problem(
            catch, covariates, index, free_catchability, free_mortality, centre, precision
        )
        for start in range(len(starts)):
            theta = starts[start].copy()
            score, verdict = _minimise(theta, data, work, tolerance)
            # The margin lets the first start win where two reach the same optimum.
            if score < scores[row] - 1e-7:
                limits[row] = expit(theta[UMSY]) * work.stock[-1]
                scores[row], verdicts[row] = score, verdict
                for i in range(size):
                    thetas[row, i] = theta[i]
    return thetas, scores, limits, verdicts


@kernel
def _minimise(
    theta: Floats, problem: Problem, work: Workspace, tolerance: float
) -> tuple[float, int]:
    """Move `theta` to a minimum. Returns its score and verdict, with its stock in `work`."""
    size = len(theta)
    gradient, step, trial = np.zeros(size), np.zeros(size), np.zeros(size)
    hessian, factor = np.zeros((size, size)), np.zeros((size, size))
    fixed, held = np.zeros(size, dtype=np.bool_), np.zeros(size, dtype=np.bool_)
    fixed[MORTALITY] = not problem.estimate_mortality
    score = objective(theta, problem, work)
    if not np.isfinite(score):
        return np.inf, INFEASIBLE
    derivatives(theta, problem, work, gradient, hessian)

    damping = 1.0
    for _ in range(MOST_STEPS):
        for i in range(size):
            limit = LOWER[min(i, EFFECTS)] if gradient[i] > 0 else UPPER[min(i, EFFECTS)]
            held[i] = fixed[i] or theta[i] == limit
        if not _solve(hessian, gradient, held, damping, factor, step):
            damping = max(4 * damping, 1e-4)
            continue
        longest, steepest = 0.0, 0.0
        for i in range(size):
            longest = max(longest, abs(step[i]))
            steepest = max(steepest, 0.0 if held[i] else abs(gradient[i]))
        shrink = min(1.0, LONGEST_STEP / longest)
        for i in range(size):
            moved = theta[i] + shrink * step[i]
            trial[i] = min(max(moved, LOWER[min(i, EFFECTS)]), UPPER[min(i, EFFECTS)])
        trial_score = objective(trial, problem, work)
        accepted = trial_score < score
        if accepted:
            score = trial_score
            for i in range(size):
                theta[i] = trial[i]
            derivatives(theta, problem, work, gradient, hessian)
        still = longest < SHORTEST_STEP and (damping < 1e-3 or not accepted)
        if (still and steepest < tolerance) or longest < 1e-12:
            break
        damping = max(damping / 5, LEAST_DAMPING) if accepted else max(4 * damping, 1e-4)
    objective(theta, problem, work)
    for year in range(len(problem.catch)):
        if work.stock[year] <= problem.catch[year]:
            return score, INFEASIBLE
    return score, _verdict(theta, gradient, hessian, fixed, tolerance)


@kernel
def _verdict(
    theta: Floats, gradient: Floats, hessian: Floats, fixed: Bools, tolerance: float
) -> int:
    size = len(theta)
    step, factor = np.zeros(size), np.zeros((size, size))
    for i in range(size):
        if not LOWER[min(i, EFFECTS)] < theta[i] < UPPER[min(i, EFFECTS)]:
            return BOUND
    if not _solve(hessian, gradient, fixed, 0.0, factor, step):
        return HESSIAN
    for i in range(size):
        # A long step from a small gradient is a fit still sliding along a ridge.
        if not (fixed[i] or (abs(gradient[i]) <= tolerance and abs(step[i]) < 0.01)):
            return GRADIENT
    return CONVERGED


@kernel
def _solve(
    hessian: Floats, gradient: Floats, held: Bools, damping: float, factor: Floats, step: Floats
) -> bool:
    """Newton's step for the free parameters, by Cholesky. False unless positive definite."""
    size = len(gradient)
    for i in range(size):
        for j in range(i + 1):
            total = 0.0 if held[i] or held[j] else hessian[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = total * factor[j, j]
            else:
                total += 1.0 if held[i] else damping
                if not total > 0:
                    return False
                factor[i, i] = 1 / np.sqrt(total)  # kept inverted
        total = 0.0 if held[i] else -gradient[i]
        for k in range(i):
            total -= factor[i, k] * step[k]
        step[i] = total * factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            step[i] -= factor[k, i] * step[k]
        step[i] *= factor[i, i]
    return True
