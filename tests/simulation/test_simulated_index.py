import numpy as np
import pandas as pd
import pytest

from fishens.simulation.design import simulate_stocks
from fishens.simulation.index import IndexDesign, draw_design, make_index
from fishens.simulation.settings import IndexSettings, SimulateSettings

STATUS = np.exp(np.sin(np.arange(40) / 5))


def rng():
    return np.random.default_rng(0)


def test_indices_change_no_catch_or_status():
    plain, plain_stocks = simulate_stocks(SimulateSettings(replicates=1), 1)
    catch, stocks = simulate_stocks(SimulateSettings(replicates=1, index={"share": 0.5}), 1)
    pd.testing.assert_frame_equal(catch.drop(columns="index"), plain, check_exact=True)
    pd.testing.assert_frame_equal(stocks[plain_stocks.columns], plain_stocks)
    counts = catch.groupby("stock")["index"].count().loc[stocks["stock"]]
    assert list(counts) == list(stocks["index_years"].fillna(0))
    assert (counts > 0).mean() == pytest.approx(0.5, abs=5 * 0.5 / np.sqrt(len(stocks)))


def test_regression_recovers_hyperstability_and_creep():
    index = make_index(STATUS, IndexDesign(years=25, sigma=0, creep=0.02, power=0.7), rng())
    assert np.isnan(index[:15]).all()
    terms = np.column_stack([np.log(STATUS), np.arange(40), np.ones(40)])
    slopes = np.linalg.lstsq(terms[15:], np.log(index[15:]))[0]
    np.testing.assert_allclose(slopes[:2], [0.7, np.log(1.02)])


def test_noise_and_gaps_have_the_size_asked_for():
    n = 5000
    index = make_index(np.ones(n), IndexDesign(years=n, sigma=0.3, gaps=0.2), rng())
    assert np.nanstd(np.log(index)) == pytest.approx(0.3, rel=5 / np.sqrt(1.6 * n))
    assert np.isnan(index).mean() == pytest.approx(0.2, abs=5 * 0.4 / np.sqrt(n))
    assert np.isfinite(index[[0, -1]]).all()


def test_the_level_of_an_index_tells_nothing_of_status():
    design = IndexDesign(years=100, sigma=0.3)
    low, high = (make_index(STATUS * level, design, rng()) for level in (0.1, 3))
    np.testing.assert_allclose(low, high)


def test_unknown_status_gives_no_index():
    status = np.where(np.arange(40) % 3, STATUS, np.nan)
    index = make_index(status, IndexDesign(years=40, sigma=0.3), rng())
    np.testing.assert_array_equal(np.isnan(index), np.isnan(status))


def test_lengths_fill_their_bounds_and_never_outrun_the_catch():
    stream = rng()
    years = {draw_design(IndexSettings(), 20, stream).years for _ in range(1000)}
    assert years == set(range(5, 21))
    assert draw_design(IndexSettings(years=30), 20, stream).years == 20
