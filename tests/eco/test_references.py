"""The North Sea case beside the two posteriors of EcoEnsemble's authors, on short chains."""

import numpy as np
import pandas as pd
import pytest
from twins.eco import beside_reference

import fishens
from fishens.api.step import load_settings

SHORT = {"eco.chains": 2, "eco.warmup": 150, "eco.draws": 400}


@pytest.mark.parametrize("suffix", ["", "_lkj"])
def test_posterior_means_are_the_authors_within_monte_carlo_error(shared, suffix):
    folder = shared / "reference" / "eco"
    settings = load_settings(folder / f"prior{suffix}.yaml", SHORT)
    inputs = folder / "series.csv", folder / "covariances.csv"
    ours = fishens.eco_ensemble(*inputs, settings=settings, jobs=1).discrepancies
    both = beside_reference(ours, pd.read_csv(folder / f"discrepancies{suffix}.csv"))
    assert len(both) == 60
    # Chains that mixed badly would have errors wide enough to pass anything.
    assert both["error"].median() < 0.08
    standard = both["distance"] / both["error"]
    assert standard.max() < 4.5
    # Expected to be 1, with a standard error of about 0.1 for 60 independent rows.
    assert np.sqrt((standard**2).mean()) < 1.5
