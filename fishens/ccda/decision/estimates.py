"""Steps 2f and 2g: from an `estimates` table to the usable replicates and the probabilities."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from fishens.ccda.remarks import Remarks
from fishens.ccda.tables import Tables
from fishens.core.arrays import Floats
from fishens.core.errors import InputError, counted, listed, suggest

MISSING, NOT_CONVERGED, ERROR = "missing", "not_converged", "error"
_IN_WORDS = {
    "bound": "a fit ran to a bound",
    "hessian": "a Hessian was not positive definite",
    "gradient": "a gradient stayed too large",
    "infeasible": "the catch exceeded the stock",
    MISSING: "a model had no row",
    NOT_CONVERGED: "a fit did not converge",
    ERROR: "a model raised an error",
}


def in_words(reason: str) -> str:
    return _IN_WORDS.get(reason, reason)


def count_reasons(counts: Mapping[str, int]) -> str:
    """`540 because a fit ran to a bound, 3 because ...`, the commonest first."""
    ordered = sorted(counts.items(), key=lambda pair: -pair[1])
    return listed(f"{count:,} because {in_words(reason)}" for reason, count in ordered)


def models_left_out(tables: Tables) -> list[str]:
    """The models that have no estimates, because their base fit did not converge."""
    base = tables.get("base_fits")
    return [] if base is None else list(base.loc[~base["converged"], "model"])


def checked(table: pd.DataFrame, where: str, remarks: Remarks) -> pd.DataFrame:
    """The table with `converged` and `reason` filled in, if every model meets every pivot."""
    if table.empty:
        raise InputError(f"{where} has no rows.")
    if "converged" not in table:
        remarks.warn("assumed_converged", f"{where} has no column converged: every fit is used.")
        table = table.assign(converged=True)
    _refuse(table, table["converged"].isna(), where, "converged is empty. Write true or false")
    converged, value = table["converged"].astype(bool), table["value"]
    _refuse(
        table,
        converged & ~((value > 0) & np.isfinite(value)),
        where,
        "the value is {value}, but must be a positive number. "
        "Correct it, or set converged to false if the fit failed",
    )
    pivots = set(table["pivot"].unique())
    if strays := sorted(set(table["candidate"].unique()) - pivots):
        raise InputError(
            f"{where}: model {listed(strays)} is a candidate but is missing as a pivot. "
            "Every model must generate replicates; check the spelling, or remove its rows."
        )
    for pivot, candidates in table.groupby("pivot")["candidate"].unique().items():
        if absent := sorted(pivots - set(candidates)):
            raise InputError(
                f"{where}: model {listed(absent)} is missing from pivot {pivot}. "
                "Fit every model to the replicates of every pivot."
            )
    given = table["reason"] if "reason" in table else pd.Series(None, table.index, dtype="str")
    return table.assign(converged=converged, reason=given.fillna(NOT_CONVERGED).mask(converged))


def _refuse(table: pd.DataFrame, bad: pd.Series, where: str, problem: str) -> None:
    if bad.any():
        row = table[bad].iloc[0]
        others = f" ({counted(bad.sum(), 'row')} in all)" if bad.sum() > 1 else ""
        value = "empty" if pd.isna(row["value"]) else f"{row['value']:g}"
        raise InputError(
            f"{where}, pivot {row['pivot']}, replicate {row['replicate']}, candidate "
            f"{row['candidate']}{others}: {problem.format(value=value)}."
        )


def usable_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a checked table that belong to usable replicates."""
    converged = table.groupby(["pivot", "replicate"])["converged"].transform("sum")
    return table[converged == table["pivot"].nunique()]


def usable_replicates(
    table: pd.DataFrame, models: Sequence[str], where: str
) -> tuple[list[Floats], pd.DataFrame]:
    """Step 2f: each pivot's usable replicates by candidates, and `dropped_replicates`."""
    matrices, dropped = [], []
    for pivot in models:
        rows = table[table["pivot"] == pivot]
        _, replicate = np.unique(rows["replicate"], return_inverse=True)
        cells = replicate, pd.Index(models).get_indexer(rows["candidate"])
        values = np.full((replicate.max() + 1, len(models)), np.nan)
        reasons = np.full(values.shape, MISSING, dtype=object)
        values[cells] = rows["value"].where(rows["converged"])
        reasons[cells] = rows["reason"].to_numpy()
        failed = np.isnan(values)
        usable = ~failed.any(axis=1)
        why = [list(reasons[row, failed[row]]) for row in np.flatnonzero(~usable)]
        counts = pd.Series([max(each, key=each.count) for each in why]).value_counts().to_dict()
        if not usable.any():
            worst = int(failed.sum(axis=0).argmax())
            raise InputError(
                f"{where}: pivot {pivot} has no usable replicate: dropped {count_reasons(counts)}."
                f"\nA replicate needs every model to converge, and {models[worst]} failed on "
                f"{failed[:, worst].sum():,}. Mend or remove that model, or add replicates."
            )
        matrices.append(values[usable])
        dropped += [(pivot, reason, count) for reason, count in counts.items()]
    return matrices, pd.DataFrame(dropped, columns=["pivot", "reason", "replicates"])


def check_probabilities(given: Mapping[str, float] | None, models: Collection[str]) -> None:
    if given is None:
        return
    if unknown := [name for name in given if name not in models]:
        raise InputError(
            f"Setting ccda.probabilities names {unknown[0]}, which is not a model. "
            + suggest(unknown[0], models)
        )
    if absent := [name for name in models if name not in given]:
        raise InputError(
            f"Setting ccda.probabilities gives none for {listed(absent)}. "
            "Give every model one, 0 if need be."
        )


def probabilities(
    given: Mapping[str, float] | None,
    models: Sequence[str],
    left_out: Collection[str],
    remarks: Remarks,
) -> Floats:
    """Step 2g. The probability of a model that was left out is shared among the rest."""
    if given is None:
        remarks.note("equal_probabilities", "No ccda.probabilities were given: they are equal.")
        return np.full(len(models), 1 / len(models))
    check_probabilities(
        {name: value for name, value in given.items() if name not in left_out}, models
    )
    chosen = np.array([given[name] for name in models])
    if not chosen.any():
        raise InputError("Setting ccda.probabilities gives 0 to every model that could be fitted.")
    if abs(chosen.sum() - 1) > 1e-9:
        message = f"The probabilities summed to {chosen.sum():.7g}, and were scaled to sum to one."
        remarks.note("scaled_probabilities", message)
    return chosen / chosen.sum()
