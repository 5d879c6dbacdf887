"""The page of a cross-conditional decision analysis."""
