"""What a reviewer asks of a fit to indices: each series' fit and checks, and the priors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.quantiles import QUANTILES
from fishens.readers.tables import LONE_SERIES, indices_of
from fishens.report import wording
from fishens.report.palette import member_colours
from fishens.report.status.data.series import BAND, Stocks, Tables, rounded, scaled, series_of

RUNS_LEVEL = 0.05
_KEY = ["stock", "series"]
_PARAMETERS = {  # in the order drawn
    "r": "r",
    "K": "K",
    "MSY": "MSY",
    "start_depletion": "First B/K",
    "fishing_pressure": "Past F/Fmsy",
    "sigma_process": "Process error",
    "sigma_index": "Index error",
}


def add_indices(stocks: Stocks, tables: Tables) -> None:
    indices = {
        (stock, name): series | {"name": "Abundance index" if name == LONE_SERIES else name}
        for (stock, name), series in series_of(indices_of(tables), _KEY, ["index"], rounded)
    }
    for (stock, _), series in indices.items():
        stocks[stock]["indices"].append(series)
    if (fits := tables.get("index_fits")) is None:
        return
    # Of several members that fit a series, the first is drawn.
    first = fits[[*_KEY, "model"]].drop_duplicates(_KEY)
    fits, colours = fits.merge(first), member_colours(first["model"].unique())
    for (stock, name, model), band in series_of(fits, [*_KEY, "model"], BAND, rounded):
        drawn = {"member": wording.member_name(model), "colour": colours[model]}
        indices[stock, name]["fit"] = band | drawn
    for key, residuals in series_of(fits, _KEY, ["residual"]):
        indices[key] |= {"residuals": residuals, "checks": []}
    for row in tables["index_checks"].merge(first).to_dict("records"):
        indices[row["stock"], row["series"]]["checks"] = _checks(row)


def _checks(row: dict[Any, Any]) -> list[dict[str, Any]]:
    """Each check in a few words, and whether it failed."""
    checks = []
    if pd.notna(p := row["runs_p"]):
        verdict = "fails" if p < RUNS_LEVEL else "passes"
        value = "< 0.01" if p < 0.01 else f"= {p:.2f}"
        checks.append({"text": f"Runs test {verdict} (p {value})", "failed": p < RUNS_LEVEL})
    if pd.notna(mase := row.get("mase", np.nan)):
        verdict = "no skill" if mase >= 1 else "some skill"
        checks.append({"text": f"MASE {mase:.2f}: {verdict}", "failed": mase >= 1})
    return checks


def add_priors(stocks: Stocks, tables: Tables, colours: Mapping[str, str]) -> None:
    """Each prior and its posterior, as five places from 0 to 1 on a log scale that spans both."""
    if "priors" not in tables:
        return
    both = tables["priors"].merge(
        tables["parameters"], on=["stock", "model", "parameter"], suffixes=("_prior", "")
    )
    columns = [*(f"{name}_prior" for name in QUANTILES), *QUANTILES]
    # A parameter that a setting fixes has nothing to compare.
    both = both[(both[columns] > 0).all(axis=1) & (both["q05_prior"] < both["q95_prior"])]
    kinds = both["parameter"].str.replace(r"(?s):.*", "", regex=True)
    both = both.assign(order=kinds.map({kind: n for n, kind in enumerate(_PARAMETERS)}))
    both = both.sort_values("order", kind="stable")
    logs = np.log(both[columns].to_numpy(float))
    places = (logs - logs.min(axis=1, keepdims=True)) / np.ptp(logs, axis=1, keepdims=True)
    for row, own in zip(both.itertuples(), places, strict=True):
        kind, _, series = row.parameter.partition(":")
        stocks[row.stock]["priors"].append(
            {
                "name": f"Error of {series}" if series else _PARAMETERS.get(kind, kind),
                "colour": colours[row.model],
                "prior": scaled(own[: len(QUANTILES)]),
                "posterior": scaled(own[len(QUANTILES) :]),
                "text": f"{wording.compact(row.q50_prior)} → {wording.compact(row.q50)}",
            }
        )
