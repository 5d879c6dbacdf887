"""The charts of the status page as figures to save. The page draws its own in the browser."""
