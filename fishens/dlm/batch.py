"""Fit the members to many stocks: in parallel, each fit once, and past any failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fishens.core import progress
from fishens.core.cache import Cache
from fishens.core.errors import counted
from fishens.core.parallel import Runner
from fishens.core.seeds import generator
from fishens.dlm import cached, registry
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock
from fishens.dlm.settings import DlmSettings

# Starts the reason of a fit that crashed. It may not crash next time, so it is not cached.
FAULT = "a fault in fishens"

# One stock's outstanding fits: the cache key, the member, and the stock as that member sees it.
Task = list[tuple[str, str, Stock]]


@dataclass(frozen=True)
class Batch:
    fits: list[dict[str, Fit]]  # for each stock, by member
    computed: int
    reused: int


def fit_stocks(
    stocks: Sequence[Stock],
    settings: DlmSettings,
    seed: int,
    runner: Runner,
    cache: Cache | None = None,
) -> Batch:
    plans = _plan(stocks, settings, seed)
    done: dict[str, Fit] = {}
    tasks: list[Task] = []
    seen: set[str] = set()
    for plan in plans:
        task = []
        for key, model, stock in plan:
            if key not in seen:
                seen.add(key)
                if cache and (content := cache.get(key)):
                    done[key] = cached.decode(content)
                else:
                    task.append((key, model, stock))
        if task:
            tasks.append(task)
    reused = len(done)
    if reused:
        progress.say(f"Reusing {counted(reused, 'cached fit')}; {len(seen) - reused:,} to do.")

    work = partial(_fit_task, settings=settings, seed=seed)
    one_of_each = list({entry[1]: entry for task in tasks for entry in task}.values())
    for _, fits in runner.as_completed(work, tasks, "Fitting stocks", lambda: work(one_of_each)):
        for key, content in fits.items():
            done[key] = cached.decode(content)
            if cache and not (done[key].failure or "").startswith(FAULT):
                cache.put(key, content)
    if cache:
        cache.prune()
    by_stock = [{model: done[key] for key, model, _ in plan} for plan in plans]
    return Batch(by_stock, computed=len(done) - reused, reused=reused)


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
    return fit


def _plan(stocks: Sequence[Stock], settings: DlmSettings, seed: int) -> list[Task]:
    plans: list[Task] = [[] for _ in stocks]
    for model in dict.fromkeys(settings.models):
        recipe = cached.recipe(model, registry.member(model).VERSION, settings.of(model), seed)
        needs_index = registry.description(model).needs_index
        for plan, stock in zip(plans, stocks, strict=True):
            if not needs_index:
                # A catch-only member is not shown the index, so a new one does not refit it.
                stock = Stock(stock.catch, stock.priors, stock.life_history)
            elif not len(stock.index):
                continue
            plan.append((cached.key(recipe, stock), model, stock))
    return plans


def _fit_task(task: Task, settings: DlmSettings, seed: int) -> dict[str, bytes]:
    """Encoded at once, so that a fresh fit and a cached one cannot differ."""
    return {
        key: cached.encode(fit_member(model, stock, settings, seed)) for key, model, stock in task
    }
