"""The page of an ecosystem ensemble."""
