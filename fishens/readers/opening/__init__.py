"""First stage: a file, stream or data frame becomes sheets of cells."""
