"""What the posterior expects of each series, in the years that it has and in those that follow."""

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.core.quantiles import summarise
from fishens.dlm.member import Index, IndexFit
from fishens.dlm.spm.indices.likelihood import Observed
from fishens.dlm.spm.indices.usable import Notes

# A series that the model typically misses by more than this factor earns a note.
MISFIT = 2


def follow(
    index: Index,
    series: Observed,
    creep: float,
    autocorrelation: float,
    draws: tuple[Singles, Singles, Singles],
    notes: Notes,
) -> tuple[IndexFit, Floats]:
    """A series' fit, and each year's squared error in logs, averaged over the posterior.

    `draws` holds the series' sigma and level, and paths that run a year past any to be forecast.
    """
    sigma, level, path = draws
    used, ahead = len(series.year), np.arange(series.year[-1] + 1, len(path) - 1)
    years = np.concatenate([series.year, ahead])
    timing = np.pad(series.timing, (0, len(ahead)), mode="edge")[:, None]
    expected = path[years] + timing * (path[years + 1] - path[years]) - level
    errors = series.log_index[:, None] - expected[:used]
    squares = np.mean(errors**2, axis=1, dtype=float)
    if (rmse := np.sqrt(squares.mean())) > np.log(MISFIT):
        message = (
            f"The model misses the index by a factor of {np.exp(rmse):.1f} in a typical year. "
            "Check the index for stray values or a change of unit."
        )
        notes = [*notes, ("index_misfit", message)]

    expected[used:] += autocorrelation ** (ahead - series.year[-1])[:, None] * errors[-1]
    # The series' own unit and its creep go back in.
    unit = index.values[0] / np.exp(float(series.log_index[0])) * (1 + creep) ** (years - years[0])
    fit = IndexFit(
        positions=series.year,
        fitted=summarise(np.exp(expected[:used])) * unit[:used, None],
        sd=np.sqrt(np.median(sigma) ** 2 + series.variance, dtype=float),
        forecast=np.exp(np.median(expected[used:], axis=1)) * unit[used:],
        notes=notes,
    )
    return fit, squares
