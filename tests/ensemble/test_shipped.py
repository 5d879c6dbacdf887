import json
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from toy_fits import toy_fits

import fishens
from fishens.dlm import registry
from fishens.ensemble import stored
from fishens.ensemble.applying import SHIPPED


def test_the_shipped_model_is_small_and_was_trained_under_todays_defaults():
    assert sum(path.stat().st_size for path in SHIPPED.rglob("*")) < 5e6
    fits = replace(toy_fits(30, indexed=0.5), summary={"member_versions": registry.versions()})
    result = fishens.predict(fits)
    # The made-up spm knows the truth, and now and then contradicts the ensemble.
    assert [text for text in result.warnings if "at odds" not in text] == []
    assert result.status["bbmsy"].notna().all()
    assert result.summary["with_index"] == fits.fits.query("model == 'spm'")["stock"].nunique()
    methods = {"mean", "lm", "rf", "gbm", "calibrated", "constant"}
    assert methods < set(result.predictions["method"])


def test_the_shipped_model_beats_the_constant_on_its_card():
    scores = fishens.load(SHIPPED).metrics.set_index(["target", "method"])["pinball"]
    for target in ("status", "trend"):
        assert scores[target, "calibrated"] < 0.95 * scores[target, "constant"]


def test_format_1_keeps_its_meaning():
    """Released models must give the same answers for good. Never edit this to fit the code."""
    lower = [0.001, 0.01, 0.025, 0.05, 0.1, 0.175, 0.25, 0.375]
    levels = [*lower, 0.5, *(1 - level for level in reversed(lower))]
    normal = [NormalDist().inv_cdf(level) for level in levels]
    stump = "\n".join([
        "tree", "version=v4", "num_class=1", "num_tree_per_iteration=1", "label_index=0",
        "max_feature_idx=0", "objective=regression", "feature_names=Column_0",
        "feature_infos=[-9:9]", "", "Tree=0", "num_leaves=2", "num_cat=0", "split_feature=0",
        "threshold=0", "decision_type=2", "left_child=-1", "right_child=-2",
        "leaf_value=0.8 1.2", "", "", "end of trees", "",
    ])  # fmt: skip

    def linear(terms, coefficients):
        return {"centre": [0], "scale": [2], "terms": terms, "coefficients": coefficients}

    parts = [{"kind": "linear"} | linear([[], [0]], [1, 0.4]), {"kind": "trees", "part": "stump"}]
    inputs = {"names": ["status:cmsy"], "low": [-1], "high": [1], "centre": [0], "scale": [1]}
    stage = {
        "description": "",
        "inputs": inputs | {"correlation": [[1]]},
        "learner": {"kind": "average", "parts": parts},
        "limits": [0.1, 2],
        "root": True,
        "error_columns": [],
        "error_bias": linear([[], [0]], [0, -0.2]),
        "error_log_scales": [linear([[]], [np.log(0.9)]), linear([[]], [np.log(0.5)])],
        "error_quantiles": normal,
        "recentre": True,
    }
    training = {"members": ["cmsy"], "covariates": [], "levels": {}, "spectral": False, "dlm": []}
    training |= {"simulated": 0, "assessed": 9, "indexed": 0, "groups": 3}
    document = {
        "format_version": 1,
        "training": training | {"reach": {"years": [10, 60]}},
        "levels": levels,
        "constant": {"status": normal, "trend": normal},
        "stages": {"status": {"calibrated": stage}, "trend": {"calibrated": stage}},
    }
    table = pd.DataFrame({"part": ["ensemble", "stump"], "format": ["json", "lightgbm"]})
    table["content"] = [json.dumps(document), stump]
    table["sha256"] = table["content"].map(stored._hash)

    fits = toy_fits(20)
    status = fishens.predict(fits, fishens.Result("train-ensemble", {"model": table})).status
    cmsy = fits.fits.query("model == 'cmsy' and year > 2009").groupby("stock")["q50"].mean()
    x = np.log(cmsy.to_numpy()).clip(-1, 1)
    expected = ((1 + 0.2 * x + np.where(x <= 0, 0.8, 1.2)) / 2) ** (2 * 0.9)
    assert status["bbmsy"].to_numpy() == pytest.approx(expected)
    assert status["bbmsy_q95"].to_numpy() == pytest.approx(expected * np.exp(0.5 * 1.6448536))
