"""A Bayesian state-space surplus-production model, fitted to catch and an abundance index."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishens.core.arrays import Singles
from fishens.core.errors import counted
from fishens.dlm.member import Fit, FitError, Stock, production_fit
from fishens.dlm.sampling.settings import PrecisionSettings
from fishens.dlm.spm.posterior import Posterior
from fishens.dlm.spm.sampler import sample
from fishens.dlm.spm.settings import SpmSettings

VERSION = 2

# The fewest equally weighted draws that are summarised.
SUMMARY_DRAWS = 2048
# An index that the model typically misses by more than this factor earns a note.
MISFIT = 2
# An input matters if leaving it out moves median status, or widens its interval, by these factors.
INDEX_SHIFT, INDEX_WIDENING = 1.15, 1.25
RANGE_SHIFT, RANGE_WIDENING = 1.25, 2.0
# The refits that measure this need less precision than the answer.
ROUGH = PrecisionSettings(target_ess=300, target_error=0.05)
ROUGH_DRAWS = 30_000

Notes = list[tuple[str, str]]


def fit(
    stock: Stock,
    settings: SpmSettings,
    rng: np.random.Generator,
    model: type[Posterior] = Posterior,
) -> Fit:
    stock, notes = usable_index(stock, settings)
    posterior = model(stock, settings)
    weighted, spent = sample(posterior, settings, settings.max_draws, rng)
    if weighted is None:
        raise FitError(
            "almost no trajectory survives the catches and meets the priors; "
            "widen the stock's depletion ranges or dlm.spm.msy"
        )
    precision = weighted.precision()
    chosen = weighted.resample(max(SUMMARY_DRAWS, 4 * settings.target_ess), rng)
    points = weighted.points[:, chosen]
    path, _ = posterior.paths(points, weighted.keys[chosen])

    decided = _deciding_prior(stock, settings, _spread(weighted.status[chosen]), rng, model)
    rmse = float(np.sqrt(posterior.residuals(path)[0].mean() / len(stock.index)))
    checks = precision.checks(settings) | {
        "draws": spent,
        "prior_decides": decided is not None,
        "index_years": len(stock.index),
        "index_rmse": rmse,
    }
    if rmse > np.log(MISFIT):
        message = (
            f"The model misses the index by a factor of {np.exp(rmse):.1f} in a typical year. "
            "Check the index for stray values or a change of unit."
        )
        notes.append(("index_misfit", message))
    if decided:
        notes.append(("prior_decides", decided))
    bbmsy = np.exp(path[: len(stock.catch)]) / posterior.bmsy
    # Single precision halves the time spent in sorting.
    catch: Any = stock.catch.astype(np.float32)
    return production_fit(catch, bbmsy, posterior.parameters(points), checks, notes)


def usable_index(stock: Stock, settings: SpmSettings) -> tuple[Stock, Notes]:
    """The stock with only those index years that the catch can explain."""
    last, positions = len(stock.catch) - 1, stock.index_positions
    used = stock.index_within(settings.years_past_catch)
    index, positions = stock.index[used], positions[used]
    notes = []
    reach = (
        f"before the first catch or over {counted(settings.years_past_catch, 'year')} past the last"
    )
    if left_out := int((~used).sum()):
        notes.append(("index_unused", f"Left out {counted(left_out, 'index year')} {reach}."))
    if len(index) < settings.min_index_years:
        raise FitError(
            f"the index is too short: it has {counted(len(index), 'usable year')} and needs "
            f"{settings.min_index_years} (dlm.spm.min_index_years)"
            + (f"; {left_out} more lie {reach}" if left_out else "")
        )
    if index.max() < index.min() * (1 + 1e-6):
        raise FitError("the index is constant, so it cannot be a measure of abundance")
    # Biomass is that at the start of a year, so the year after the last catch needs no guess.
    if (unknown := int(positions.max()) - last - 1) > 0:
        years = counted(unknown, "more year")
        message = f"To use the index past the catch, the last catch was assumed for {years}."
        notes.append(("catch_assumed", message))
    return replace(stock, index=index, index_positions=positions), notes


def _deciding_prior(
    stock: Stock,
    settings: SpmSettings,
    answer: tuple[float, float],
    rng: np.random.Generator,
    model: type[Posterior],
) -> str | None:
    """Refit without the analyst's depletion ranges, and without the index, to see which counts."""

    def differs(other: Stock, shift: float, widening: float) -> tuple[bool, float] | None:
        weighted, _ = sample(model(other, settings), ROUGH, ROUGH_DRAWS, rng)
        if weighted is None:
            return None
        median, width = _spread(weighted.status[weighted.resample(SUMMARY_DRAWS, rng)])
        moved = abs(np.log(median / answer[0])) > np.log(shift)
        return bool(moved or width > widening * answer[1]), median

    plain = replace(stock.priors, start_depletion=None, mid_depletion=None, end_depletion=None)
    if plain != stock.priors:
        outcome = differs(replace(stock, priors=plain), RANGE_SHIFT, RANGE_WIDENING)
        if outcome and outcome[0]:
            return (
                f"The stock's depletion ranges decide the status: B/Bmsy is {answer[0]:.2f} with "
                f"them, and {outcome[1]:.2f} without."
            )
    no_index = replace(stock, index=stock.index[:0], index_positions=stock.index_positions[:0])
    outcome = differs(no_index, INDEX_SHIFT, INDEX_WIDENING)
    if outcome and not outcome[0]:
        return (
            f"The priors decide the status, not the index: B/Bmsy is {answer[0]:.2f} with the "
            f"index, and {outcome[1]:.2f}, about as uncertain, without."
        )
    return None


def _spread(status: Singles) -> tuple[float, float]:
    """The median, and the width of the 90% interval in logs."""
    low, median, high = np.quantile(status, [0.05, 0.5, 0.95])
    return float(median), float(np.log(high / low))
