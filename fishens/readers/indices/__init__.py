"""Abundance indices from files and sheets of their own, gathered with those of the catch file."""
