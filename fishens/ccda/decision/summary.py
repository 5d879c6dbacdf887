"""The figures of a run that the terminal and `--json` show."""

from typing import Any

from fishens.ccda.decision.estimates import models_left_out
from fishens.ccda.tables import Tables

_ADVICE = ["optimum", "optimum_se", "capped_optimum", "median", "p_star", "q05", "q95"]


def summarise(tables: Tables) -> dict[str, Any]:
    pivots, weights = tables["pivots"], tables["weights"].set_index("model")
    advice = tables["advice"][["risk_aversion", *_ADVICE]].to_dict("records")
    for row in advice:
        chosen = weights["risk_aversion"] == row["risk_aversion"]
        row["weights"] = weights.loc[chosen, "weight"].to_dict()
    return {
        "models": list(pivots["pivot"]),
        "models_left_out": models_left_out(tables),
        "fits": len(tables["estimates"]),
        "replicates": pivots["replicates"].sum(),
        "usable_replicates": pivots["usable"].sum(),
        "dropped_replicates": (
            tables["dropped_replicates"].groupby("reason")["replicates"].sum().to_dict()
        ),
        "advice": advice,
    }
