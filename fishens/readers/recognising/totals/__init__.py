"""Rows, columns and series that count the same catch as others do."""
