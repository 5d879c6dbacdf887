"""From rows of tables to the short lists that a page embeds."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

SCALE = 1000  # whole thousandths are short and quick to write
BAND = ["q05", "q50", "q95"]

Stock = dict[str, Any]
Stocks = dict[str, Stock]
Tables = Mapping[str, pd.DataFrame]


def scaled(ratios: ArrayLike) -> list[int]:
    return np.rint(np.clip(ratios, -1e6, 1e6) * SCALE).astype(int).tolist()


def unscaled(thousandths: ArrayLike) -> np.ndarray:
    return np.array(thousandths) / SCALE


def rounded(amounts: ArrayLike) -> list[float]:
    return [float(f"{value:.4g}") for value in np.asarray(amounts).tolist()]


def years_of(series: Mapping[str, Any]) -> np.ndarray:
    first = series["x"]
    return np.array(first) if isinstance(first, list) else first + np.arange(len(series["y"]))


def series_of(
    frame: pd.DataFrame | None,
    keys: list[str],
    columns: list[str],
    shorten: Callable[[ArrayLike], list[Any]] = scaled,
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each group's key and its series of one column, or band of three. The table may be absent."""
    middle = columns[len(columns) // 2]
    if frame is None or middle not in frame:
        return
    frame = frame.loc[np.isfinite(frame[middle]), [*keys, "year", *columns]]
    frame = frame.sort_values([*keys, "year"])
    starts = np.flatnonzero(~frame.duplicated(keys)).tolist()
    years = frame["year"].tolist()
    parts = {
        part: shorten(frame[column].where(np.isfinite(frame[column]), frame[middle]))
        for part, column in zip(("low", "y", "high") if columns[1:] else "y", columns, strict=True)
    }
    labels = frame[keys].take(starts).itertuples(index=False, name=None)
    for key, start, end in zip(labels, starts, [*starts[1:], len(frame)], strict=False):
        consecutive = years[end - 1] - years[start] == end - start - 1
        x = years[start] if consecutive else years[start:end]
        yield key, {"x": x} | {part: values[start:end] for part, values in parts.items()}


def rows_of(frame: pd.DataFrame | None, *columns: str) -> Iterator[tuple[Any, ...]]:
    """The rows of a table that may be absent, or lack an optional column."""
    if frame is not None and all(column in frame for column in columns):
        yield from zip(*(frame[column].tolist() for column in columns), strict=True)
