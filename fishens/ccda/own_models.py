"""Steps 2a to 2e for models that users write themselves."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from fishens.ccda.decision.estimates import ERROR, NOT_CONVERGED, check_probabilities
from fishens.ccda.remarks import Remarks
from fishens.ccda.settings import PRODUCTION_SETTINGS, CcdaSettings
from fishens.ccda.tables import Tables
from fishens.core.errors import ComputeError, InputError, counted, listed
from fishens.core.parallel import Runner
from fishens.core.seeds import generator


@dataclass(frozen=True)
class CcdaFit:
    """One fit of one's own model."""

    value: float  # the quantity of interest, such as the OFL; positive if the fit converged
    converged: bool = True
    parameters: Any = None  # whatever the model's `simulate` needs


@runtime_checkable
class CcdaModel(Protocol):
    """What `run_ccda` needs of one's own model. The data are any object that all models share."""

    def fit(self, data: Any) -> CcdaFit:
        """Fit the model to the real data or to a replicate."""

    def simulate(self, fit: CcdaFit, data: Any, rng: np.random.Generator) -> Any:
        """Draw a new data set like `data`, as if `fit` were the truth, using only `rng`."""


def _check_models(models: Mapping[str, CcdaModel]) -> None:
    if not isinstance(models, Mapping) or not models:
        raise InputError("Give models as a dict from each model's name to the model.")
    for name, model in models.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"The name of model {name!r} must be text.")
        if isinstance(model, type) or not isinstance(model, CcdaModel):
            raise InputError(
                f"Model {name} must be an object with the methods fit(data) and "
                "simulate(fit, data, rng). Production models go in the setting ccda.models."
            )


def fit_own_models(
    data: Any,
    models: Mapping[str, CcdaModel],
    settings: CcdaSettings,
    seed: int,
    runner: Runner,
    remarks: Remarks,
) -> Tables:
    """The tables `base_fits` and `estimates`."""
    _check_models(models)
    check_probabilities(settings.probabilities, models)
    remarks.unused(settings.changed(PRODUCTION_SETTINGS, {}), "one's own models")
    # Every call gets its own copy, so that a model which edits the data cannot spoil the rest.
    fits = {
        name: _checked(model.fit(deepcopy(data)), name, "the data")
        for name, model in models.items()
    }
    kept = {name: models[name] for name, fit in fits.items() if fit.converged}
    if not kept:
        raise ComputeError("No model converged on the data.")
    if failed := [name for name in models if name not in kept]:
        message = f"Left out of the ensemble, as the base fit did not converge: {listed(failed)}."
        remarks.fail("model_left_out", message)

    numbers = range(1, settings.replicates + 1)
    tasks = [(name, fits[name], number) for name in kept for number in numbers]
    done = runner.map(partial(_replicate, data, kept, seed), tasks, "Fitting the replicates")
    estimates = pd.DataFrame([row for rows in done for row in rows])
    for name, errors in estimates.dropna(subset="error").groupby("candidate")["error"]:
        times = counted(len(errors), "replicate")
        message = f"Model {name} raised an error on {times}. The first was {errors.iloc[0]}"
        if len(errors) == len(tasks):
            raise ComputeError(message)
        remarks.warn("model_error", message)
    base = [{"model": name, "ofl": fit.value, **_verdict(fit)} for name, fit in fits.items()]
    return {"base_fits": pd.DataFrame(base), "estimates": estimates.drop(columns="error")}


def _replicate(
    data: Any, models: Mapping[str, CcdaModel], seed: int, task: tuple[str, CcdaFit, int]
) -> list[dict[str, Any]]:
    pivot, base, number = task
    rng = generator(seed, "ccda", "replicates", pivot, number)
    drawn = models[pivot].simulate(deepcopy(base), deepcopy(data), rng)
    if drawn is None:
        raise InputError(f"The simulate method of model {pivot} must return the new data.")
    rows = []
    for name, model in models.items():
        row = {"pivot": pivot, "replicate": number, "candidate": name, "error": None}
        try:
            fit = model.fit(deepcopy(drawn))
        except Exception as error:  # one crashed fit must not cost hours of others
            told = f"{type(error).__name__}: {error}".partition("\n")[0][:200]
            rows.append(row | {"value": np.nan, "converged": False, "reason": ERROR, "error": told})
        else:
            fit = _checked(fit, name, f"replicate {number} of pivot {pivot}")
            rows.append(row | {"value": fit.value, **_verdict(fit)})
    return rows


def _checked(fit: object, model: str, data: str) -> CcdaFit:
    if not isinstance(fit, CcdaFit):
        raise InputError(f"The fit method of model {model} must return a fishens.CcdaFit.")
    if fit.converged and not 0 < fit.value < np.inf:
        raise InputError(
            f"Model {model} gave the value {fit.value:g} on {data}, but it must be a positive "
            "number. Return converged=False for a fit that failed."
        )
    return fit


def _verdict(fit: CcdaFit) -> dict[str, Any]:
    return {"converged": bool(fit.converged), "reason": None if fit.converged else NOT_CONVERGED}
