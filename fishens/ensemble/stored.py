"""An ensemble as the `model` table: one JSON document, and the LightGBM text that it names.

Every later fishens must read each released format and give the same estimates, so no field,
predictor name or `KNOTS` may change its meaning. A new one needs a new version: an older fishens
would take a predictor that it does not know for a missing value. Older formats are upgraded as they
are read.
"""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.errors import InputError
from fishens.core.results import plain
from fishens.ensemble.distribution import KNOTS, Errors
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.learners import Average, Learner, Linear, Trees
from fishens.ensemble.model import SIMULATED, Ensemble, PeakBound, Regression, Stage, Training
from fishens.ensemble.priors import PriorEffect

FORMAT_VERSION = 3
_DOCUMENT = "ensemble"

Parts = dict[str, str]


def to_table(ensemble: Ensemble) -> pd.DataFrame:
    trees: Parts = {}
    # The targets of a stage share their inputs, which are most of a model's size.
    each = [stage.regression.inputs for own in ensemble.stages.values() for stage in own.values()]
    inputs = list(dict.fromkeys(each))
    document = {
        "format_version": FORMAT_VERSION,
        "training": asdict(ensemble.training),
        "levels": KNOTS,
        "constant": ensemble.constant,
        "prior_effect": ensemble.prior_effect and asdict(ensemble.prior_effect),
        "correlations": ensemble.correlations,
        "inputs": [asdict(one) for one in inputs],
        "stages": {
            target: {
                name: _write_stage(s, f"{target}/{name}", trees, inputs)
                for name, s in stages.items()
            }
            for target, stages in ensemble.stages.items()
        },
    }
    parts = [(_DOCUMENT, "json", json.dumps(plain(document)))]
    parts += [(name, "lightgbm", text) for name, text in trees.items()]
    table = pd.DataFrame(parts, columns=["part", "format", "content"])
    return table.assign(sha256=table["content"].map(_hash))


def from_table(table: pd.DataFrame, where: str) -> Ensemble:
    damaged = InputError(f"The model in {where} is damaged. Run train-ensemble again.")
    try:
        # LightGBM can crash on text that is cut short, so nothing unchecked reaches it.
        if (table["content"].map(_hash) != table["sha256"]).any():
            raise damaged
        parts = dict(zip(table["part"], table["content"], strict=True))
        document = json.loads(parts[_DOCUMENT])
        if (version := document["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"The model in {where} is in format {version}, and this fishens reads up to "
                f"{FORMAT_VERSION}. Upgrade fishens."
            )
        if version < 3:
            _upgrade(document)
        inputs, effect = list(map(_read_inputs, document["inputs"])), document["prior_effect"]
        return Ensemble(
            stages={
                target: {name: _read_stage(stage, parts, inputs) for name, stage in stages.items()}
                for target, stages in document["stages"].items()
            },
            constant={target: np.array(knots) for target, knots in document["constant"].items()},
            training=Training(**document["training"]),
            prior_effect=effect and PriorEffect(**{k: _read_linear(v) for k, v in effect.items()}),
            correlations=document["correlations"],
        )
    except (LookupError, TypeError, AttributeError, json.JSONDecodeError):
        raise damaged from None


def _upgrade(document: dict[str, Any]) -> None:
    """Put a document of format 1 or 2 in the terms of format 3, in place."""
    document |= {"inputs": [], "prior_effect": None, "correlations": {}}
    for target, stages in document["stages"].items():
        teacher = {f"ensemble:{SIMULATED}": f"ensemble:{SIMULATED}_{target}"}
        for stage in stages.values():
            names = [teacher.get(name, name) for name in stage["inputs"]["names"]]
            document["inputs"].append(stage["inputs"] | {"names": names})
            bound = {"fall": ["index:smooth_to_peak"], "fresh": "index:fresh"}
            stage |= {
                "inputs": len(document["inputs"]) - 1,
                "power": 0.5 if stage["root"] else 0,
                "bound": stage.get("peak_status") and bound | {"status": stage["peak_status"]},
                "area_variance": 0,
            }


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _write_stage(stage: Stage, name: str, trees: Parts, inputs: list[Inputs]) -> dict[str, Any]:
    regression = stage.regression
    return {
        "description": stage.description,
        "inputs": inputs.index(regression.inputs),
        "learner": _write_learner(regression.learner, name, trees),
        "limits": regression.limits,
        "power": regression.power,
        "error_columns": stage.error_columns,
        "error_bias": asdict(stage.errors.bias),
        "error_log_scales": [asdict(side) for side in stage.errors.log_scales],
        "error_quantiles": stage.errors.z,
        "recentre": stage.recentre,
        "bound": stage.bound and asdict(stage.bound),
        "area_variance": stage.area_variance,
    }


def _read_inputs(data: dict[str, Any]) -> Inputs:
    arrays: dict[str, Any] = {k: v if k == "names" else np.array(v) for k, v in data.items()}
    return Inputs(**arrays)


def _read_stage(data: dict[str, Any], parts: Parts, inputs: list[Inputs]) -> Stage:
    learner = _read_learner(data["learner"], parts)
    scales = [_read_linear(side) for side in data["error_log_scales"]]
    return Stage(
        regression=Regression(
            inputs[data["inputs"]], learner, np.array(data["limits"]), data["power"]
        ),
        errors=Errors(_read_linear(data["error_bias"]), scales, np.array(data["error_quantiles"])),
        error_columns=data["error_columns"],
        recentre=data["recentre"],
        description=data["description"],
        bound=data["bound"] and PeakBound(**data["bound"]),
        area_variance=data["area_variance"],
    )


def _write_learner(learner: Learner, name: str, trees: Parts) -> dict[str, Any]:
    if isinstance(learner, Linear):
        return {"kind": "linear", **asdict(learner)}
    if isinstance(learner, Trees):
        trees[name] = learner.text
        return {"kind": "trees", "part": name}
    parts = [_write_learner(part, f"{name}/{i}", trees) for i, part in enumerate(learner.parts)]
    return {"kind": "average", "parts": parts}


def _read_learner(data: dict[str, Any], parts: Parts) -> Learner:
    if data["kind"] == "linear":
        return _read_linear(data)
    if data["kind"] == "trees":
        return Trees(parts[data["part"]])
    return Average([_read_learner(part, parts) for part in data["parts"]])


def _read_linear(data: dict[str, Any]) -> Linear:
    centre, scale, coefficients = (np.array(data[k]) for k in ("centre", "scale", "coefficients"))
    return Linear(centre, scale, data["terms"], coefficients)
