"""A fit in the cache: the key that it is kept under, and its bytes."""

import hashlib
import json
from dataclasses import asdict
from functools import cache
from importlib.resources import files

import numpy as np

from fishens import __version__
from fishens.core.quantiles import SUMMARY_COLUMNS
from fishens.core.results import plain
from fishens.core.settings import Section
from fishens.dlm.member import Fit, Stock


def recipe(model: str, version: int, settings: Section, seed: int) -> bytes:
    """All that a fit depends on besides the stock."""
    parts = [__version__, np.__version__, model, version, settings.model_dump_json(), seed]
    return json.dumps(parts).encode() + _shipped_numbers(model)


def key(recipe: bytes, stock: Stock) -> str:
    described = [asdict(stock.priors), stock.life_history, len(stock.catch), len(stock.index)]
    arrays = (stock.catch, stock.index, stock.index_positions)
    parts = [recipe, json.dumps(described).encode(), *(array.tobytes() for array in arrays)]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def encode(fit: Fit) -> bytes:
    """A line of JSON, then the summaries as doubles."""
    shapes = {name: len(rows) for name, rows in fit.series.items()}
    header = [shapes, list(fit.parameters), plain(fit.checks), fit.notes, fit.failure]
    arrays = [*fit.series.values(), *fit.parameters.values()]
    return json.dumps(header).encode() + b"\n" + b"".join(a.astype("<f8").tobytes() for a in arrays)


def decode(content: bytes) -> Fit:
    header, _, numbers = content.partition(b"\n")
    shapes, parameters, checks, notes, failure = json.loads(header)
    rows = np.frombuffer(numbers, "<f8").reshape(-1, len(SUMMARY_COLUMNS))
    *series, rest = np.split(rows, np.cumsum(list(shapes.values()), dtype=int))
    return Fit(
        series=dict(zip(shapes, series, strict=True)),
        parameters=dict(zip(parameters, rest, strict=True)),
        checks=checks,
        notes=[(code, message) for code, message in notes],
        failure=failure,
    )


@cache
def _shipped_numbers(model: str) -> bytes:
    """A member's fitted coefficients can be rebuilt without a new version of its code."""
    path = files(f"fishens.dlm.{model}") / "coefficients.json"
    return path.read_bytes() if path.is_file() else b""
