"""The priors' settings, matched to the data's variables and turned into arrays."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import log_expit

from fishens.core.arrays import Floats, Ints
from fishens.core.errors import InputError, listed
from fishens.eco.settings import PACKAGE_GAMMA, TWO_VARIABLE_GAMMA, EcoPriors
from fishens.eco.states import FIRST_INDIVIDUAL

LKJ, INV_WISHART, BETA, POOLED, WHOLE_WISHART = range(5)
_FAMILIES = {"lkj": LKJ, "inv_wishart": INV_WISHART, "beta": BETA}


class PriorArrays(NamedTuple):
    """A row for each covariance matrix, in the order of `states`."""

    family: Ints
    power: Floats  # of the correlation matrix's determinant
    gamma: Floats  # (covariances, 2, variables) shape and rate of the variances' prior
    matrices: Floats  # (covariances, 2, variables, variables) Wishart scale, or Beta a and b
    autocorrelation: Floats  # (parts, 2) Beta shapes
    variance_pool: Floats  # settings of `priors.variance_pool`
    correlation_pool: Floats  # settings of `priors.correlation_pool`
    pool_weight: Floats  # (groups) its weight; no groups unless the prior is hierarchical


def check_names(key: str, names: Iterable[str], variables: list[str]) -> None:
    if unknown := [name for name in names if name not in variables]:
        raise InputError(
            f"Setting eco.{key} names {unknown[0]}, which the series do not have. "
            f"Choose from: {listed(variables, 12)}."
        )


def by_variable(priors: EcoPriors, part: str, key: str, variables: list[str]) -> Floats:
    """A setting given as one number, or by name with the default for the rest."""
    section = getattr(priors, part)
    value, default = getattr(section, key), type(section).model_fields[key].default
    if not isinstance(value, Mapping):
        return np.full(len(variables), float(value))
    check_names(f"priors.{part}.{key}", value, variables)
    return np.array([float(value.get(name, default)) for name in variables])


def by_pair(priors: EcoPriors, part: str, key: str, variables: list[str]) -> Floats:
    """A symmetric matrix from one number or from rows. One number fills a scale's diagonal."""
    section = getattr(priors, part)
    value, default = getattr(section, key), type(section).model_fields[key].default
    size, setting = len(variables), f"priors.{part}.{key}"
    pattern = np.eye(size) if key == "scale" else np.ones((size, size))
    if not isinstance(value, Mapping):
        return value * pattern
    matrix, given = default * pattern, set()
    for name, row in value.items():
        for other, entry in (row if isinstance(row, Mapping) else {name: row}).items():
            check_names(setting, [name, other], variables)
            i, j = variables.index(name), variables.index(other)
            if (j, i) in given and matrix[i, j] != entry:
                raise InputError(f"Setting eco.{setting} has two values for {name}, {other}.")
            matrix[i, j] = matrix[j, i] = entry
            given.add((i, j))
    if key == "scale" and np.linalg.eigvalsh(matrix)[0] <= 0:
        raise InputError(f"Setting eco.{setting} is not positive definite. Shrink its covariances.")
    return matrix


def degrees_of_freedom(priors: EcoPriors, part: str, size: int) -> float:
    degrees = getattr(priors, part).degrees_of_freedom or 2 * size
    if degrees <= size - 1:
        raise InputError(
            f"Setting eco.priors.{part}.degrees_of_freedom is {degrees:g}: "
            f"with {size} variables it must be above {size - 1}."
        )
    return float(degrees)


def _covariance_prior(
    priors: EcoPriors, part: str, variables: list[str]
) -> tuple[int, float, Floats, Floats]:
    """One row of the first four arrays."""
    section, size = getattr(priors, part), len(variables)
    family = WHOLE_WISHART if part == "truth" else _FAMILIES.get(section.family, POOLED)
    power, gamma, matrices = 0.0, np.zeros((2, size)), np.zeros((2, size, size))
    if family in (INV_WISHART, WHOLE_WISHART):
        degrees = degrees_of_freedom(priors, part, size)
        power = -(degrees + size + 1) / 2
        matrices[0] = by_pair(priors, part, "scale", variables)
        # On a whole covariance, the determinant and the Jacobian leave this power of a variance.
        gamma[0] = -degrees / 2
    if family in (LKJ, INV_WISHART, BETA):
        gamma[:] = [
            by_variable(priors, part, f"variance_{k}", variables) for k in ("shape", "rate")
        ]
    if family == LKJ:
        power = section.lkj_shape - 1
    if family == BETA:
        matrices[:] = [by_pair(priors, part, key, variables) for key in ("beta_a", "beta_b")]
    return family, power, gamma, matrices


def prior_arrays(priors: EcoPriors, variables: list[str], group: Ints) -> PriorArrays:
    members = np.bincount(group[FIRST_INDIVIDUAL:])
    parts = ["truth", "shared_short_term", *["individual_short_term"] * members.sum()]
    rows = [
        _covariance_prior(priors, part, variables)
        for part in parts + ["individual_long_term"] * len(members)
    ]
    family, power, gamma, matrices = map(np.array, zip(*rows, strict=True))

    own = priors.individual_short_term
    pool_keys = ("log_variance_mean", "log_variance_sd", "spread_shape", "spread_scale")
    gamma_default = TWO_VARIABLE_GAMMA if len(variables) == 2 else PACKAGE_GAMMA
    shapes = [own.gamma_a or gamma_default, own.gamma_b or gamma_default]
    correlation_pool, weight = np.array(shapes).T.copy(), 0.0
    if own.family == "hierarchical_beta_conjugate":
        r, s, weight = own.conjugate
        correlation_pool = np.array([[1, 1], -weight * (log_expit(s) + log_expit([r, -r]))])
    return PriorArrays(
        family=family,
        power=power,
        gamma=gamma,
        matrices=matrices,
        autocorrelation=np.array(
            [(1.0, 1.0), *(getattr(priors, part).autocorrelation for part in parts[1:])]
        ),
        variance_pool=np.array(
            [by_variable(priors, "individual_short_term", key, variables) for key in pool_keys]
        ),
        correlation_pool=correlation_pool,
        pool_weight=np.zeros(0) if own.family in _FAMILIES else members.astype(float) + weight,
    )
