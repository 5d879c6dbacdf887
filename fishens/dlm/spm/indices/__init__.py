"""The abundance indices: which are usable, their likelihood, and how well each was fitted."""
