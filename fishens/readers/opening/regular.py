"""Large text files whose rows are all alike, read several times faster by Arrow."""

import pyarrow as pa
import pyarrow.compute as pc

from fishens.readers.opening import limits
from fishens.readers.opening.files import File
from fishens.readers.opening.sheet import TEXT, trimmed


def regular_cells(file: File, mark: str, width: int) -> list[pa.Array] | None:
    """The columns of a UTF-8 file; None if a row has another `width`, or its quotes need care."""
    from pyarrow import csv

    names = [str(column) for column in range(width)]
    pieces: list[list[pa.Array]] = [[] for _ in names]
    rows = 0
    try:
        with file.reading() as stream:
            for batch in csv.open_csv(
                stream,
                csv.ReadOptions(column_names=names, use_threads=False),
                csv.ParseOptions(delimiter=mark, ignore_empty_lines=False, newlines_in_values=True),
                csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
            ):
                rows += len(batch)
                if rows * width > limits.CELLS:
                    return None
                for piece, cells in zip(pieces, batch.columns, strict=True):
                    if pc.any(pc.match_substring_regex(cells.unique(), '["\r\n]')).as_py():
                        return None
                    piece.append(trimmed(cells))
    except (pa.ArrowException, ValueError):
        return None
    columns = [pa.concat_arrays(pieces.pop(0)) for _ in names]
    pa.default_memory_pool().release_unused()
    return columns
