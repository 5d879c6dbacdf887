"""What the charts draw, read back from their axes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fishens
from fishens.report.page import charts


def drawn(result, name):
    [chart] = [chart for chart in charts(result) if chart.name == name]
    panels = [Figure().add_subplot() for _ in chart.panels]
    for panel, axes in zip(chart.panels, panels, strict=True):
        panel(axes)
    return {axes.get_title(): axes for axes in panels}


@pytest.mark.parametrize("wild", [30, 1e6])
def test_one_wild_estimate_leaves_the_distribution_in_sight(examples, wild):
    estimates = pd.read_csv(examples / "data" / "ccda_estimates.csv")
    estimates.loc[7, "value"] = wild
    settings = {"ccda": {"risk_aversion": 0, "repeats": 0, "resamples": 10}}
    result = fishens.run_ccda(estimates.drop(index=30), settings=settings)
    [axes] = drawn(result, "distributions").values()
    left, right = axes.get_xlim()
    assert 0 <= left < result.advice["q05"][0] < result.advice["q95"][0] < right < 0.5
    values, pmf = axes.lines[0].get_data()
    assert pmf.sum() == pytest.approx(1, abs=0.01)
    assert values @ pmf == pytest.approx(result.advice["arithmetic_mean"][0], rel=0.02)


def test_each_variable_marks_the_end_of_its_own_observations(eco):
    series = eco.series.query("not (source == 'observed' and variable == 'sole' and year > 2016)")
    panels = drawn(replace(eco, tables=eco.tables | {"series": series}), "truth")
    ends = [panels[name].lines[-1].get_xdata()[0] for name in ("sole", "herring")]
    assert ends == [2016.5, 2025.5]


def test_no_bias_is_drawn_for_a_variable_that_a_simulator_lacks(eco):
    panels = drawn(eco, "discrepancy-long_term")
    dots = [panels[name].collections[-1].get_offsets()[:, 0] for name in ("sole", "herring")]
    assert [np.ma.masked_invalid(x).count() for x in dots] == [3, 4]
