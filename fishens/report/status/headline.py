"""The top of the page: what its figures can and cannot say, and the few that matter most."""

import pandas as pd

from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.ensemble.shares import counted_stocks, estimated_stocks
from fishens.report.palette import CLASSES, status_class
from fishens.report.parts import Fact, Page
from fishens.report.status import shares as share_parts
from fishens.report.status.quantities import stock_facts
from fishens.report.status.scores import scores_sentence

_TITLE = "Stock status"


def status_headline(result: Result, shares: pd.DataFrame) -> Page:
    estimated, counts = estimated_stocks(result.status), counted_stocks(result.status)
    if estimated.empty:
        return Page(_TITLE, "No stock has an estimate. The reasons are listed below.")
    lead = f"{_caveat(counts if len(counts) > 1 else estimated)} {scores_sentence(result)}"
    if len(estimated) == 1:
        return Page(_TITLE, lead, stock_facts(estimated.iloc[0].to_dict()))
    classes = counts["p_below_1"].map(status_class).value_counts()
    extras = {
        "share_remarks": list(share_parts.share_remarks(estimated, shares)),
        "share_method": share_parts.share_method(shares),
        "classes": [(name, label, classes.get(name, 0)) for name, (_, label) in CLASSES.items()],
        "share_charts": [
            share_parts.share_chart(shares, by) for by in share_parts.groupings(shares)
        ],
    }
    return Page(_TITLE, lead, share_parts.share_facts(shares), extras=extras)


def _caveat(status: pd.DataFrame) -> str:
    """What the estimates can and cannot say, in two sentences."""
    indexed = int((status["index_years"] > 0).sum()) if "index_years" in status else 0
    low, high = ((status[f"bbmsy_{q}"] / status["bbmsy"]).median() for q in ("q05", "q95"))
    if len(status) == 1:
        basis = "catch and an abundance index" if indexed else "catch alone"
        return (
            f"This estimate comes from {basis}, and can suggest whether the stock needs a closer "
            "look. It cannot settle its status or set a catch limit by itself: the true biomass "
            f"could well be anywhere from {low:.1f} to {high:.1f} times the estimate."
        )
    basis = "catch alone"
    if indexed:
        some = "" if indexed == len(status) else f", for {counted(indexed, 'stock')},"
        basis = f"catch and{some} an abundance index"
    return (
        f"These estimates come from {basis}, and can suggest which stocks are the likeliest to be "
        "depleted and need a closer look. They cannot settle one stock's status or set its catch "
        f"limit: a typical stock's true biomass could well be anywhere from {low:.1f} to "
        f"{high:.1f} times its estimate."
    )


def earlier_headline(result: Result, usable: int) -> Page:
    """For the steps before there is a status."""
    facts = [Fact(f"{usable:,}", "stock" if usable == 1 else "stocks")]
    if skipped := len(result.stocks) - usable:
        facts.append(Fact(f"{skipped:,}", "skipped"))
    if "fits" in result.tables:
        lead = (
            "These are the members' own fits, which often disagree and whose intervals leave out "
            "the error of the model itself. For one estimate with a tested interval, run fishens "
            "predict on this folder."
        )
        return Page("Members' fits", lead, facts)
    if result.command == "simulate":
        lead = "These stocks are simulated, so their status is known. They train and test models."
        return Page("Simulated stocks", lead, facts)
    lead = (
        "These are the series as they were read and cleaned, with a note on every change. "
        "For each stock's status, run fishens assess on this folder."
    )
    return Page("Catch series", lead, facts)
