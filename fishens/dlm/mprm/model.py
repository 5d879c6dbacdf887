"""mPRM: a regression of ln B/Bmsy on the shape of the catch series (after Costello et al. 2012)."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from statistics import NormalDist

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.errors import ComputeError
from fishens.core.quantiles import LEVELS
from fishens.dlm.member import Fit, FitError, Stock
from fishens.dlm.mprm.settings import MprmSettings

VERSION = 1

# The terms define the regression: other values would need other coefficients.
LAGS = 4
SLOPE_YEARS = 6
LIFE_HISTORIES = ("demersal", "large_pelagic", "small_pelagic")
TERMS = (
    *(f"life_history={name}" for name in LIFE_HISTORIES),
    "scaled_catch",
    *(f"scaled_catch{lag}" for lag in range(1, LAGS + 1)),
    "mean_scaled_catch",
    "catch_to_rolling_max",
    "time_to_max",
    "years_back",
    "initial_slope",
)
_DEFAULTS = MprmSettings()
_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])


@dataclass(frozen=True)
class Coefficients:
    """A fitted regression, and the reach of the data behind it."""

    values: dict[str, float]  # by term
    residual_sd: float
    rows: int
    max_time_to_max: int
    max_years_back: int

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str) -> "Coefficients":
        return cls(**json.loads(text))


@cache
def shipped_coefficients() -> Coefficients:
    """The regression fitted to the 249 assessed stocks of Anderson et al. (2017)."""
    return Coefficients.from_json((files(__package__) / "coefficients.json").read_text())


def design_matrix(
    catch: Floats, life_history: str | None, settings: MprmSettings = _DEFAULTS
) -> Floats:
    """Years by `TERMS`. The first `LAGS` rows hold NaN, as their lagged catches are unknown."""
    scaled = catch / catch.max()
    years = len(scaled)
    if life_history not in LIFE_HISTORIES:
        life_history = settings.assumed_life_history
    padded = np.concatenate([np.full(LAGS, np.nan), scaled])
    rolling_max = np.maximum.accumulate(scaled)
    early = scaled[:SLOPE_YEARS]
    centred = np.arange(len(early)) - (len(early) - 1) / 2
    columns: list[Floats | float] = [
        *(float(name == life_history) for name in LIFE_HISTORIES),
        *(padded[LAGS - lag : LAGS - lag + years] for lag in range(LAGS + 1)),
        scaled.mean(),
        np.divide(scaled, rolling_max, out=np.zeros(years), where=rolling_max > 0),
        min(int(scaled.argmax()) + 1, settings.max_years),
        np.minimum(np.arange(years, 0, -1), settings.max_years),
        centred @ early / (centred @ centred),
    ]
    design = np.empty((years, len(TERMS)))
    for position, column in enumerate(columns):
        design[:, position] = column
    return design


def least_squares(design: Floats, bbmsy: Floats) -> Coefficients:
    """Fit stacked design matrices to known B/Bmsy. Rows with a missing value are left out."""
    usable = np.isfinite(design).all(axis=1) & np.isfinite(bbmsy) & (bbmsy > 0)
    design, response = design[usable], np.log(bbmsy[usable])
    if len(response) <= len(TERMS):
        raise ComputeError(f"mPRM needs more than {len(TERMS)} stock-years of known status.")
    values, _, rank, _ = np.linalg.lstsq(design, response)
    residuals = response - design @ values
    # A life history that the data lack takes their average intercept, not an intercept of 0.
    shares = design[:, : len(LIFE_HISTORIES)].mean(axis=0)
    values[np.flatnonzero(shares == 0)] = shares @ values[: len(LIFE_HISTORIES)]
    return Coefficients(
        values=dict(zip(TERMS, values.tolist(), strict=True)),
        residual_sd=float(np.sqrt(residuals @ residuals / (len(response) - rank))),
        rows=len(response),
        max_time_to_max=int(design[:, TERMS.index("time_to_max")].max()),
        max_years_back=int(design[:, TERMS.index("years_back")].max()),
    )


def predict(design: Floats, coefficients: Coefficients) -> Floats:
    """The median B/Bmsy for each row of a design matrix."""
    return np.exp(design @ np.array([coefficients.values[term] for term in TERMS]))


def fit(stock: Stock, settings: MprmSettings, rng: np.random.Generator) -> Fit:
    """Apply the shipped regression. Nothing is drawn, so `rng` is unused."""
    if len(stock.catch) < SLOPE_YEARS:
        raise FitError(f"mPRM needs at least {SLOPE_YEARS} years of catch")
    coefficients = shipped_coefficients()
    median = predict(design_matrix(stock.catch, stock.life_history, settings), coefficients)
    sd = settings.residual_sd or coefficients.residual_sd
    factors = np.exp([sd**2 / 2, *(sd * _NORMAL_QUANTILES)])
    return Fit(
        series={"bbmsy": median[:, None] * factors},
        checks={"ess": float("nan"), "converged": True, "stopped": "target"},
        notes=_notes(stock, settings, coefficients),
    )


def _notes(
    stock: Stock, settings: MprmSettings, coefficients: Coefficients
) -> list[tuple[str, str]]:
    notes = []
    if stock.life_history not in LIFE_HISTORIES:
        message = f"The life history is unknown: mPRM assumed {settings.assumed_life_history}."
        notes.append(("life_history_assumed", message))
    peak, years = int(stock.catch.argmax()) + 1, len(stock.catch)
    if peak > coefficients.max_time_to_max:
        message = (
            f"Catch peaks in year {peak} of the series, and by year {coefficients.max_time_to_max} "
            "in all that mPRM was fitted to: it extrapolates, and its status may be too high."
        )
        notes.append(("extrapolated", message))
    elif years - LAGS > coefficients.max_years_back:
        message = (
            f"mPRM was fitted to at most {coefficients.max_years_back} years back: its earlier "
            "estimates are extrapolated and may be too high. The last years are unaffected."
        )
        notes.append(("extrapolated", message))
    return notes
