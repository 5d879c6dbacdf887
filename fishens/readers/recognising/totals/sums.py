"""Series that are the sum of other series, known by their figures alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from fishens.readers.opening.sheet import Array

MOST_CELLS = 20_000_000  # of series times years; no yearbook with totals is as large
EVIDENCE = 5  # years in which a sum of several parts must come out right, with as many values
_AGREEMENT = 0.9  # the share of years that must agree, since printed tables have slips
_LEVELS = 4  # of totals that contain totals
_SOLVABLE = 60  # series, among which any choice of parts is looked for
_MOST_GROUPED = 10_000  # series, past which it takes too long to solve each group

Proposal = tuple[int, Array]  # a series, and those of which it may be the sum


@dataclass
class Sums:
    # The figures, with each total reduced to what its parts leave over, so that nothing is counted
    # twice and a year in which only the total is given keeps it.
    remainders: Array
    parts: dict[int, Array] = field(default_factory=dict)  # of each total
    # Series that equal the sum of others of which each is a fixed share of it. Fleets that were
    # given 50%, 30% and 20% of a catch look like this too, so they are left as they are.
    doubtful: dict[int, Array] = field(default_factory=dict)


def find_sums(figures: Array, block: Array, groupings: Sequence[Array] = ()) -> Sums:
    """The totals among series, given with a row for each and NaN where a year is missing.

    A total and its parts share a `block`, whose series are adjacent and in the file's order. Parts
    are looked for beside their total, as the rest of its block or of its group under each of the
    `groupings`, and anywhere in a block or group that is small.
    """
    sums = Sums(np.where(np.isfinite(figures) & (figures >= 0), figures, np.nan))
    known = np.nan_to_num(sums.remainders)
    step = next((unit for unit in (1, 0.1, 0.01) if _are_multiples(known, unit)), 0.001)
    for _ in range(_LEVELS):
        before = sums.remainders
        known = np.nan_to_num(before)
        candidates = (known > 0).sum(axis=1) >= EVIDENCE
        candidates[list(sums.parts)] = False
        search = _Search(before, known, candidates, step)
        found: dict[int, Array] = {}
        for total, parts in search.proposals(block, groupings):
            if total in found or (block[parts] != block[total]).any():
                continue
            if search.is_sum(total, parts):
                fixed = search.has_fixed_shares(total, parts)
                (sums.doubtful if fixed else found)[total] = parts
        if not found:
            break
        sums.remainders = before.copy()
        for total, parts in found.items():
            left = before[total] - known[parts].sum(axis=0)
            beyond_rounding = left > _tolerance(known[total], len(parts), step)
            sums.remainders[total] = np.where(beyond_rounding, left, 0 * left)
        sums.parts |= found
    return sums


def _are_multiples(figures: Array, unit: float) -> bool:
    sample = figures[:: len(figures) // 1000 + 1] / unit
    return bool(np.allclose(sample, np.round(sample), rtol=0, atol=1e-6))


def _tolerance(total: Array, count: Array | int, step: float) -> Array:
    """How far a total may be from the sum of `count` parts that were each rounded to `step`."""
    rounding = step * np.sqrt(count)
    return np.asarray(np.maximum(1e-3 * total, np.minimum(0.02 * total, rounding)))


@dataclass
class _Search:
    figures: Array
    known: Array  # the same, with zero for what is missing
    candidates: Array
    step: float

    def proposals(self, block: Array, groupings: Sequence[Array]) -> Iterator[Proposal]:
        yield from self._neighbours()
        for group in (block, *groupings):
            yield from self._rest_of_group(group)
        given = np.flatnonzero(self.known.any(axis=1))
        for group in (block, *(groupings if len(given) <= _MOST_GROUPED else ())):
            ordered = given[np.argsort(group[given], kind="stable")]
            for members in np.split(ordered, np.flatnonzero(np.diff(group[ordered])) + 1):
                if 3 < len(members) <= _SOLVABLE:
                    yield from self._any_choice(members)

    def is_sum(self, total: int, parts: Array) -> bool:
        whole, given = self.figures[total], self.known[parts]
        added = given.sum(axis=0)
        if not self._agree(np.array([total]), added[None], len(parts))[0]:
            return False
        # A series that merely resembles the largest of the parts is not their sum.
        error = np.abs(whole - added)
        telling = added - given.max(axis=0) > 3 * error + 1e-9 * added
        telling &= error <= _tolerance(whole, len(parts), self.step)
        return len(np.unique(whole[telling])) >= EVIDENCE

    def has_fixed_shares(self, total: int, parts: Array) -> bool:
        years = (self.known[total] > 0) & (self.known[parts].sum(axis=0) > 0)
        whole, given = self.known[total, years], self.known[parts][:, years]
        expected = np.outer(given.sum(axis=1) / whole.sum(), whole)
        return bool((np.abs(given - expected) <= 2 * self.step + 1e-3 * expected).all())

    def _agree(self, totals: Array, added: Array, count: Array | int) -> Array:
        """Whether each of some series equals a sum, in the years in which both are given."""
        whole = self.figures[totals]
        compared = ~np.isnan(whole) & (added > 1e-6 * self.step)
        equal = compared & (np.abs(whole - added) <= _tolerance(whole, count, self.step))
        needed = np.maximum(EVIDENCE, _AGREEMENT * compared.sum(axis=1))
        return np.asarray(equal.sum(axis=1) >= needed)

    def _neighbours(self) -> Iterator[Proposal]:
        """The run of series just above or just below a series that comes nearest to it in size."""
        running = np.zeros((len(self.known) + 1, self.known.shape[1]))
        np.cumsum(self.known, axis=0, out=running[1:])
        totals = np.flatnonzero(self.candidates)
        # The latest years serve where the parts start later than their total.
        for years in (slice(None), slice(-EVIDENCE, None)):
            reached, size = running[:, years].sum(axis=1), self.known[totals, years].sum(axis=1)
            above = _nearest(reached, reached[totals] - size), totals
            below = totals + 1, _nearest(reached, reached[totals + 1] + size)
            for start, end in (above, below):
                gap = np.abs(reached[end] - reached[start] - size)
                near = np.flatnonzero((end - start > 1) & (gap < 0.05 * size))
                added = running[end[near]] - running[start[near]]
                for n in near[self._agree(totals[near], added, (end - start)[near, None])]:
                    yield int(totals[n]), np.arange(start[n], end[n])

    def _rest_of_group(self, group: Array) -> Iterator[Proposal]:
        sizes = np.bincount(group)
        sums = np.stack([np.bincount(group, year) for year in self.known.T], axis=1)
        # A total is at least half of its group, give or take a slip.
        large = self.known.sum(axis=1) > 0.4 * sums.sum(axis=1)[group]
        totals = np.flatnonzero(self.candidates & large & (sizes[group] > 2))
        rest = sums[group[totals]] - self.known[totals]
        for total in totals[self._agree(totals, rest, sizes[group[totals], None] - 1)]:
            members = np.flatnonzero(group == group[total])
            yield int(total), members[members != total]

    def _any_choice(self, members: Array) -> Iterator[Proposal]:
        """Regress a series on those that never exceed it: its parts have coefficients of one."""
        totals, known = members[self.candidates[members]], self.known[members]
        wholes = self.known[totals]
        ceilings = np.where(wholes > 0, wholes, np.inf)[:, None]
        smaller = (known <= ceilings).all(axis=2) & (totals[:, None] != members)
        reached = (smaller @ known >= 0.98 * wholes) & (wholes > 0)
        likely = reached.sum(axis=1) >= _AGREEMENT * (wholes > 0).sum(axis=1)
        for total, within in zip(totals[likely], smaller[likely], strict=True):
            years = self.known[total] > 0
            shares = known[:, years] / self.known[total, years]
            among = within & shares.any(axis=1) & (shares < 1).any(axis=1)
            # With more series than this, some choice of them would fit by chance.
            if 1 < among.sum() <= 2 * (years.sum() - EVIDENCE):
                parts = members[among][_weights(shares[among].T) > 0.5]
                if len(parts) > 1:
                    yield int(total), parts


def _weights(shares: Array) -> Array:
    """Weights that bring each year's shares nearest to one."""
    years, count = shares.shape
    if count <= years - EVIDENCE:
        return np.linalg.lstsq(shares, np.ones(years))[0]
    from scipy.optimize import nnls

    # Held between 0 and 1, they are found even where the series outnumber the years.
    bounds = np.tile(np.eye(count), 2)  # each weight and its slack add up to one
    system = np.vstack([np.hstack([shares, np.zeros_like(shares)]), bounds])
    try:
        return np.asarray(nnls(system, np.ones(years + count))[0][:count])
    except RuntimeError:  # it did not converge
        return np.zeros(count)


def _nearest(ascending: Array, targets: Array) -> Array:
    after = np.searchsorted(ascending, targets).clip(1, len(ascending) - 1)
    return np.asarray(after - (targets - ascending[after - 1] < ascending[after] - targets))
