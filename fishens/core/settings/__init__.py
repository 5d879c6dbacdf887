"""Typed settings: one section for each step."""
