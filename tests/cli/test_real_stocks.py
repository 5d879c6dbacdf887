"""`assess` on the 370 stocks of RAM Legacy 2.5, against the superensemble authors' own fits."""

import numpy as np
import pandas as pd
import pytest

import fishens


@pytest.fixture(scope="module")
def assessed(shared):
    ram = shared / "data" / "ram"
    return fishens.assess(ram / "v2.5_catch.csv", ram / "v2.5_stocks.csv")


def test_every_stock_is_estimated(assessed):
    assert assessed.status[["bbmsy", "bbmsy_q05", "trend", "p_below_1"]].count().eq(370).all()


@pytest.mark.parametrize(
    ("model", "column"), [("cmsy", "q50"), ("comsir", "q50"), ("sscom", "mean")]
)
def test_members_converge_on_the_published_fits(assessed, shared, model, column):
    published = pd.read_csv(shared / "reference" / "published_ram_status.csv", index_col="stock")
    fits = assessed.fits[assessed.fits["model"] == model]
    ours = fits.groupby("stock").tail(5).groupby("stock")[column].mean()
    assert np.log(ours / published[model]).abs().median() <= 0.05

    verdicts = assessed.diagnostics[assessed.diagnostics["model"] == model]
    precise = verdicts["ess"] >= 400
    assert precise.mean() >= 0.95
    assert not verdicts["ok"][~precise].any()
