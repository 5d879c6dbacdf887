"""Cross-conditional decision analysis (Thompson): weights and advice from competing models.

First comes an `estimates` table: from `production/`, from `own_models.py`, or from a file or an
earlier result (`reuse.py`). Then `decision/` weighs it, by the loss and optimum of `risk.py`.
"""
