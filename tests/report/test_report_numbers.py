import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishens
from fishens.report import wording
from fishens.report.saving import file_stem
from fishens.report.status.data.members import recent_means
from fishens.report.status.data.series import SCALE, years_of
from fishens.report.status.data.stock import stock_data


def test_embedded_series_are_the_tables(status, awkward):
    data = stock_data(status, awkward)
    for (stock, model), rows in status.fits.groupby(["stock", "model"]):
        [fit] = [m["bbmsy"] for m in data[stock]["members"] if m["name"].lower() == model]
        assert list(years_of(fit)) == list(rows["year"])
        for part, column in {"low": "q05", "y": "q50", "high": "q95"}.items():
            assert np.divide(fit[part], SCALE) == pytest.approx(rows[column], abs=0.51 / SCALE)


def test_a_gap_keeps_its_years(awkward_catch, awkward):
    catch = awkward_catch.assign(index=awkward_catch["index"].mask(awkward_catch["year"] == 2010))
    [index] = stock_data(fishens.import_catch(catch), awkward[:1])[awkward[0]]["indices"]
    given = catch[catch["stock"] == awkward[0]].dropna(subset="index")
    assert list(years_of(index)) == list(given["year"])
    assert index["y"] == pytest.approx(list(given["index"]), rel=1e-3)


def test_members_figures_are_those_that_the_ensemble_took(status):
    taken = status.predictions.query("target == 'status'").rename(columns={"method": "model"})
    both = recent_means(status.fits, status.catch).merge(taken, on=["stock", "model"])
    assert len(both) == 12
    assert both["q50_x"].to_numpy() == pytest.approx(both["estimate"].to_numpy())


@given(st.text("aAß0 ./\\:*-_é鱈\0\n", max_size=80))
def test_a_file_name_is_safe_and_its_own(name):
    variants = {f"stock-{other}" for other in (name, name.upper(), name.lower(), f"{name} ")}
    stems = {file_stem(variant) for variant in variants}
    assert len(stems) == len(variants)
    assert all(re.fullmatch(r"stock[a-z0-9_-]{0,55}(\.[0-9a-f]{8})?", stem) for stem in stems)


def test_numbers_read_well():
    amounts = [wording.amount(x) for x in (0, 0.0012345, 0.9996, 123456, 2e15)]
    assert amounts == ["0", "0.00123", "1.00", "123,000", "2e+15"]
    compact = [wording.compact(x) for x in (0.3149, 996, 86308, 1.44e6)]
    assert compact == ["0.31", "1k", "86k", "1.4M"]
    assert [wording.signed(x) for x in (-0.001, 0.02, -0.02)] == ["0.00", "+0.02", "−0.02"]
    assert [wording.chance(x) for x in (0, 0.5, 0.999)] == ["<1%", "50%", ">99%"]
