"""Defaults that the command line needs before anything heavy is imported."""

# Fixed, so that a rerun changes only where the data changed.
DEFAULT_SEED = 1
# Inside a result folder: its lock, its cache, and files on their way in.
PRIVATE = ".fishens"
