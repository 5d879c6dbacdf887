"""When not to advise, and the sentences of `catch_advice.note`."""

import pandas as pd

from fishens.advice.settings import AdviseSettings
from fishens.advice.tables import NO_STATUS

# Recent catch under this share of the largest says nothing of what the stock could give.
CLOSED = 0.01
# Each reason to withhold advice, in the order in which they are given.
REASONS = {
    "closed": "the fishery is closed or has all but stopped, so its catch cannot show what is safe",
    "unlike_training": "it is no marine fish or shellfish, and the method was tested on no other",
    "aggregated": "the name suggests a group of species, and one limit cannot protect each of them",
    "unit_change": "the unit of catch seems to change within the series",
    "ends_early": "the latest catches follow a long gap and were not used",
    "sparse": "over a quarter of the catches were filled in",
}
_ADJUSTMENTS = {
    "trigger": "Reduced, since status is below the trigger.",
    "max_increase": "Held down by the cap on increases.",
    "max_decrease": "Held up by the cap on decreases, which raises the chance of overfishing.",
}
# A stock with this chance or more of being below half of Bmsy gets a warning.
_MAYBE_DEPLETED = 1 / 3


def doubts(status: pd.DataFrame, largest_catch: pd.Series, notes: pd.DataFrame) -> pd.DataFrame:
    """Whether each of `REASONS` holds for each stock of `status`, which is by stock."""
    # A change of unit that the file declares has been converted, and leaves no doubt.
    notes = notes[~notes["message"].str.endswith("is converted.")]
    found = {code: status.index.isin(notes["stock"][notes["code"] == code]) for code in REASONS}
    closed = status["recent_catch"] < CLOSED * largest_catch.reindex(status.index)
    return pd.DataFrame(found | {"closed": closed}, status.index)


def withheld(doubted: pd.DataFrame, estimated: pd.Series, settings: AdviseSettings) -> pd.Series:
    """The first reason for which each stock gets no advice."""
    reasons = pd.Series(None, doubted.index, "str").mask(~estimated, NO_STATUS)
    for code in REASONS:
        if code in settings.withhold:
            reasons = reasons.mask(reasons.isna() & doubted[code], code)
    return reasons


def notes(advice: pd.DataFrame, status: pd.DataFrame, doubted: pd.DataFrame) -> pd.Series:
    """People pass on `catch_advice` alone, so it repeats the note on each stock's status."""
    reason, given = advice["withheld"], advice["withheld"].isna()
    sentences = [
        reason.map({code: f"No advice: {why}." for code, why in REASONS.items()}),
        _where(reason == NO_STATUS, "No advice, since there is no estimate of status."),
        *(_where(given & doubted[code], f"Untested: {why}.") for code, why in REASONS.items()),
        advice["adjusted_by"].map(_ADJUSTMENTS),
        _where(
            given & (status["p_below_half"] >= _MAYBE_DEPLETED),
            "It may be below half of Bmsy. If it is, overfishing is likelier than stated.",
        ),
        status["note"].where(given | (reason == NO_STATUS)),
    ]
    rows = zip(*(column.tolist() for column in sentences), strict=True)
    joined = [" ".join(text for text in row if isinstance(text, str)) or None for row in rows]
    return pd.Series(joined, advice.index, "str")


def _where(rows: pd.Series, sentence: str) -> pd.Series:
    return pd.Series(sentence, rows.index).where(rows)
