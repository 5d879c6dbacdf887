"""The page of an evaluation, or of a trained ensemble."""
