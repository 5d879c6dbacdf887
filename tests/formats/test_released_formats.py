"""Folders that released versions wrote still open whole. Never regenerate the archives."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fishens
from fishens.api.results import TABLES
from fishens.api.settings import resolve
from fishens.core.results import FORMAT_VERSION
from fishens.ensemble.stored import FORMAT_VERSION as MODEL_VERSION

KINDS = (
    "import",
    "simulate",
    "fit-dlm",
    "assess",
    "train-ensemble",
    "evaluate",
    "ccda",
    "eco-ensemble",
)


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).with_name(f"format_{request.param}.zip"), folder)
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_opens_whole_and_can_be_drawn(stored, kind, tmp_path):
    record = json.loads((stored / kind / "run.json").read_text(encoding="utf-8"))
    result = fishens.load(stored / kind)
    for name in record["tables"]:
        written = pd.read_parquet(stored / kind / f"{name}.parquet")
        assert_frame_equal(TABLES[name].conform(result[name])[written.columns], written)
    assert resolve(record["settings"]).model_fields_set
    (page,) = fishens.write_report(result, tmp_path)
    assert page.read_text(encoding="utf-8").rstrip().endswith("</html>")


def test_a_stored_model_gives_its_old_estimates_on_stored_fits(stored):
    then = fishens.load(stored / "assess")
    now = fishens.predict(stored / "fit-dlm", stored / "train-ensemble")
    assert_frame_equal(now.predictions[then.predictions.columns], then.predictions, rtol=1e-6)


@pytest.mark.parametrize("version", range(2, MODEL_VERSION + 1))
def test_later_model_formats_give_their_old_estimates(version, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(f"model_{version}.zip"), tmp_path)
    then = fishens.load(tmp_path / "predict")
    now = fishens.predict(then, tmp_path / "model")
    assert now.summary["with_index"] > 0
    assert_frame_equal(now.predictions[then.predictions.columns], then.predictions, rtol=1e-6)
