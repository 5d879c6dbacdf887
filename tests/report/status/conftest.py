import pandas as pd
import pytest
from matplotlib.figure import Figure
from toy_fits import CALIBRATED, toy_fits, with_areas, with_fishing
from troubles import TROUBLES

import fishens
from fishens.report.page import charts


@pytest.fixture(scope="session")
def toy_model():
    known = with_fishing(with_areas(toy_fits(180, indexed=0.5), {21: 0.6, 27: 1.0}))
    return fishens.train_ensemble(known, settings=CALIBRATED, jobs=1)


@pytest.fixture(scope="session")
def fitted():
    """A stock with two surveys, one with blank years, one that has ceased, and a plain one."""
    cod = pd.read_csv(TROUBLES / "projection-and-residuals" / "catch.csv").assign(stock="COD")
    blank = pd.read_csv(TROUBLES / "filled-years-unmarked" / "catch.csv")
    ceased = cod.assign(stock="OLD", catch=cod["catch"].where(cod["year"] < 2012, 0))
    catch = pd.concat(
        [cod, blank, ceased, cod.assign(stock="HER", catch=cod["catch"][::-1].values)]
    )
    # The second survey drifts from the first, so that its residuals come in runs.
    drifting = cod["index"] * 1.06 ** (cod["year"] - 2000)
    index = pd.concat([cod.assign(series="spring"), cod.assign(series="autumn", index=drifting)])
    stocks = pd.DataFrame(
        {
            "stock": ["COD", "blank", "OLD", "HER"],
            "name": ["Amber cod", None, "Bygone skate", "Møre herring"],
            "fao_area": [27, 27, 21, 21],
        }
    )
    return fishens.fit_dlm(
        catch.drop(columns="index"),
        stocks,
        index=index.drop(columns="catch"),
        models="cmsy,mprm,spm",
        settings={"dlm.retrospective": 2},
        jobs=1,
    )


@pytest.fixture(scope="session")
def assessed(fitted, toy_model):
    return fishens.predict(fitted, toy_model, by="area")


@pytest.fixture
def drawn():
    """The axes of a saved figure's panels, in a list for each title."""

    def draw(result, name):
        [chart] = [chart for chart in charts(result) if chart.name == name]
        titled = {}
        for panel in chart.panels:
            panel(axes := Figure().add_subplot())
            titled.setdefault(axes.get_title(), []).append(axes)
        return titled

    return draw
