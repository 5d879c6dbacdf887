"""Data-limited models: the members of the superensemble."""
