"""How an analyst's depletion priors move the estimate of status."""

from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.dlm.member import STATUS_YEARS, Range
from fishens.ensemble.cases import Cases, log_status
from fishens.ensemble.distribution import KNOTS, MEDIAN, NORMAL, Forecast, pool
from fishens.ensemble.learners import Linear, Ridge
from fishens.ensemble.predictors.catch import log_catch

# A range of B/K becomes one of B/Bmsy as in Schaefer's model, unless the stock gives `bmsy_k`.
_BMSY_OVER_K = 0.5
# An end prior is blurred by this s.d. in logs, since Bmsy is seldom just that, and status is a
# mean of five years.
_END_BLUR = 0.15
# A range of B/K has its full weight up to the first width. At the second it says "I don't know".
_WIDTHS = (0.5, 0.95)
# The analyst whom training imagines: how far the middle of their range is from the assessed B/K,
# as an s.d. in logs, and how often it is no better than a guess.
ANALYST_SD, ANALYST_WRONG = 0.25, 0.15
_TRUE_BMSY_OVER_K = (0.3, 0.5)
_DEPLETIONS = (0.02, 0.95)
_LEAST_CASES = 100
# A surprising prior is either right, and deserves more than the average gain, or it is wrong, and
# deserves none. So a shift has an s.d. of this share of itself, as if one in three were wrong.
SHIFT_DOUBT = 0.7


@dataclass(frozen=True)
class PriorEffect:
    """A prior on an earlier year moves status by a gain times its surprise.

    The surprise is the log of the prior's middle over what the stock's data would have suggested.
    The gain depends on how long ago that year is, and on whether an index links it to the present.
    """

    expected: Linear  # the log of the prior's middle, from `_clues`
    gain: Linear  # the error of status, from the surprise times each link

    @classmethod
    def fit(
        cls, cases: Cases, held_out: Floats, weights: Floats, rng: np.random.Generator
    ) -> "PriorEffect | None":
        """Learn from priors that are drawn around each case's known status in some year."""
        histories = cases.about["history"].to_numpy()
        rows = np.tile(np.arange(len(cases)), 2)
        years = np.array([len(history) for history in histories])
        positions = np.concatenate([np.zeros(len(cases), np.int64), rng.integers(1, years)])
        then = np.array([histories[r][p] for r, p in zip(rows, positions, strict=True)])
        known = then > 0
        if known.sum() < _LEAST_CASES:
            return None
        rows, positions, weights = rows[known], positions[known], weights[rows[known]]
        views = np.log(draw_depletions(then[known], rng) / _BMSY_OVER_K)
        clues, links = _clues(cases, rows, positions, held_out[rows])
        expected = Ridge(clues, views, weights).fit(0.01)
        surprise = views - expected.predict(clues)
        errors = np.clip(cases.response("status") - held_out, -1.5, 1.5)[rows]
        every = np.ones(links.shape[1], bool)
        gain = Ridge(surprise[:, None] * links, errors, weights).fit(0.01, rising=every)
        return cls(expected, gain)

    def shift(self, cases: Cases, status: Floats) -> Floats:
        """What the start and mid priors together add to each estimate of log status."""
        priors = [series.priors for series in cases.about["series"]]
        moved = status.copy()
        starts = [(p.start_depletion, 0) for p in priors]
        for given in ([(p.mid_depletion, p.mid_position) for p in priors], starts):
            moved += self._shift(cases, moved, given)
        return moved - status

    def _shift(self, cases: Cases, status: Floats, given: list[tuple[Range | None, int]]) -> Floats:
        years = (cases.about["last_year"] - cases.about["first_year"] + 1).to_numpy()
        rows = np.flatnonzero(
            [bool(r) and 0 <= p < n for (r, p), n in zip(given, years, strict=True)]
        )
        shift = np.zeros(len(cases))
        if len(rows):
            ranges = np.array([given[row][0] for row in rows])
            positions = np.array([given[row][1] for row in rows])
            clues, links = _clues(cases, rows, positions, status[rows])
            middles = np.clip(ranges.mean(axis=1), *_DEPLETIONS) / _bmsy_over_k(cases)[rows]
            surprise = (np.log(middles) - self.expected.predict(clues))[:, None]
            full = self.gain.predict(surprise * links) - self.gain.predict(0 * links)
            shift[rows] = full * _firmness(ranges[:, 1] - ranges[:, 0])
        return shift


def draw_depletions(status: Floats, rng: np.random.Generator) -> Floats:
    """The B/K that an analyst might give for stocks of known B/Bmsy: mostly near, some wrong."""
    count = len(status)
    near = status * rng.uniform(*_TRUE_BMSY_OVER_K, count) * rng.lognormal(0, ANALYST_SD, count)
    guesses = rng.uniform(*_DEPLETIONS, count)
    return np.clip(np.where(rng.random(count) < ANALYST_WRONG, guesses, near), *_DEPLETIONS)


def end_shares(cases: Cases, weight: float) -> Floats:
    """The share of each stock's distribution that its end depletion prior makes up."""
    widths = (cases.about["end_high"] - cases.about["end_low"]).to_numpy(np.float64)
    return np.nan_to_num(weight * _firmness(widths))


def with_end_priors(forecast: Forecast, cases: Cases, weight: float) -> Forecast:
    """Mix in each analyst's view of the final depletion.

    A mixture, unlike a product, widens where the two disagree: nothing shows how good the view is.
    """
    ranges = cases.about[["end_low", "end_high"]].to_numpy(np.float64)
    ranges = ranges / _bmsy_over_k(cases)[:, None]
    shares, knots = end_shares(cases, weight), forecast.knots.copy()
    for row in np.flatnonzero(shares):
        low, high = ranges[row]
        view = log_status(low + KNOTS * (high - low)) + _END_BLUR * NORMAL
        knots[row] = pool(knots[row], view, shares[row])
    return Forecast(np.where(shares > 0, knots[:, MEDIAN], forecast.estimate), knots)


def _firmness(widths: Floats) -> Floats:
    return np.interp(widths, _WIDTHS, [1, 0])


def _bmsy_over_k(cases: Cases) -> Floats:
    return cases.about["bmsy_k"].fillna(_BMSY_OVER_K).to_numpy(np.float64)


def _clues(cases: Cases, rows: Ints, positions: Ints, status: Floats) -> tuple[Floats, Floats]:
    """What the data say of status in an earlier year, and how closely it is tied to today's."""
    catches = cases.about["steady"].to_numpy()
    courses = np.where(cases.indexed, cases.about["course"], None)
    clues, links = [], []
    for row, position, now in zip(rows, positions, status, strict=True):
        catch, course = catches[row], courses[row]
        ago = max(len(catch) - position - (STATUS_YEARS + 1) / 2, 0)
        near, far = np.exp(-ago / 8), np.exp(-ago / 30)
        change = linked = 0.0
        if course:
            change = course.path[position] - course.path[-STATUS_YEARS:].mean()
            linked = 0.1 / (0.1 + course.variance[position]) * (1 - near)
        caught = log_catch(catch[max(position - 2, 0) : position + 3].mean())
        before = catch[:position].sum() / catch.sum()
        start = float(position == 0)
        clues.append([
            *(now * tie for tie in (1, near, far, linked)),
            *(change * tie for tie in (1, linked)),
            *(near, far, linked, start, caught, start * caught, before, np.sqrt(before)),
            caught - log_catch(catch[-STATUS_YEARS:].mean()),
        ])  # fmt: skip
        links.append([1, near, far, linked])
    return np.array(clues), np.array(links)
