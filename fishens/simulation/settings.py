"""The `simulate` section: the design of the simulated stocks and of their indices."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from fishens.core.errors import suggest
from fishens.core.settings import OneOrMany, Positive, Section, Span

# Every stock is fished for this many years; `n_years` says how many of the last are kept.
YEARS = 60

Effort = Literal["constant", "open_access", "one_way", "roller_coaster"]
Value = TypeVar("Value")


def _distinct(levels: tuple[Any, ...]) -> tuple[Any, ...]:
    names = [getattr(level, "name", level) for level in levels]
    if not names:
        raise ValueError("give at least one value")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{repeated[0]} is given twice")
    return levels


# The levels of one factor of the design.
Levels = Annotated[tuple[Value, ...], OneOrMany, AfterValidator(_distinct)]
Sigma = Annotated[float, Field(ge=0, le=3)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]


class LifeHistory(Section):
    """The biology of a simulated species. What is left out follows from its length."""

    name: str = Field(pattern=r"^\w+$")
    """Opens the id of each of its stocks: letters, digits and underscores."""
    asymptotic_length: float = Field(ge=2, le=1000)
    """L∞ of von Bertalanffy growth, in cm."""
    max_age: int = Field(ge=2, le=200)
    """The age of the plus group."""
    steepness: float = Field(gt=0.2, lt=1)
    """Recruitment at a fifth of unfished spawning biomass, as a share of unfished recruitment."""
    growth_rate: Positive | None = None
    """k of von Bertalanffy growth, a year."""
    maturity_age: Positive | None = None
    """The age at which half the fish are mature."""
    selected_age: float = Field(default=2, ge=1)
    """The age that the fishery selects most."""
    resilience: Literal["very_low", "low", "medium", "high"] | None = None
    """Written to `stocks`, where it sets the members' prior on r."""
    like: Literal["small_pelagic", "demersal", "large_pelagic"] | None = None
    """Written to `stocks` as `life_history`, which sets mPRM's intercept."""


PAPER_LIFE_HISTORIES = {
    name: LifeHistory.model_validate(
        {"name": name, "like": name, "resilience": resilience}
        | {"asymptotic_length": length, "max_age": age, "steepness": steepness}
    )
    for name, length, age, steepness, resilience in [
        ("small_pelagic", 30, 8, 0.7, "medium"),
        ("demersal", 70, 20, 0.8, "low"),
        ("large_pelagic", 150, 20, 0.8, "low"),
    ]
}


def _look_up(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in PAPER_LIFE_HISTORIES:
        raise ValueError(
            f"no life history is called {value}. {suggest(value, PAPER_LIFE_HISTORIES)}"
        )
    return PAPER_LIFE_HISTORIES[value]


class IndexSettings(Section):
    """Simulated abundance indices. Each stock draws its own values between a pair of bounds."""

    share: float = Field(default=0, ge=0, le=1)
    """The chance that a stock has an index. Catch and status are the same whatever it is."""
    years: Span[Annotated[int, Field(ge=1)]] = (5, YEARS)
    """How many of the last years the index spans, drawn evenly in logs."""
    sigma: Span[Sigma] = (0.1, 0.5)
    """Standard deviation of the error in the log of the index."""
    autocorrelation: Span[Correlation] = (0, 0)
    """Correlation of that error from one year to the next."""
    creep: Span[Annotated[float, Field(ge=-0.2, le=0.2)]] = (0, 0.02)
    """Yearly growth of catchability: 0.02 is 2% a year."""
    power: Span[Annotated[float, Field(gt=0, le=3)]] = (0.6, 1)
    """The index follows biomass to this power. Below 1 it is hyperstable."""
    gaps: Span[Annotated[float, Field(ge=0, lt=1)]] = (0, 0)
    """The chance that a year between its first and its last is missing."""


class SimulateSettings(Section):
    """Every combination of the lists is simulated. The defaults are the paper's 5,760 stocks."""

    life_history: Levels[Annotated[LifeHistory, BeforeValidator(_look_up)]] = Field(
        default=tuple(PAPER_LIFE_HISTORIES.values()),
    )
    """Each is small_pelagic, demersal, large_pelagic, or a mapping that describes your own."""
    initial_depletion: Levels[Annotated[float, Field(ge=0.05, le=1)]] = (1.0, 0.7, 0.4)
    """Spawning biomass in the first year, as a share of the unfished one."""
    effort: Levels[Effort] = ("constant", "open_access", "one_way", "roller_coaster")
    """How fishing mortality moves over the 60 years."""
    n_years: Levels[Annotated[int, Field(ge=1, le=YEARS)]] = (YEARS, 20)
    """How many of the last years are kept."""
    sigma_recruitment: Levels[Sigma] = (0.2, 0.6)
    """Standard deviation of log recruitment about the Beverton–Holt curve."""
    autocorrelation: Levels[Correlation] = (0.0, 0.6)
    """Correlation of those deviations from one year to the next."""
    sigma_catch: Levels[Sigma] = (0.0, 0.2)
    """Standard deviation of the error in the log of reported catch."""
    replicates: int = Field(default=10, ge=1)
    """Stocks for each combination. They form one group in cross-validation."""
    index: IndexSettings = IndexSettings()
    """Abundance indices; none unless `share` is above 0."""
