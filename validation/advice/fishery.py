"""Stocks of the age-structured simulator, fished on under catch limits after their 60 years."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishens.core.seeds import generator
from fishens.simulation import dynamics
from fishens.simulation.biology import Biology
from fishens.simulation.design import design_rows
from fishens.simulation.index import draw_design, make_index
from fishens.simulation.settings import YEARS, SimulateSettings

# A fleet stops short of its limit when taking it would need more than this multiple of Fmsy.
MOST_EFFORT = 5


@dataclass
class _Fleet:
    """The stocks of one life history and one pattern of past effort."""

    biology: Biology
    rows: np.ndarray
    numbers: np.ndarray  # at the start of the coming year


class Fishery:
    """Arrays are stocks by years so far. `catch` and `status` are true, and the others observed."""

    start = YEARS  # the position of the first year under a limit

    def __init__(self, settings: SimulateSettings, years: int, seed: int) -> None:
        cells = [(life, effort) for life in settings.life_history for effort in settings.effort]
        designs = [design_rows(settings, *cell) for cell in cells]
        self.stocks = pd.concat(designs, ignore_index=True)
        drawn = [_draw(row, settings, YEARS + years + 1, seed) for row in self.stocks.itertuples()]
        self._deviations, self._catch_errors, self._index_errors, self._powers = map(
            np.array, zip(*drawn, strict=True)
        )
        self.catch, self.status = np.empty((2, len(self.stocks), YEARS))
        self.msy, self._fleets = np.empty(len(self.stocks)), []
        for (life, effort), design in zip(cells, designs, strict=True):
            biology, rows = (
                Biology(life),
                np.flatnonzero(self.stocks["stock"].isin(design["stock"])),
            )
            depletion, deviations = design["initial_depletion"].to_numpy(), self._deviations[rows]
            *past, numbers = dynamics.project(biology, effort, depletion, deviations)
            numbers[:, 0] *= np.exp(deviations[:, YEARS])
            (self.catch[rows], self.status[rows]), self.msy[rows] = past, biology.reference.msy
            self._fleets.append(_Fleet(biology, rows, numbers))

    @property
    def reported(self) -> np.ndarray:
        return self.catch * self._catch_errors[:, : self.catch.shape[1]]

    @property
    def index(self) -> np.ndarray:
        return self.status ** self._powers[:, None] * self._index_errors[:, : self.catch.shape[1]]

    def reports(self) -> pd.DataFrame:
        """What an analyst has: each stock's catch and index, in the years that were recorded."""
        rows, years = np.nonzero(~np.isnan(self.reported))
        keys = {"stock": self.stocks["stock"].array[rows], "year": 1941 + years}
        return pd.DataFrame(
            keys | {"catch": self.reported[rows, years], "index": self.index[rows, years]}
        )

    def overfishing_limit(self) -> np.ndarray:
        """The coming year's true catch at Fmsy."""
        return np.concatenate(
            [one.biology.catch(one.numbers, one.biology.reference.f_msy) for one in self._fleets]
        )

    def fish(self, limits: np.ndarray) -> None:
        """Add a year in which each stock's limit is taken, if it can be."""
        catch, status = np.empty((2, len(limits)))
        deviations = self._deviations[:, self.catch.shape[1] + 1]
        for fleet in self._fleets:
            biology, rows, numbers = fleet.biology, fleet.rows, fleet.numbers
            highest = MOST_EFFORT * biology.reference.f_msy
            f = dynamics.f_for_catch(biology, numbers, limits[rows], highest)
            catch[rows] = biology.catch(numbers, f)
            status[rows] = biology.biomass(numbers) / biology.reference.b_msy
            fleet.numbers = dynamics.next_year(biology, numbers, f, deviations[rows])
        self.catch = np.column_stack([self.catch, catch])
        self.status = np.column_stack([self.status, status])


def _draw(stock, settings: SimulateSettings, years: int, seed: int) -> tuple:
    """Log recruitment deviations, factors on catch and on the index, and the index's power."""
    rng = generator(seed, "closed loop", stock.stock)
    shocks, errors = rng.standard_normal((2, years))
    deviations = stock.sigma_recruitment * dynamics.autocorrelated(shocks, stock.autocorrelation)
    misreporting = np.exp(stock.sigma_catch * errors)
    misreporting[: YEARS - stock.n_years] = np.nan
    design = draw_design(settings.index, stock.n_years, rng)
    continued = replace(design, years=design.years + years - YEARS)
    return deviations, misreporting, make_index(np.ones(years), continued, rng), design.power
