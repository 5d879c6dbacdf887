"""Combine fishery models into one answer with honest uncertainty."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fishens.api.advise import advise as advise
    from fishens.api.assess import assess as assess
    from fishens.api.ccda import CcdaFit as CcdaFit
    from fishens.api.ccda import CcdaModel as CcdaModel
    from fishens.api.ccda import run_ccda as run_ccda
    from fishens.api.ccda import simulate_ccda_data as simulate_ccda_data
    from fishens.api.eco import eco_ensemble as eco_ensemble
    from fishens.api.evaluate import evaluate as evaluate
    from fishens.api.examples import copy_examples as copy_examples
    from fishens.api.fit_dlm import fit_dlm as fit_dlm
    from fishens.api.importing import import_catch as import_catch
    from fishens.api.predict import predict as predict
    from fishens.api.report import write_report as write_report
    from fishens.api.results import Result as Result
    from fishens.api.results import load as load
    from fishens.api.simulate import simulate as simulate
    from fishens.api.train_ensemble import train_ensemble as train_ensemble
    from fishens.core.errors import ComputeError as ComputeError
    from fishens.core.errors import FishensError as FishensError
    from fishens.core.errors import InputError as InputError

__version__ = "0.2.0"

# Each public name and its module, imported on first use so that the command line starts fast.
_PUBLIC = {
    "CcdaFit": "api.ccda",
    "CcdaModel": "api.ccda",
    "ComputeError": "core.errors",
    "FishensError": "core.errors",
    "InputError": "core.errors",
    "Result": "api.results",
    "advise": "api.advise",
    "assess": "api.assess",
    "copy_examples": "api.examples",
    "eco_ensemble": "api.eco",
    "evaluate": "api.evaluate",
    "fit_dlm": "api.fit_dlm",
    "import_catch": "api.importing",
    "load": "api.results",
    "predict": "api.predict",
    "run_ccda": "api.ccda",
    "simulate": "api.simulate",
    "simulate_ccda_data": "api.ccda",
    "train_ensemble": "api.train_ensemble",
    "write_report": "api.report",
}

__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'fishens' has no attribute {name!r}")
    return getattr(import_module(f"fishens.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
