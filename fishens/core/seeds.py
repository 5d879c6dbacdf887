"""Random streams that depend on the seed and a label, never on the order of the work."""

import hashlib

import numpy as np


def generator(seed: int, *labels: str | int) -> np.random.Generator:
    """The stream of one piece of work, such as `generator(seed, "bootstrap", replicate)`."""
    keys = [int.from_bytes(hashlib.sha256(str(label).encode()).digest()[:8]) for label in labels]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=keys))
