"""Tables that are made some stocks at a time, and wait on disk once they grow large."""

import shutil
import tempfile
import threading
import weakref
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fishens.core.errors import ComputeError, reason
from fishens.core.files import stream_hash
from fishens.core.tables import TABLES, Table

STOCKS_IN_A_PART = 500
# Work on tables has a fixed cost for each call, so they are read in larger pieces than that.
PARTS_READ_AT_ONCE = 4
MOST_BYTES_IN_MEMORY = 16e6  # of any one table that is being made


class StoredTable:
    """A table of our own making, with a row group for each part, in a private Parquet file.

    The file has no name, so no other run can change it, and it goes even if we are killed.
    """

    def __init__(self, table: Table, file: IO[bytes]) -> None:
        self.table, self._file = table, file
        self._lock = threading.Lock()  # readers share the position in the file
        self._parquet = pq.ParquetFile(file)
        weakref.finalize(self, file.close)

    @classmethod
    def copy_of(cls, table: Table, source: IO[bytes]) -> "StoredTable":
        with _temporary_space():
            file = tempfile.TemporaryFile()  # noqa: SIM115 (the table closes it)
            shutil.copyfileobj(source, file)
            return cls(table, file)

    @property
    def columns(self) -> list[str]:
        return self._parquet.schema_arrow.names

    def __len__(self) -> int:
        return self._parquet.metadata.num_rows

    def __reduce__(self) -> tuple[Any, ...]:
        self.write_to(content := BytesIO())
        content.seek(0)
        return self.copy_of, (self.table, content)

    def frame(
        self, stocks: Collection[str] | None = None, columns: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """Some stocks' rows and some columns; by default, all."""
        wanted = self.columns if columns is None else list(columns)
        if stocks is None:
            groups = list(self.row_groups(wanted))
        else:
            names = pa.array(list(stocks), pa.large_string())
            read = self.row_groups(list({"stock", *wanted}), sorted(stocks))
            groups = [rows.filter(pc.is_in(rows["stock"], names)).select(wanted) for rows in read]
        empty = self._parquet.schema_arrow.empty_table().select(wanted)
        return self.table.typed(pa.concat_tables(groups or [empty]).to_pandas(use_threads=False))

    def row_groups(
        self, columns: Sequence[str] | None = None, stocks: Sequence[str] | None = None
    ) -> Iterator[pa.Table]:
        """The parts, less those whose range of ids holds none of the sorted `stocks`."""
        for number in range(self._parquet.num_row_groups):
            if stocks is None or self._may_hold(number, stocks):
                with self._lock:
                    rows = self._parquet.read_row_group(number, columns, use_threads=False)
                yield rows

    def write_to(self, target: IO[bytes]) -> None:
        with self._lock:
            self._file.seek(0)
            shutil.copyfileobj(self._file, target)

    def digest(self) -> str:
        with self._lock:
            self._file.seek(0)
            return stream_hash(self._file)

    def _may_hold(self, number: int, stocks: Sequence[str]) -> bool:
        group = self._parquet.metadata.row_group(number)
        ids = group.column(self.columns.index("stock")).statistics
        if ids is None or not ids.has_min_max:
            return True
        first = bisect_left(stocks, ids.min)
        return first < len(stocks) and stocks[first] <= ids.max


class Parts:
    """Gathers tables part by part. A part may lack a table, or an optional column."""

    def __init__(self) -> None:
        self._writers: dict[str, _Writer] = {}

    def add(self, tables: Mapping[str, pd.DataFrame]) -> None:
        with _temporary_space():
            for name, frame in tables.items():
                self._writers.setdefault(name, _Writer(TABLES[name])).add(frame)

    def finish(self) -> dict[str, pd.DataFrame | StoredTable]:
        with _temporary_space():
            return {name: writer.finish() for name, writer in self._writers.items()}


class _Writer:
    """One table. Its parts stay in memory for as long as they are small."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._waiting: list[pd.DataFrame] = []
        self._bytes = 0
        self._parquet: Any = None

    def add(self, frame: pd.DataFrame) -> None:
        self._waiting.append(self.table.conform(frame))
        self._bytes += self._waiting[-1].memory_usage().sum()
        if self._bytes > MOST_BYTES_IN_MEMORY:
            while self._waiting:
                rows = pa.Table.from_pandas(self._waiting.pop(0), preserve_index=False, nthreads=1)
                self._write(rows.replace_schema_metadata())

    def finish(self) -> pd.DataFrame | StoredTable:
        if self._parquet is None:
            return self.table.conform(pd.concat(self._waiting))
        self._parquet.close()
        return StoredTable(self.table, self._file)

    def _write(self, rows: pa.Table) -> None:
        if self._parquet is None:
            self._start(rows.schema)
        schema = pa.unify_schemas([self._parquet.schema, rows.schema], promote_options="permissive")
        if schema != self._parquet.schema:
            # A file has one set of columns, so a new column means writing the earlier parts again.
            earlier = self.finish()
            self._start(pa.schema(schema.field(name) for name in self.table.ordered(schema.names)))
            for group in earlier.row_groups():
                self._write(group)
        for field in schema:
            if field.name not in rows.column_names:
                rows = rows.append_column(field, pa.nulls(len(rows), field.type))
        if len(rows):
            schema = self._parquet.schema
            self._parquet.write_table(rows.select(schema.names).cast(schema))

    def _start(self, schema: pa.Schema) -> None:
        numbers = [field.name for field in schema if pa.types.is_floating(field.type)]
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (the stored table closes it)
        self._parquet = pq.ParquetWriter(
            self._file,
            schema,
            compression="zstd",
            # Numbers compress only when their first bytes are stored together, then their second.
            use_byte_stream_split=numbers,
            use_dictionary=[name for name in schema.names if name not in numbers],
        )


@contextmanager
def _temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ComputeError(
            f"Cannot keep a large table in the temporary folder: {reason(error)}.\n"
            "Free some space, or name another folder in the environment variable TMPDIR."
        ) from None
