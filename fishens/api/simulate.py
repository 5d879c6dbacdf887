"""`simulate`: stocks of known status."""

from fishens.api.step import SettingsSource, Step
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.results import Result
from fishens.readers.tables import indices_of
from fishens.simulation.design import simulate_stocks
from fishens.simulation.settings import IndexSettings


def simulate(*, settings: SettingsSource = None, seed: int = DEFAULT_SEED) -> Result:
    """Simulate age-structured stocks: by default, the 5,760 of Anderson et al. (2017).

    The `simulate` section of `settings` gives any other design, and adds abundance indices.
    The result has the tables `catch`, whose `bbmsy` is the true status, `indices` and `stocks`.
    """
    step = Step("simulate", settings, seed)
    catch, stocks = simulate_stocks(step.settings.simulate, seed)
    summary = {
        "stocks": len(stocks),
        "groups": stocks["group"].nunique(),
        "stock_years": len(catch),
        "stocks_with_index": stocks["index_years"].count() if "index" in catch else 0,
    }
    index, warnings = step.settings.simulate.index, []
    if not index.share and index != IndexSettings():
        warnings.append("No stock has an index, as simulate.index.share is 0. Set it above 0.")
    tables = {"catch": catch, "indices": indices_of({"catch": catch}), "stocks": stocks}
    return step.result(tables, sections=["simulate"], summary=summary, warnings=warnings)
