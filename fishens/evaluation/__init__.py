"""Scores of members and ensembles on stocks that they have not seen."""
