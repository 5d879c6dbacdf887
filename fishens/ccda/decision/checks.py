"""The checks that say when the advice should not be taken as it stands."""

import numpy as np
import pandas as pd

from fishens.ccda.decision.estimates import MISSING, count_reasons, usable_rows
from fishens.ccda.remarks import Remarks
from fishens.ccda.settings import CcdaSettings
from fishens.core.errors import counted, listed

FEWEST_USABLE = 30  # below this, the Monte Carlo error is itself a poor guess
LARGEST_ERROR = 0.02  # a fifth of the paper's gap between its limit and its risk-averse catch
# Normal errors put 8% of the risk in the worst 1% of replicates.
LARGEST_EXTREME_SHARE = 0.5
LARGEST_EXTREME_SHIFT = 0.1
WILD_FACTOR = 100  # from the median of the same candidate under the same pivot


def check_replicates(
    pivots: pd.DataFrame, dropped: pd.DataFrame, settings: CcdaSettings, remarks: Remarks
) -> None:
    reasons = dropped.groupby("reason")["replicates"].sum().to_dict()
    if reasons:
        total = f"{sum(reasons.values()):,} of {pivots['replicates'].sum():,}"
        tell = remarks.warn if MISSING in reasons else remarks.note
        tell("dropped_replicates", f"Dropped {total} replicates: {count_reasons(reasons)}.")
    if len(pivots) == 1:
        remarks.warn("one_model", "There is one model, so the advice ignores doubt between models.")

    counts = pivots["pivot"] + " (" + pivots["usable"].astype(str) + " usable)"
    counted_on = pivots["probability"] > 0
    if (thinned := counted_on & (pivots["usable"] < pivots["replicates"] / 2)).any():
        remarks.fail(
            "most_dropped",
            f"Most replicates were dropped under pivot {listed(counts[thinned], 3)}. The rest are "
            "not a fair sample, so the advice may be biased and its spread too narrow.",
        )
    if (few := counted_on & (pivots["usable"] < FEWEST_USABLE)).any():
        remarks.fail(
            "few_replicates",
            f"There are too few replicates under pivot {listed(counts[few], 3)} for the advice or "
            f"its Monte Carlo error to be trusted. Each needs at least {FEWEST_USABLE}.",
        )
    if settings.repeats and (least := pivots["usable"].min()) < settings.folds:
        done = f"has {least} folds" if least > 1 else "was skipped"
        reason = f"a pivot has only {counted(least, 'usable replicate')}"
        remarks.warn("fewer_folds", f"The cross-validation {done}: {reason}.")


def check_estimates(estimates: pd.DataFrame, remarks: Remarks) -> None:
    """One wild estimate takes all weight from its model, and then no longer shows in the risk."""
    used = usable_rows(estimates)
    typical = used.groupby(["pivot", "candidate"])["value"].transform("median")
    factor = np.maximum(used["value"] / typical, typical / used["value"])
    if wild := int((factor > WILD_FACTOR).sum()):
        worst = used.iloc[factor.argmax()]
        remarks.warn(
            "wild_estimates",
            f"Used {counted(wild, 'estimate')} over {WILD_FACTOR} times above or below the usual, "
            f"such as {worst['value']:.3g} (pivot {worst['pivot']}, replicate "
            f"{worst['replicate']}, candidate {worst['candidate']}). One is enough to cost a model "
            "its weight: see whether they truly converged.",
        )


def check_weights(weights: pd.DataFrame, remarks: Remarks) -> None:
    ruled_out = weights[(weights["probability"] == 0) & (weights["weight"] >= 0.005)]
    if len(ruled_out):
        remarks.warn(
            "weight_without_probability",
            f"Gave weight to {listed(ruled_out['model'].unique())}, of probability 0: a false "
            "model can still estimate well. To keep a model out of the advice, remove it.",
        )


def check_advice(advice: pd.DataFrame, remarks: Remarks) -> None:
    for row in advice.itertuples():
        at = f"At risk aversion {row.risk_aversion:g}"
        shift = row.optimum_without_extremes / row.optimum - 1
        if row.extreme_risk_share > LARGEST_EXTREME_SHARE or abs(shift) > LARGEST_EXTREME_SHIFT:
            remarks.fail(
                "extreme_replicates",
                f"{at} a few extreme replicates decide the result: {row.extreme_risk_share:.0%} "
                f"of the risk lies in {counted(row.extreme_replicates, 'replicate')}, and without "
                f"the most outlying the advice moves by {shift:+z.0%}. "
                "See whether the extreme values in estimates truly converged.",
            )
        if (error := row.optimum_se / row.optimum) > LARGEST_ERROR:
            remarks.fail(
                "monte_carlo_error",
                f"{at} the Monte Carlo error of the advice is large: {error:.1%} of it. "
                "Use more replicates; four times as many halve it.",
            )


def check_range(advice: pd.DataFrame, base_fits: pd.DataFrame, remarks: Remarks) -> None:
    """Bootstrap fits can be biased enough to carry the advice above what any model estimated."""
    highest = base_fits.loc[base_fits["converged"], "ofl"].max()
    cautious = advice[advice["risk_aversion"] >= 0]
    if len(above := cautious[cautious["optimum"] > 1.05 * highest]):
        aversions = listed(f"{value:g}" for value in above["risk_aversion"])
        remarks.warn(
            "above_base_fits",
            f"At risk aversion {aversions} the advice is above every base fit (at most "
            f"{highest:.4g}), because the bootstrap fits run high. Compare capped_optimum.",
        )
