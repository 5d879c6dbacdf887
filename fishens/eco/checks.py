"""Whether the priors suit the data's scale, and whether a run can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from fishens.core.errors import counted, listed
from fishens.eco import predictive
from fishens.eco.data import describe
from fishens.eco.density import Model
from fishens.eco.fit import Fit
from fishens.eco.prior_arrays import by_variable, degrees_of_freedom
from fishens.eco.settings import EcoSettings
from fishens.eco.states import TRUTH

# Vehtari et al. (2021). The discrepancies explain the answer and are not it, so get more room.
MAX_RHAT, MIN_ESS, MAX_DISCREPANCY_RHAT = 1.01, 400, 1.05
MAX_DIVERGENT_SHARE = 0.01
MAX_SLOPE = 0.01  # of the log density at a mode
SAME_MODE = 0.1  # in log density
FAR_SDS = 3.0
FAR_RATIO = 10.0


def scale_warnings(model: Model) -> list[str]:
    """Where the data lie far outside what the priors in use expect."""
    data, priors, variables = model.data, model.settings, model.data.variables
    names = np.array(variables)
    change, gap = predictive.statistics(data, data.values).T
    observed = [data.observed(name) for name in variables]
    warnings = []

    first = np.array([column[~np.isnan(column)][0] for column in data.values.T[observed]])
    mean, sd = (by_variable(priors, "truth", k, variables) for k in ("initial_mean", "initial_sd"))
    # The median of the inverse gamma that an inverse Wishart gives each variance.
    shape = (degrees_of_freedom(priors, "truth", len(names)) - len(names) + 1) / 2
    step = np.sqrt(np.diag(model.prior.matrices[TRUTH, 0]) / 2 / gammaincinv(shape, 0.5))
    if (far := np.abs(first - mean) > FAR_SDS * np.hypot(sd, step)).any():
        i = far.argmax()
        warnings.append(
            f"The priors do not suit the level of {listed(names[far])}: {names[i]} starts at "
            f"{first[i]:.3g}, where they expect {mean[i]:g} ± {sd[i]:g}. The defaults are for log "
            "biomass: take logs, or set eco.priors.truth.initial_mean and the other priors."
        )
    if (far := (change[observed] > FAR_RATIO * step) | (change[observed] < step / FAR_RATIO)).any():
        i = far.argmax()
        warnings.append(
            f"The priors do not suit the yearly changes of {listed(names[far])}: {names[i]} moves "
            f"by about {change[observed[i]]:.2g}, where they expect {step[i]:.2g}. Use log "
            "biomass, or set eco.priors.truth.scale and the discrepancies' variances."
        )

    noise = np.sqrt(np.diag(data.noise))
    limits = FAR_RATIO * step[[variables.index(key[2]) for key in data.series]]
    if len(vague := np.flatnonzero(noise > limits)):
        sources = listed(sorted({describe(*data.series[s][:2]) for s in vague}))
        warnings.append(
            f"The priors do not suit the covariance of {sources}: {data.series[vague[0]][2]} has "
            f"an error of ± {noise[vague[0]]:.2g}, so its values say next to nothing. Check that "
            "the covariances are on the scale of the series."
        )

    shared_sd = by_variable(priors, "shared_long_term", "sd", variables)
    # The simulators' long-term covariance follows the parts' own.
    own_shape, own_rate = model.prior.gamma[len(model.group)]
    own_sd = np.sqrt(gammaincinv(own_shape, 0.95) / own_rate)
    strays = []
    for i, name in enumerate(variables):
        rows = [s for s, key in enumerate(data.series) if key[2] == name and not np.isnan(gap[s])]
        if rows:
            # The gap that the simulators have in common, as far as its prior can follow them.
            limit = FAR_SDS * shared_sd[i]
            common = np.clip(np.median(gap[rows]), -limit, limit)
            strays += [s for s in rows if abs(gap[s] - common) > FAR_SDS * own_sd[i]]
    if strays:
        sources = listed(sorted({describe(*data.series[s][:2]) for s in strays}))
        worst = max(strays, key=lambda s: abs(gap[s]))
        warnings.append(
            f"The priors do not suit the bias of {sources}: {data.series[worst][2]} is "
            f"{gap[worst]:+.3g} from the observations. Check that all sources use one unit, or "
            "widen eco.priors.individual_long_term and shared_long_term."
        )
    return warnings


def prior_warnings(model: Model) -> list[str]:
    """Where a default is not EcoEnsemble's."""
    own = model.settings.individual_short_term
    if own.family != "hierarchical" or len(model.data.variables) != 2 or own.gamma_a or own.gamma_b:
        return []
    return [
        "With two variables, the prior on the simulators' correlation is firmer than "
        "EcoEnsemble's, which seldom converges there. To choose your own, set "
        "eco.priors.individual_short_term.gamma_a and gamma_b."
    ]


def threshold_warnings(truth: pd.DataFrame, levels: Mapping[str, float]) -> list[str]:
    """A level in tonnes beside a truth in logs would read as a certain collapse."""
    warnings = []
    for name, level in levels.items():
        rows = truth[truth["variable"] == name]
        low, high = rows["q05"].min(), rows["q95"].max()
        if max(level - high, low - level) > FAR_RATIO * (high - low):
            warnings.append(
                f"The threshold of {name}, {level:g}, is far from its truth of {low:.4g} to "
                f"{high:.4g}. Give eco.thresholds on the scale of the series."
            )
    return warnings


@dataclass(frozen=True)
class Verdict:
    figures: dict[str, Any]
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def judge(fit: Fit, tables: dict[str, pd.DataFrame], settings: EcoSettings) -> Verdict:
    return _judge_mode(fit) if settings.method == "mode" else judge_chains(tables, settings)


def _judge_mode(fit: Fit) -> Verdict:
    best = fit.searches[0]
    failures = []
    warnings = [
        "At the mode the intervals leave out the uncertainty of the covariances and "
        "autocorrelations. Use the method posterior for advice."
    ]
    if not best.steepest_slope <= MAX_SLOPE:
        failures.append(
            f"Not converged: the search for the mode stopped on a slope of "
            f"{best.steepest_slope:.2g}. Use the method posterior, or firmer priors."
        )
    if lower := sum(best.log_density - end.log_density > SAME_MODE for end in fit.searches):
        warnings.append(
            f"{lower} of {len(fit.searches)} searches ended at a lower mode; the highest is shown."
        )
    return Verdict({"log_density": best.log_density}, failures, warnings)


def judge_chains(tables: dict[str, pd.DataFrame], settings: EcoSettings) -> Verdict:
    truth, discrepancies, chains = tables["truth"], tables["discrepancies"], tables["chains"]
    # Chains that never moved have no R-hat, which counts as the worst.
    rhat, ess = truth["rhat"].fillna(np.inf), truth["ess"].fillna(0)
    other_rhat = discrepancies["rhat"].fillna(np.inf)
    divergences, cut_short, draws = chains[["divergences", "max_depth_hits", "draws"]].sum()

    problems, failures, warnings = [], [], []
    if rhat.max() > MAX_RHAT:
        row = truth.loc[rhat.idxmax()]
        problems.append(f"R-hat is {rhat.max():.4f} for {row['variable']} in {row['year']}")
    if ess.min() < MIN_ESS:
        row = truth.loc[ess.idxmin()]
        problems.append(f"{row['variable']} in {row['year']} has {int(ess.min())} effective draws")
    if other_rhat.max() > MAX_DISCREPANCY_RHAT:
        row = discrepancies.loc[other_rhat.idxmax()]
        subject = f"the {row['parameter']} of {row['source']} for {row['variable']}"
        problems.append(f"R-hat is {other_rhat.max():.3f} for {subject}")
    if problems:
        failures.append(
            f"Not converged: {'; '.join(problems)}. The truth needs an R-hat of {MAX_RHAT} or less "
            f"and {MIN_ESS} effective draws. Try --set eco.draws={max(2 * settings.draws, 1000)}."
        )
    if divergences:
        higher = (3 + settings.target_accept) / 4
        remedy = f"Try --set eco.target_accept={higher:.4g}, or a firmer prior on the correlations."
        own = settings.priors.individual_short_term
        chosen = own.family == "hierarchical" and (own.gamma_a or own.gamma_b)
        if chosen and truth["variable"].nunique() == 2:
            remedy = (
                "With two variables, small Gamma shapes crowd the correlations at ±1. Try without "
                "eco.priors.individual_short_term.gamma_a and gamma_b."
            )
        news = (
            f"{divergences:,} of {counted(draws, 'draw')} diverged, so the tails may be wrong. "
            f"{remedy}"
        )
        if divergences > MAX_DIVERGENT_SHARE * draws:
            failures.append(f"Not converged: {news}")
        else:
            warnings.append(news)
    if cut_short > MAX_DIVERGENT_SHARE * draws:
        warnings.append(f"{cut_short:,} draws were cut short by eco.max_depth, which slows mixing.")
    figures = {
        "max_rhat": rhat.max(),
        "min_ess": ess.min(),
        "max_discrepancy_rhat": other_rhat.max(),
        "min_discrepancy_ess": discrepancies["ess"].fillna(0).min(),
        "divergences": divergences,
    }
    return Verdict(figures, failures, warnings)
