"""A fit in the cache: the key that it is kept under, and its bytes."""

import hashlib
import io
import json
import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishens import __version__
from fishens.core.results import plain
from fishens.core.settings import Section
from fishens.dlm.member import Fit, IndexFit, Stock

_ARRAY = "$array"


def recipe(model: str, version: int, settings: Section, seed: int) -> bytes:
    """All that a fit depends on besides the stock."""
    parts = [__version__, np.__version__, model, version, settings.model_dump_json(), seed]
    return json.dumps(parts).encode() + _shipped_numbers(model)


def key(recipe: bytes, stock: Stock) -> str:
    seen = [stock.catch, vars(stock.priors), stock.life_history, *map(vars, stock.indices)]
    return hashlib.sha256(recipe + _pack(seen)).hexdigest()


def encode(fit: Fit) -> bytes:
    indices = [vars(one) for one in fit.indices]
    return _pack(vars(fit) | {"checks": plain(fit.checks), "indices": indices})


def decode(content: bytes) -> Fit:
    def noted(fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {"notes": [(code, message) for code, message in fields["notes"]]}

    fields = noted(_unpack(content))
    fields["indices"] = [IndexFit(**noted(one)) for one in fields["indices"]]
    return Fit(**fields)


def _pack(value: Any) -> bytes:
    """A line of JSON that gives the type and shape of each array, and then the arrays' bytes."""
    arrays: list[bytes] = []

    def set_aside(array: NDArray[Any]) -> dict[str, Any]:
        arrays.append(array.tobytes())
        return {_ARRAY: [array.dtype.str, array.shape]}

    return b"".join([json.dumps(value, default=set_aside).encode(), b"\n", *arrays])


def _unpack(content: bytes) -> Any:
    stream = io.BytesIO(content)

    def put_back(entry: dict[str, Any]) -> Any:
        if _ARRAY not in entry:
            return entry
        dtype, shape = entry[_ARRAY]
        size = np.dtype(dtype).itemsize * math.prod(shape)
        return np.frombuffer(stream.read(size), dtype).reshape(shape)

    return json.loads(stream.readline(), object_hook=put_back)


@cache
def _shipped_numbers(model: str) -> bytes:
    """A member's fitted coefficients can be rebuilt without a new version of its code."""
    path = files(f"fishens.dlm.{model}") / "coefficients.json"
    return path.read_bytes() if path.is_file() else b""
