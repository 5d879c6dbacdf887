"""Catch advice and projections, from the distributions that an ensemble gives."""
