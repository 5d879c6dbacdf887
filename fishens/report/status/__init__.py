"""The page of stocks."""
