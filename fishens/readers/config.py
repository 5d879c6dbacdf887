"""The YAML config."""

import os
from pathlib import Path
from typing import Any

import yaml


def read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    return yaml.safe_load(Path(path).read_bytes()) or {}
