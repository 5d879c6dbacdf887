"""Users' files to clean tables."""

from fishens.readers.table import read_any, read_table

__all__ = ["read_any", "read_table"]
