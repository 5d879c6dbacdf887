"""The abundance indices that stand in a catch table, as columns or as rows."""
