"""The figures that head a run: what `--json` prints."""

from typing import Any

import pandas as pd

from fishens.eco import holdout
from fishens.eco.checks import Verdict
from fishens.eco.data import EcoData
from fishens.eco.settings import EcoSettings
from fishens.eco.tables import ENSEMBLE, OBSERVED


def summarise(
    data: EcoData, tables: dict[str, pd.DataFrame], verdict: Verdict, settings: EcoSettings
) -> dict[str, Any]:
    series = tables["series"]
    summary = {
        "converged": not verdict.failures,
        "method": settings.method,
        **verdict.figures,
        "draws": settings.chains * settings.draws,
        "variables": data.variables,
        "simulators": data.simulators,
        "drivers": data.drivers,
        "first_year": data.years[0],
        "last_observed_year": series.loc[series["source"] == OBSERVED, "year"].max(),
        "last_year": data.years[-1],
    }
    if "holdout" in tables:
        scores = holdout.overall(tables["holdout_forecasts"]).set_index("method")
        summary |= {
            f"holdout_{name}": scores.loc[ENSEMBLE, name] for name in ("n", "rmse", "cover90")
        }
    return summary
