"""What would stop a model from being applied, found before the fits and not after them."""

import os
from pathlib import Path

from fishens.core.errors import InputError
from fishens.core.sources import Source
from fishens.dlm import registry
from fishens.ensemble.applying import Estimator
from fishens.ensemble.openmp import load_lightgbm
from fishens.ensemble.settings import EnsembleSettings


def check_model(model: Source | None, settings: EnsembleSettings) -> None:
    if isinstance(model, str | os.PathLike) and not Path(model).exists():
        name = os.fspath(model)
        if set(name.lower().split(",")) <= set(registry.NAMES):
            raise InputError(f"--model takes a trained ensemble. Did you mean --models {name}?")
    if (Estimator(model, settings).trained.model["format"] == "lightgbm").any():
        load_lightgbm()
