"""From the clean tables to the tables of `fit-dlm`, some stocks at a time."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import pandas as pd

from fishens.core import parts
from fishens.core.cache import Cache
from fishens.core.errors import ComputeError, named_stocks
from fishens.core.parallel import Runner
from fishens.core.result_tables import Tables
from fishens.core.results import Result
from fishens.dlm import registry, retrospective
from fishens.dlm.batch import FitStream
from fishens.dlm.member import Fit
from fishens.dlm.series import Series, split_stocks
from fishens.dlm.settings import DlmSettings
from fishens.dlm.tabulate import STEP, Fitted, notes_table, tabulate

_FAILED_CHECKS = {"failed": "gave no estimate", "not_converged": "did not converge"}


class Fitter:
    """One run of the members on the result of `import`."""

    def __init__(self, clean: Result, settings: DlmSettings) -> None:
        self.clean, self.settings = clean, settings
        # Each member's stocks, by how their fits ended.
        self._outcomes: dict[str, dict[str, list[str]]] = {
            model: {"ok": [], "not_converged": [], "failed": []} for model in settings.models
        }
        self._first_failure: str | None = None
        self._counts: dict[str, int] = {}

    def fit(self, seed: int, runner: Runner, cache: Cache | None) -> Tables:
        """The tables of the fits. Their `notes` are the fits' own."""
        clean, settings = self.clean, self.settings
        series = split_stocks(clean.catch, clean.stocks, settings.resilience, clean.indices)
        min_years = clean.settings["import"]["min_years"]
        jobs = [(one, retrospective.peel(one, settings.retrospective, min_years)) for one in series]
        stocks = [each.stock() for one, peels in jobs for each in (one, *dict(peels).values())]
        stream, gathered = FitStream(stocks, settings, seed, runner, cache), parts.Parts()
        self._counts = {"fits_computed": stream.computed, "fits_reused": stream.reused}
        size = max(parts.STOCKS_IN_A_PART // (1 + settings.retrospective), 1)
        with closing(iter(stream)) as fits:
            for start in range(0, len(jobs), size):
                gathered.add(self._part(jobs[start : start + size], fits))
            next(fits, None)  # lets the stream tidy its cache
        if not any(own["ok"] or own["not_converged"] for own in self._outcomes.values()):
            raise ComputeError(f"No stock could be fitted. {self._why_none(series)}")
        return Tables(gathered.finish())

    def all_notes(self, own: pd.DataFrame) -> pd.DataFrame:
        """With the notes of `import`, but not those of earlier fits, which these replace."""
        earlier = self.clean.notes
        carried = earlier[earlier["step"] != STEP] if "step" in earlier else earlier
        return pd.concat([carried, own]).sort_values("stock", kind="stable", na_position="first")

    def summary(self) -> dict[str, Any]:
        members = {
            model: {outcome: len(names) for outcome, names in own.items()}
            for model, own in self._outcomes.items()
            if any(own.values())
        }
        return {"members": members, "member_versions": registry.versions(), **self._counts}

    def failures(self) -> Iterator[str]:
        for model, own in self._outcomes.items():
            for outcome, told in _FAILED_CHECKS.items():
                if names := own[outcome]:
                    yield f"{model} {told} for {named_stocks(names)}: see the diagnostics table."

    def _part(
        self,
        jobs: Sequence[tuple[Series, list[retrospective.Peel]]],
        fits: Iterator[dict[str, Fit]],
    ) -> dict[str, pd.DataFrame]:
        """Take the next stocks' fits, each followed by its refits, and tabulate them."""
        fitted, peels, refits = [], [], []
        for series, own_peels in jobs:
            fitted.append((series, next(fits)))
            peels += own_peels
            refits += [next(fits) for _ in own_peels]
        self._count(fitted)
        tables = tabulate(fitted)
        if count := self.settings.retrospective:
            tables |= retrospective.retrospective_tables(peels, refits, tables)
            remarks = retrospective.retrospective_notes(fitted, tables["mohns_rho"], count)
            tables["notes"] = pd.concat([tables.get("notes"), notes_table(remarks)])
        return tables

    def _count(self, fitted: Fitted) -> None:
        for series, fits in fitted:
            for model, fit in fits.items():
                unsure = fit.checks.get("converged") is False
                outcome = "failed" if fit.failure else "not_converged" if unsure else "ok"
                self._outcomes[model][outcome].append(series.name)
                if fit.failure and not self._first_failure:
                    self._first_failure = f"{model} on {series.name}: {fit.failure}"

    def _why_none(self, series: Sequence[Series]) -> str:
        if series:
            return self._first_failure or "spm needs an index, and no stock has one."
        first = self.clean.stocks.iloc[0]
        return f"Every series was skipped, such as {first['stock']}: {first['skipped']}"
