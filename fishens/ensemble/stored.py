"""An ensemble as the `model` table: one JSON document, and the LightGBM text that it names.

Every later fishens must read each released format and give the same estimates, so no field,
predictor name or `KNOTS` may change its meaning. A new one needs a new version: an older fishens
would take a predictor that it does not know for a missing value. Format 2 only adds to format 1.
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
from fishens.ensemble.model import Ensemble, Regression, Stage, Training

FORMAT_VERSION = 2
_DOCUMENT = "ensemble"

Parts = dict[str, str]


def to_table(ensemble: Ensemble) -> pd.DataFrame:
    trees: Parts = {}
    document = {
        "format_version": FORMAT_VERSION,
        "training": asdict(ensemble.training),
        "levels": KNOTS,
        "constant": ensemble.constant,
        "stages": {
            target: {name: _write_stage(s, f"{target}/{name}", trees) for name, s in stages.items()}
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
        return Ensemble(
            stages={
                target: {name: _read_stage(stage, parts) for name, stage in stages.items()}
                for target, stages in document["stages"].items()
            },
            constant={target: np.array(knots) for target, knots in document["constant"].items()},
            training=Training(**document["training"]),
        )
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError):
        raise damaged from None


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _write_stage(stage: Stage, name: str, trees: Parts) -> dict[str, Any]:
    regression = stage.regression
    return {
        "description": stage.description,
        "inputs": asdict(regression.inputs),
        "learner": _write_learner(regression.learner, name, trees),
        "limits": regression.limits,
        "root": regression.root,
        "error_columns": stage.error_columns,
        "error_bias": asdict(stage.errors.bias),
        "error_log_scales": [asdict(side) for side in stage.errors.log_scales],
        "error_quantiles": stage.errors.z,
        "recentre": stage.recentre,
        "peak_status": stage.peak_status,
    }


def _read_stage(data: dict[str, Any], parts: Parts) -> Stage:
    inputs: dict[str, Any] = {
        k: v if k == "names" else np.array(v) for k, v in data["inputs"].items()
    }
    learner = _read_learner(data["learner"], parts)
    scales = [_read_linear(side) for side in data["error_log_scales"]]
    return Stage(
        regression=Regression(Inputs(**inputs), learner, np.array(data["limits"]), data["root"]),
        errors=Errors(_read_linear(data["error_bias"]), scales, np.array(data["error_quantiles"])),
        error_columns=data["error_columns"],
        recentre=data["recentre"],
        description=data["description"],
        peak_status=data.get("peak_status"),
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
