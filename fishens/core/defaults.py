"""Defaults that the command line needs before anything heavy is imported."""

# Fixed, so that a rerun changes only where the data changed.
DEFAULT_SEED = 1
