"""`assess`: the main job in one call."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fishens.api.fit_dlm import fit_dlm
from fishens.api.predict import predict
from fishens.api.step import SettingsSource, load_settings
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import InputError
from fishens.core.results import Result
from fishens.core.sources import Source
from fishens.dlm import registry
from fishens.ensemble.opening import open_result


def assess(
    source: Source,
    stocks: Source | None = None,
    *,
    index: Source | None = None,
    index_se: Source | None = None,
    model: Source | None = None,
    method: str | None = None,
    models: str | Sequence[str] | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Result:
    """Estimate every stock's status from its catch: `fit_dlm`, then `predict`.

    The arguments are those of the two steps. The result has all their tables, and the answer is
    `result.status`.
    """
    settings = load_settings(settings, {"ensemble.method": method} if method else {})
    if model is not None:
        _check_model(model)
    fitted = fit_dlm(
        source,
        stocks,
        index=index,
        index_se=index_se,
        models=models,
        settings=settings,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        cache=cache,
    )
    predicted = predict(fitted, model, settings=settings)
    predicting = predicted.timings["total"]
    total = round(fitted.timings["total"] + predicting, 3)
    return replace(
        predicted,
        command="assess",
        summary=fitted.summary | predicted.summary,
        warnings=list(dict.fromkeys([*fitted.warnings, *predicted.warnings])),
        inputs=[*fitted.inputs, *(entry for entry in predicted.inputs if entry["role"] == "model")],
        timings=fitted.timings | {"predict": predicting, "total": total},
    )


def _check_model(model: Source) -> None:
    """Fail before the fits, not after them."""
    if isinstance(model, str | os.PathLike) and not Path(model).exists():
        name = os.fspath(model)
        if set(name.lower().split(",")) <= set(registry.NAMES):
            raise InputError(f"--model takes a trained ensemble. Did you mean --models {name}?")
    open_result(model, "model", "train-ensemble")
