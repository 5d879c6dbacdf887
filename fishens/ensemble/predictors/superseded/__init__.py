"""Predictors that only models of formats 1 and 2 use. They must go on giving the same numbers."""
