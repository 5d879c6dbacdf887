"""Combine fishery models into one answer with honest uncertainty."""

__version__ = "0.1.0"
