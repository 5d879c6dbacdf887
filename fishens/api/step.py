"""What every public function shares: its settings, its seed and the record of its run."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishens.api.results import TABLES
from fishens.api.settings import Settings, resolve
from fishens.core import memory
from fishens.core.errors import InputError
from fishens.core.result_tables import Tables
from fishens.core.results import Result, plain
from fishens.core.sources import Source, fingerprint, source_name
from fishens.readers.config import read_config

# A YAML file, or the same contents as a mapping, whose keys may be dotted.
SettingsSource = Settings | Mapping[str, Any] | str | os.PathLike[str] | None


def load_settings(source: SettingsSource, *overrides: Mapping[str, Any]) -> Settings:
    if isinstance(source, Settings):
        if not overrides:
            return source
        source = source.model_dump(exclude_unset=True)
    elif isinstance(source, str | os.PathLike):
        source = read_config(source)
    elif not isinstance(source, Mapping | None):
        raise InputError(
            f"Give settings as a mapping or a YAML file, not a {type(source).__name__}."
        )
    return resolve(source or {}, *overrides)


def chained(command: str, first: Result, second: Result) -> Result:
    """Two steps as one run. The second took the first's result, and carries its tables on."""
    later, inner = second.timings["total"], source_name(first)
    total = round(first.timings["total"] + later, 3)
    return replace(
        second,
        command=command,
        summary=first.summary | second.summary,
        warnings=list(dict.fromkeys([*first.warnings, *second.warnings])),
        inputs=[*first.inputs, *(entry for entry in second.inputs if entry["name"] != inner)],
        timings=first.timings | {second.command: later, "total": total},
    )


class Step:
    """One run of one command."""

    def __init__(self, command: str, settings: SettingsSource, seed: int | None = None) -> None:
        if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
            raise InputError(f"--seed is {seed}: give a whole number, 0 or more.")
        self.command = command
        self.settings = load_settings(settings)
        self.seed = seed
        self._inputs: list[dict[str, str]] = []
        self._timings: dict[str, float] = {}
        self._start = time.perf_counter()

    def record_input(self, role: str, source: Source | None) -> None:
        """Note an input in `run.json`. Call it once the input has been read."""
        if source is not None:
            entry = {"role": role, "name": source_name(source), "sha256": fingerprint(source)}
            self._inputs.append(entry)

    def adopt_inputs(self, inner: Result) -> None:
        """Take as this run's own the inputs of a step that it ran."""
        self._inputs += inner.inputs

    @contextmanager
    def timed(self, part: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        memory.give_back()
        self._timings[part] = round(time.perf_counter() - start, 3)

    def result(
        self,
        tables: Mapping[str, pd.DataFrame],
        *,
        sections: Iterable[str],
        summary: Mapping[str, Any],
        warnings: Iterable[str] = (),
        failures: Iterable[str] = (),
        documents: Mapping[str, str] | None = None,
        upstream: Result | None = None,
    ) -> Result:
        """Finish the run.

        `sections` names the settings that this step used. Where tables are carried on from
        `upstream`, the settings that made them are recorded too.
        """
        memory.give_back()
        resolved = self.settings.model_dump(mode="json")
        declared = Tables(tables)
        for name in declared:
            if not declared.is_stored(name):
                declared[name] = TABLES[name].conform(declared[name])
        return Result(
            command=self.command,
            tables=declared,
            summary=plain(dict(summary)),
            warnings=list(warnings),
            failures=list(failures),
            settings=(upstream.settings if upstream else {}) | {s: resolved[s] for s in sections},
            seed=upstream.seed if upstream and self.seed is None else self.seed,
            inputs=self._inputs,
            timings=self._timings | {"total": round(time.perf_counter() - self._start, 3)},
            documents=dict(documents or {}),
        )
