"""What the page and the terminal both say of catch advice."""

import pandas as pd

from fishens.advice.tables import ADVICE, NO_CATCH, RECENT_CATCH, level_name
from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.report.wording import percent

WARNING = (
    "The stated risk holds on average over assessed stocks. Of those that were in fact below half "
    "of Bmsy, the default advice was too high for seven in ten."
)


def most_pressed_first(advice: pd.DataFrame) -> pd.DataFrame:
    """By the chance that recent catch is overfishing, and then the stocks without advice."""
    return advice.sort_values(["p_overfishing_recent", "stock"], ascending=[False, True])


def headline(result: Result) -> str:
    summary, settings = result.summary, result.settings["advise"]
    if not summary["advised"]:
        return "No stock can be given advice."
    rule = (
        f"a {100 * settings['p_star']:g}% chance of overfishing"
        if settings["risk_aversion"] is None
        else f"risk aversion {settings['risk_aversion']:g}"
    )
    said = f"Advised {counted(summary['advised'], 'stock')} at {rule}"
    said += f"; {summary['withheld']:,} cannot be advised." if summary["withheld"] else "."
    if summary["advised"] > 1:
        said += f" The advice is below recent catch for {summary['below_recent_catch']:,}."
    return said


def cost(result: Result) -> str:
    """How much catch the uncertainty costs, and how much of it an index would win back."""
    summary = result.summary
    typically = "" if summary["advised"] == 1 else "typically "
    said = f"Uncertainty {typically}costs {percent(summary['median_uncertainty_cost'])} of the "
    said += "estimated limit."
    if summary["with_index"] < summary["advised"]:
        gain = percent(summary["median_index_gain"])
        said += f" Where there is no index, one would win back about {gain} of the limit."
    return said


def scenario_labels(result: Result) -> dict[str, str]:
    """Of the scenarios that fishens adds. A user's own go by their names."""
    levels = result.settings["advise"]["catch_levels"]
    return {
        ADVICE: "The advice",
        RECENT_CATCH: "Recent catch",
        NO_CATCH: "No catch",
        **{level_name(level): f"{100 * level:g}% of recent catch" for level in levels},
    }
