"""A life history's schedules at age, its equilibria and its reference points."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fishens.core.arrays import Floats
from fishens.core.errors import InputError
from fishens.simulation.settings import LifeHistory

UNFISHED_SSB = 1000.0
AGE_AT_LENGTH_ZERO = -0.1
# A stock that outlasts this fishing mortality spawns too young ever to be fished out.
HIGHEST_F = 20.0


@dataclass(frozen=True)
class ReferencePoints:
    """Equilibrium values. `b_msy` is total biomass, the measure of status."""

    f_crash: float
    f_msy: float
    ssb_msy: float
    b_msy: float
    msy: float


class Biology:
    """Schedules over ages 1 to `max_age`, at the start of the year. Age is the last axis."""

    def __init__(self, life: LifeHistory) -> None:
        self.name = life.name
        age = np.arange(1.0, life.max_age + 1)
        longest = life.asymptotic_length
        growth = life.growth_rate or 3.15 * longest**-0.64
        length = longest * -np.expm1(-growth * (age - AGE_AT_LENGTH_ZERO))
        maturity_age = life.maturity_age or (
            AGE_AT_LENGTH_ZERO - np.log1p(-0.72 * longest**0.93 / longest) / growth
        )
        self.weight: Floats = 1e-5 * length**3
        self.spawning_weight: Floats = self.weight / (1 + 19.0 ** (maturity_age - age))
        self.mortality: Floats = np.exp(0.55) * longest**1.44 * growth * length**-1.61
        width = np.where(age < life.selected_age, 2, 120)
        self.selectivity: Floats = 2.0 ** -(((age - life.selected_age) / width) ** 2)

        unfished_recruits = UNFISHED_SSB / self.ssb(self.per_recruit(0))
        self._most_recruits = 4 * life.steepness * unfished_recruits / (5 * life.steepness - 1)
        self._half_saturation = UNFISHED_SSB * (1 - life.steepness) / (5 * life.steepness - 1)
        self.reference = self._reference_points()

    def ssb(self, numbers: Floats) -> Floats:
        return (numbers * self.spawning_weight).sum(axis=-1)

    def biomass(self, numbers: Floats) -> Floats:
        return (numbers * self.weight).sum(axis=-1)

    def recruits(self, ssb: Floats) -> Floats:
        """Beverton–Holt."""
        return self._most_recruits * ssb / (self._half_saturation + ssb)

    def total_mortality(self, f: Floats | float) -> Floats:
        return self.mortality + np.multiply.outer(f, self.selectivity)

    def catch(self, numbers: Floats, f: Floats | float) -> Floats:
        """Baranov's catch, in weight."""
        total = self.total_mortality(f)
        fished = np.multiply.outer(f, self.selectivity) / total
        return self.biomass(numbers * fished * -np.expm1(-total))

    def per_recruit(self, f: Floats | float) -> Floats:
        """Numbers at age that one recruit a year sustains."""
        total = self.total_mortality(f)
        numbers = np.exp(total - total.cumsum(axis=-1))
        numbers[..., -1] /= -np.expm1(-total[..., -1])
        return numbers

    def equilibrium(self, f: Floats | float) -> Floats:
        """Numbers at age under constant fishing. They turn negative beyond `f_crash`."""
        numbers = self.per_recruit(f)
        recruits = self._most_recruits - self._half_saturation / self.ssb(numbers)
        return numbers * recruits[..., None]

    def initial_f(self, depletion: Floats) -> Floats:
        """The first hundredth of `f_crash` that holds SSB at or below each depletion."""
        steps = self.reference.f_crash * np.arange(1, 101) / 100
        low_enough = self.ssb(self.equilibrium(steps)) <= depletion[:, None] * UNFISHED_SSB
        return steps[low_enough.argmax(axis=1)]

    def _reference_points(self) -> ReferencePoints:
        def ssb_at(f: float) -> float:
            return float(
                self._most_recruits * self.ssb(self.per_recruit(f)) - self._half_saturation
            )

        def yield_at(f: float) -> float:
            return float(self.catch(self.equilibrium(f), f))

        if not ssb_at(HIGHEST_F) < 0:
            raise InputError(
                f"simulate.life_history: no fishing can collapse {self.name}, so its effort has no "
                "scale.\nLower its steepness or selected_age, or raise its maturity_age."
            )
        f_crash = brentq(ssb_at, 0, HIGHEST_F)
        f_msy = minimize_scalar(
            lambda f: -yield_at(f), bounds=(0, f_crash), options={"xatol": 1e-9}
        ).x
        b_msy = float(self.biomass(self.equilibrium(f_msy)))
        return ReferencePoints(f_crash, float(f_msy), ssb_at(f_msy), b_msy, yield_at(f_msy))
