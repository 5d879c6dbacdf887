"""The paper's production models, from a table of catch and index to an `estimates` table.

`bootstrap.py` leads. `series.py` checks the data, and `model.py` fits one model to them, through
the kernels of `likelihood.py` and `newton.py`. `operating.py` simulates data of known truth.
"""
