"""Fit the members to many stocks: in parallel, each fit once, and past any failure."""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fishens.core import progress
from fishens.core.arrays import Floats
from fishens.core.cache import Cache
from fishens.core.errors import counted
from fishens.core.parallel import Runner
from fishens.core.seeds import generator
from fishens.dlm import cached, registry
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock
from fishens.dlm.settings import DlmSettings

# Starts the reason of a fit that crashed. It may not crash next time, so it is not cached.
FAULT = "a fault in fishens"
_STOCKS_READ_AT_ONCE = 200  # from the cache

# Some of one stock's fits: the cache key, the member, and the stock as that member sees it.
Task = list[tuple[str, str, Stock]]


@dataclass(frozen=True)
class Batch:
    fits: list[dict[str, Fit]]  # for each stock, by member


def fit_stocks(stocks: Sequence[Stock], settings: DlmSettings, seed: int, runner: Runner) -> Batch:
    """All the fits at once, for a caller that has few."""
    return Batch(list(FitStream(stocks, settings, seed, runner)))


class FitStream:
    """Each stock's fits by member, in the order of the stocks, held only until they are taken."""

    def __init__(
        self,
        stocks: Sequence[Stock],
        settings: DlmSettings,
        seed: int,
        runner: Runner,
        cache: Cache | None = None,
    ) -> None:
        self._runner, self._cache = runner, cache
        self._work = partial(_fit_task, settings=settings, seed=seed)
        self._plans = _plan(stocks, settings, seed)
        # Stocks with the same data share a fit.
        self._takers = Counter(key for plan in self._plans for key, _, _ in plan)
        self._stored = cache.claim(self._takers) if cache else set()
        self._ready: dict[str, bytes] = {}
        self.reused = len(self._stored)
        self.computed = len(self._takers) - self.reused

    def __iter__(self) -> Generator[dict[str, Fit], None, None]:
        if self.reused:
            progress.say(f"Reusing {counted(self.reused, 'cached fit')}; {self.computed:,} to do.")
        tasks = list(self._tasks())
        one_of_each = list({entry[1]: entry for task in tasks for entry in task}.values())
        warm_up = partial(self._work, one_of_each)
        finished = self._runner.as_completed(self._work, tasks, "Fitting stocks", warm_up)
        try:
            with closing(finished):
                for position, plan in enumerate(self._plans):
                    if position % _STOCKS_READ_AT_ONCE == 0:
                        self._read(self._plans[position : position + _STOCKS_READ_AT_ONCE])
                    while any(key not in self._ready for key, _, _ in plan):
                        self._keep(next(finished)[1])
                    yield {model: self._take(key) for key, model, _ in plan}
                next(finished, None)  # an early end would stop the workers
        finally:
            if self._cache:
                self._cache.flush()
        if self._cache:
            self._cache.prune()

    def _tasks(self) -> Iterator[Task]:
        seen = set(self._stored)
        for plan in self._plans:
            if task := [entry for entry in plan if entry[0] not in seen]:
                seen.update(key for key, _, _ in task)
                yield task

    def _read(self, plans: list[Task]) -> None:
        wanted = {entry[0]: entry for plan in plans for entry in plan if entry[0] in self._stored}
        if self._cache and wanted:
            self._ready |= self._cache.get(wanted)
            # Another run may have pruned some since we claimed them.
            self._keep(self._work([wanted[key] for key in wanted if key not in self._ready]))

    def _keep(self, fits: dict[str, bytes]) -> None:
        self._ready |= fits
        if self._cache:
            self._cache.put({key: fit for key, fit in fits.items() if FAULT.encode() not in fit})

    def _take(self, key: str) -> Fit:
        self._takers[key] -= 1
        return cached.decode(self._ready[key] if self._takers[key] else self._ready.pop(key))


def fit_member(model: str, stock: Stock, settings: DlmSettings, seed: int) -> Fit:
    """One fit, or the reason why there is none."""
    try:
        # The stream does not depend on the stock, so neither its name nor its place matters.
        with np.errstate(all="ignore"):
            fit = registry.member(model).fit(stock, settings.of(model), generator(seed, model))
    except FitError as error:
        return Fit(failure=str(error))
    except Exception as error:
        return Fit(failure=f"{FAULT} ({type(error).__name__}: {str(error).strip():.200})")
    if not np.isfinite(fit.series["bbmsy"][-STATUS_YEARS:]).all():
        return Fit(failure="the estimate of B/Bmsy is not a finite number")
    return replace(fit, series={name: _seven_digits(rows) for name, rows in fit.series.items()})


def _seven_digits(values: Floats) -> Floats:
    """Round to the precision that the catches were given: the other digits would double the files.

    The exponent is kept apart, so that nothing overflows.
    """
    fraction, exponent = np.frexp(values)
    return np.ldexp(fraction.astype(np.float32).astype(np.float64), exponent)


def _plan(stocks: Sequence[Stock], settings: DlmSettings, seed: int) -> list[Task]:
    plans: list[Task] = [[] for _ in stocks]
    for model in dict.fromkeys(settings.models):
        recipe = cached.recipe(model, registry.member(model).VERSION, settings.of(model), seed)
        needs_index = registry.description(model).needs_index
        for plan, stock in zip(plans, stocks, strict=True):
            if not needs_index:
                # A catch-only member is not shown the index, so a new one does not refit it.
                stock = Stock(stock.catch, stock.priors, stock.life_history)
            elif not stock.indices:
                continue
            plan.append((cached.key(recipe, stock), model, stock))
    return plans


def _fit_task(task: Task, settings: DlmSettings, seed: int) -> dict[str, bytes]:
    """Encoded at once, so that a fresh fit and a cached one cannot differ."""
    return {
        key: cached.encode(fit_member(model, stock, settings, seed)) for key, model, stock in task
    }
