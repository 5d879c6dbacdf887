"""Fishing on many stocks of one life history at once."""

import numpy as np

from fishens.core.arrays import Floats
from fishens.simulation.biology import Biology, ReferencePoints
from fishens.simulation.settings import YEARS, Effort

# How fast open-access effort follows spawning biomass.
ENTRY_RATE = 0.6
# The highest planned fishing mortality, as a share of the one that collapses the stock.
PEAK_EFFORT = 0.8
_BISECTIONS = 40


def autocorrelated(shocks: Floats, correlation: Floats | float) -> Floats:
    """Turn standard normal shocks into a stationary AR(1) of unit variance, along the last axis."""
    series = shocks.copy()
    fresh = np.sqrt(1 - np.square(correlation))
    for year in range(1, shocks.shape[-1]):
        series[..., year] = correlation * series[..., year - 1] + fresh * shocks[..., year]
    return series


def planned_f(effort: Effort, start: float, reference: ReferencePoints) -> Floats:
    """Fishing mortality in each year. Open access has no plan beyond its first year."""
    peak = PEAK_EFFORT * reference.f_crash
    if effort == "one_way":
        return np.geomspace(start, peak, YEARS)
    if effort == "roller_coaster":
        rise, fall = np.linspace(start, peak, 25), np.linspace(peak, reference.f_msy, 30)
        return np.concatenate([[start], rise, np.full(4, peak), fall])
    return np.full(YEARS, start)


def project(
    biology: Biology, effort: Effort, initial_depletion: Floats, deviations: Floats
) -> tuple[Floats, Floats, Floats]:
    """True catch and B/Bmsy, stocks by years, given each stock's log recruitment deviations.

    The third value is the numbers at age a year after the last, if recruitment is as expected.
    """
    reference = biology.reference
    f = np.array([planned_f(effort, f0, reference) for f0 in biology.initial_f(initial_depletion)])
    numbers = biology.equilibrium(f[:, 0])
    catch, biomass = np.empty_like(f), np.empty_like(f)
    for year in range(YEARS):
        if year:
            ssb = biology.ssb(numbers)
            numbers = next_year(biology, numbers, f[:, year - 1], deviations[:, year])
            if effort == "open_access":
                f[:, year] = f[:, year - 1] * (ssb / reference.ssb_msy) ** ENTRY_RATE
        catch[:, year] = biology.catch(numbers, f[:, year])
        biomass[:, year] = biology.biomass(numbers)
    return catch, biomass / reference.b_msy, next_year(biology, numbers, f[:, -1], 0)


def next_year(biology: Biology, numbers: Floats, f: Floats, deviations: Floats | float) -> Floats:
    """Numbers at age after a year of fishing, with that year's spawning as the recruits."""
    survivors = numbers * np.exp(-biology.total_mortality(f))
    recruits = biology.recruits(biology.ssb(numbers)) * np.exp(deviations)
    older = np.column_stack([recruits, survivors[:, :-1]])
    older[:, -1] += survivors[:, -1]
    return older


def f_for_catch(biology: Biology, numbers: Floats, catch: Floats, highest: float) -> Floats:
    """The fishing mortality that takes each stock's catch, or `highest` if none below it does."""
    low, high = np.zeros(len(numbers)), np.full(len(numbers), highest)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        enough = biology.catch(numbers, middle) >= catch
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return low
