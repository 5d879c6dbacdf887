"""What the saved figures draw, read back from their axes."""

from xml.etree import ElementTree

import numpy as np
import pytest
from troubles import TROUBLES

import fishens
from fishens.report.status.data.series import SCALE

ROUNDING = 0.51 / SCALE


def labelled(axes, name):
    [artist] = [
        one for one, text in zip(*axes.get_legend_handles_labels(), strict=True) if text == name
    ]
    return artist


def test_filled_years_are_drawn_apart_from_reported_ones(assessed, drawn):
    [axes] = drawn(assessed, "stock-blank")["Catch"]
    bars = labelled(axes, "Filled in")
    assert [bar.get_center()[0] for bar in bars] == [2003, 2004, 2005]
    assert all(bar.get_hatch() and bar.get_height() > 0 for bar in bars)
    heights, edges, _ = labelled(axes, "Reported").get_data()
    assert list(edges[:-1][heights == 0] + 0.5) == [2003, 2004, 2005]


def test_a_lone_index_has_its_fit_and_residuals_by_year(toy_model, drawn):
    source = TROUBLES / "projection-and-residuals" / "catch.csv"
    result = fishens.assess(source, model=toy_model, models="mprm,spm", jobs=1)
    fits, panels = result.index_fits, drawn(result, f"stock-{result.status['stock'][0]}")
    fitted, observed = (line.get_xydata() for line in panels["Abundance index"][0].lines)
    assert fitted == pytest.approx(fits[["year", "q50"]].to_numpy(), rel=1e-3)
    assert observed == pytest.approx(fits[["year", "index"]].to_numpy(), rel=1e-3)
    bars = panels["Its residuals, in logs"][0].patches
    assert [bar.get_center()[0] for bar in bars] == pytest.approx(list(range(1985, 2021)))
    gaps = np.log(fits["index"] / fits["q50"]).to_numpy()
    assert [bar.get_height() for bar in bars] == pytest.approx(gaps, abs=ROUNDING)


def test_each_series_has_its_own_checks(assessed, drawn):
    checks = assessed.index_checks.sort_values("series")
    assert (checks["runs_p"] < 0.05).any()
    panels = drawn(assessed, "stock-COD")["Its residuals, in logs"]
    for axes, row in zip(panels, checks.itertuples(), strict=True):
        assert ("Runs test fails" in axes.get_xlabel()) == (row.runs_p < 0.05)
        assert f"MASE {row.mase:.2f}" in axes.get_xlabel()


def test_the_kobe_plot_and_the_catch_show_the_ensemble(assessed, drawn):
    row, panels = assessed.status.set_index("stock").loc["COD"], drawn(assessed, "stock-COD")
    [point] = labelled(panels["Kobe plot"][0], "Ensemble").get_xydata()
    assert point == pytest.approx([row.bbmsy, row.ffmsy], abs=ROUNDING)
    msy = labelled(panels["Catch"][0], "MSY, with 90% interval").get_ydata()
    assert msy == pytest.approx([row.msy] * 2, rel=1e-3)


def test_the_steps_lead_from_the_usual_stock_to_the_estimate(assessed, drawn):
    [axes] = drawn(assessed, "stock-COD")["What moved the estimate of B/Bmsy"]
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names == ["Usual stock", "Catch history", "Members", "Index", "Estimate"]
    steps = assessed.influences.query("stock == 'COD'")["bbmsy"].to_numpy()
    spans = np.array([[bar.get_x(), bar.get_x() + bar.get_width()] for bar in axes.patches])
    assert spans == pytest.approx(np.column_stack([steps[:-1], steps[1:]]), abs=ROUNDING)


def test_groups_get_a_bar_for_each_weighting(assessed, drawn):
    [axes] = drawn(assessed, "shares-fao_area")["Share below Bmsy"]
    rows = assessed.status.set_index("stock")
    pair = rows.loc[["COD", "blank"]]
    by_catch = np.average(pair["p_below_1"], weights=pair["recent_catch"])
    expected = [
        pair["p_below_1"].mean(),
        rows["p_below_1"]["HER"],
        by_catch,
        rows["p_below_1"]["HER"],
    ]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(expected)


def test_a_stock_is_saved_by_its_name_with_its_priors_and_its_caveats(assessed, tmp_path):
    *_, path = fishens.write_report(assessed, tmp_path, stocks="Amber cod", figures="svg")
    text = " ".join(ElementTree.parse(path).getroot().itertext())
    for expected in ("Amber cod", "chance of overfishing", "Error of autumn", "median error was"):
        assert expected in text
