"""Steps 2d and 2f to 15 in order, and the tables that they give."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from fishens.ccda.decision import checks, distribution, estimates, resampling
from fishens.ccda.remarks import Remarks
from fishens.ccda.risk import Risk, Sample
from fishens.ccda.settings import CcdaSettings
from fishens.ccda.tables import Tables
from fishens.core import progress
from fishens.core.arrays import Floats
from fishens.core.seeds import generator

# A risk is in a power of the user's unit, which may have more digits than a float can hold.
MOST_DIGITS = 250


def decide(fits: Tables, where: str, settings: CcdaSettings, seed: int, remarks: Remarks) -> Tables:
    """Weigh the `estimates` among `fits`, which messages call `where`."""
    table = estimates.checked(fits["estimates"], where, remarks)
    left_out = estimates.models_left_out(fits)
    # Worked in the order of their names, so that the order of the rows cannot matter.
    models = sorted(table["pivot"].unique())
    probabilities = estimates.probabilities(settings.probabilities, models, left_out, remarks)
    matrices, dropped = estimates.usable_replicates(table, models, where)
    values = np.concatenate(matrices)
    unit = float(np.median(values))  # keeps high powers of the values within range
    pivot = np.repeat(np.arange(len(models)), [len(matrix) for matrix in matrices])
    sample = Sample(values / unit, pivot, probabilities)

    neutral = sample.mixture(Risk(sample, 0.0).minimise()[0])
    analyses = []
    with progress.track("Weighing the models", len(settings.risk_aversion)) as advance:
        for aversion in settings.risk_aversion:
            analysis = _Analysis(Risk(sample, aversion), models, unit, settings, seed)
            analyses.append(analysis.tables(neutral, remarks))
            advance(1)
    tables = {name: pd.concat([one[name] for one in analyses]) for name in analyses[0]}
    tables |= _by_pivot(sample, models, table) | {"dropped_replicates": dropped}

    shown = {name: place for place, name in enumerate(table["pivot"].unique())}
    tables = {name: _in_order(frame, shown, settings) for name, frame in tables.items()}
    checks.check_replicates(tables["pivots"], dropped, settings, remarks)
    checks.check_estimates(table, remarks)
    checks.check_weights(tables["weights"], remarks)
    checks.check_advice(tables["advice"], remarks)
    if "base_fits" in fits:
        checks.check_range(tables["advice"], fits["base_fits"], remarks)
    return {"estimates": table, **tables}


class _Analysis:
    """One risk aversion's weights, and the tables that follow from them in the user's unit."""

    def __init__(
        self, risk: Risk, models: Sequence[str], unit: float, settings: CcdaSettings, seed: int
    ) -> None:
        self.risk, self.sample, self.models = risk, risk.sample, models
        self.unit, self.settings, self.seed = unit, settings, seed
        power = 2 * (1 - risk.risk_aversion)
        self.risk_unit = unit**power if abs(power * np.log10(unit)) < MOST_DIGITS else np.nan
        self.minima = risk.minimise()
        self.weights = self.minima[0]

    def tables(self, neutral: tuple[Floats, Floats], remarks: Remarks) -> Tables:
        risk, settings = self.risk, self.settings
        if np.isnan(self.risk_unit):
            remarks.note(
                "risk_out_of_range",
                f"At risk aversion {risk.risk_aversion:g} the risks are too large or small to "
                "write in this unit, and are null. Their shares, the weights and the advice hold.",
            )
        redraws = resampling.resample(risk, self.minima, settings.resamples, self._streams("error"))
        weights, optima = zip(*redraws, strict=True)
        folds = self._folds()
        # With one replicate a pivot's own error cannot be seen.
        known = 1.0 if self.sample.counts[self.sample.probabilities > 0].min() > 1 else np.nan
        alone = np.column_stack([risk.conditional(one) for one in np.eye(len(self.models))])

        bins, binned = self._distributions(remarks)
        advice = self._advice(neutral) | binned
        advice["optimum_se"] = known * np.std(optima, ddof=1) * self.unit
        for name in ("train_risk", "test_risk"):
            by_fold = folds.drop_duplicates(["repeat", "fold"])[name] / self.risk_unit
            advice[f"{name}_mean"] = by_fold.mean() * self.risk_unit
            advice[f"{name}_sd"] = by_fold.std() * self.risk_unit
        trained = folds.groupby("model")["weight"].agg(["mean", "std"]).reindex(self.models)
        tables = bins | {
            "advice": pd.DataFrame([advice]),
            "weights": self._weights(alone).assign(
                weight_se=known * np.std(weights, axis=0, ddof=1),
                train_weight_mean=trained["mean"].to_numpy(),
                train_weight_sd=trained["std"].to_numpy(),
            ),
            "cross_risks": _grid(pivot=self.models, candidate=self.models).assign(
                risk=alone.ravel() * self.risk_unit, relative_risk=_shares(alone.ravel())
            ),
            "weight_folds": folds,
        }
        return {name: one.assign(risk_aversion=risk.risk_aversion) for name, one in tables.items()}

    def _streams(self, purpose: str) -> resampling.Streams:
        return [generator(self.seed, "ccda", purpose, model) for model in self.models]

    def _folds(self) -> pd.DataFrame:
        count = min(self.settings.folds, int(self.sample.counts.min()))
        repeats = self.settings.repeats if count > 1 else 0
        folds = resampling.cross_validate(
            self.risk, self.minima, count, repeats, self._streams("folds")
        )
        rows = [
            (one.repeat, one.fold, model, weight, one.train_risk, one.test_risk)
            for one in folds
            for model, weight in zip(self.models, one.weights, strict=True)
        ]
        numbers = ["weight", "train_risk", "test_risk"]
        frame = pd.DataFrame(rows, columns=["repeat", "fold", "model", *numbers])
        frame[numbers] = frame[numbers].astype(float) * [1.0, self.risk_unit, self.risk_unit]
        return frame

    def _weights(self, alone: Floats) -> pd.DataFrame:
        probabilities, size = self.sample.probabilities, len(self.models)
        columns = {
            "model": self.models,
            "probability": probabilities,
            "weight": self.weights,
            "pivot_optimum": self.risk.optima * self.unit,
            "log10_risk_ratio": self._log_ratio(probabilities @ alone),
        }
        for suffix, weights in (("", self.weights), ("_equal", np.full(size, 1 / size))):
            conditional = self.risk.conditional(weights)
            columns[f"conditional_risk{suffix}"] = conditional * self.risk_unit
            columns[f"risk_contribution{suffix}"] = probabilities * conditional * self.risk_unit
            columns[f"risk_share{suffix}"] = _shares(probabilities * conditional)
        return pd.DataFrame(columns)

    def _advice(self, neutral: tuple[Floats, Floats]) -> dict[str, float]:
        risk, unit, size = self.risk, self.unit, len(self.models)
        values, mass = self.sample.mixture(self.weights)
        optimum = self.sample.optimum(self.weights, risk.risk_aversion)
        statistics = distribution.statistics(values * unit, mass)
        extremes = resampling.extremes(risk, self.weights)
        extremes["optimum_without_extremes"] *= unit
        by_probability = np.array(risk(self.sample.probabilities))
        return {
            "optimum": optimum * unit,
            "capped_optimum": min(optimum * unit, statistics["median"]),
            "p_star": distribution.probability_below(values, mass, optimum),
            "p_star_neutral": distribution.probability_below(*neutral, optimum),
            "risk": risk(self.weights) * self.risk_unit,
            "risk_equal": risk(np.full(size, 1 / size)) * self.risk_unit,
            "log10_risk_ratio_probabilities": float(self._log_ratio(by_probability)),
            **statistics,
            **extremes,
        }

    def _log_ratio(self, risks: Floats) -> Floats:
        least = self.risk(self.weights)
        return np.log10(risks / least) if least else np.full_like(risks, np.nan)

    def _distributions(self, remarks: Remarks) -> tuple[Tables, dict[str, float]]:
        found = distribution.histogram(self.sample, self.weights, self.settings.median_tolerance)
        reach, count = distribution.widest_smoothing(found.centres, found.pmf), len(found.pmf)
        if not found.settled:
            remarks.note(
                "coarse_bins",
                f"At risk aversion {self.risk.risk_aversion:g} the histogram's median had not "
                f"settled at {count:,} bins. The advice and its statistics do not use the bins.",
            )
        smoothed = distribution.smooth(found.pmf, reach)
        bins = pd.DataFrame({"bin": np.arange(count) + 1, "value": found.centres * self.unit})
        tables = {
            "distribution": bins.assign(
                pmf=found.pmf,
                smoothed_pmf=smoothed,
                cmf=found.pmf.cumsum(),
                smoothed_cmf=smoothed.cumsum(),
            ),
            "pivot_distributions": pd.concat(
                bins.assign(pivot=model, pmf=pmf, smoothed_pmf=distribution.smooth(pmf, reach))
                for model, pmf in zip(self.models, found.by_pivot, strict=True)
            ),
        }
        figures = {"bins": count, "smoothing": reach, "binned_median": found.median * self.unit}
        return tables, figures


def _by_pivot(sample: Sample, models: Sequence[str], table: pd.DataFrame) -> Tables:
    """The tables that do not depend on risk aversion."""
    matrices = np.array(
        [pd.DataFrame(sample.values[sample.pivot == one]).corr() for one in range(len(models))]
    )
    off_diagonal = pd.DataFrame(matrices[:, ~np.eye(len(models), dtype=bool)])
    pivots = {
        "pivot": models,
        "probability": sample.probabilities,
        "replicates": table.groupby("pivot")["replicate"].nunique()[list(models)].to_numpy(),
        "usable": sample.counts,
        "mean_correlation": off_diagonal.mean(axis=1),
    }
    pairs = _grid(pivot=models, candidate_1=models, candidate_2=models)
    return {
        "pivots": pd.DataFrame(pivots),
        "correlations": pairs.assign(correlation=matrices.ravel()),
    }


def _grid(**columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(product(*columns.values()), columns=list(columns))


def _shares(parts: Floats) -> Floats:
    return parts / parts.sum() if parts.any() else np.full_like(parts, np.nan)


def _in_order(frame: pd.DataFrame, models: dict[str, int], settings: CcdaSettings) -> pd.DataFrame:
    """Sort the rows with the models and risk aversions in the order that the user gave them."""
    aversions = {value: place for place, value in enumerate(settings.risk_aversion)}
    named = dict.fromkeys(("pivot", "model", "candidate", "candidate_1", "candidate_2"), models)
    ranks = {"risk_aversion": aversions, "repeat": int, "fold": int, **named}
    return frame.sort_values(
        [name for name in ranks if name in frame],
        key=lambda column: column.map(ranks[column.name]),
        kind="stable",
    )
