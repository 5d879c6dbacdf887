"""The likelihood of a state space at given parameters, its slopes and its smoothed states."""

import math

from fishens.core.arrays import Floats
from fishens.eco import biases, kalman, smoother, states
from fishens.eco.matrices import aligned
from fishens.eco.states import Parameters, Slopes, StateSpace

LOG_TWO_PI = math.log(2 * math.pi)


class Likelihood:
    """Holds the filter's working arrays, so it is not for two threads at once."""

    def __init__(self, space: StateSpace) -> None:
        self.space = space
        self.system, self._slope = space.empty_system(), space.empty_system()
        self._filtered = kalman.workspace(space.measurements, space.size)
        self._mixing = aligned(*self._filtered.squares.shape)

    def move_to(self, parameters: Parameters) -> None:
        states.assemble(self.space.layout, parameters, self.system)

    def evaluate(self, values: Floats) -> float:
        """The log likelihood of these values. The other methods go on from the last call."""
        system, filtered = self.system, self._filtered
        log_determinant = kalman.run_filter(system, self.space.measurements, values, filtered)
        fit = biases.integrate(
            filtered.squares, system.bias_covariance, self._mixing, self._slope.bias_covariance
        )
        return fit - 0.5 * (log_determinant + LOG_TWO_PI * len(values))

    def add_slopes(self, out: Slopes) -> None:
        space, system, slope = self.space, self.system, self._slope
        smoother.fill_gradient(
            system, space.measurements, self._filtered, self._mixing, space.blocks, slope
        )
        states.collect(space.layout, system, slope, out)

    def smoothed(self) -> tuple[Floats, Floats]:
        """The means of the states (years, states) and of the biases, given the values."""
        weights = self._mixing[:, 0].copy()
        errors = self._filtered.whitened[:, self.space.size :] @ weights
        path = smoother.smooth(self.system, self.space.measurements, self._filtered, errors)
        return path, weights[1 : 1 + len(self.system.bias_covariance)]
