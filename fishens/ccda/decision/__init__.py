"""From an `estimates` table to weights and advice. It knows no fish.

`analysis.py` leads: `estimates.py` finds the usable replicates, `distribution.py` and
`resampling.py` describe the answer, `checks.py` judges it, and `summary.py` sums it up.
"""
