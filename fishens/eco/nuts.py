"""One chain of nutpie's No-U-Turn sampler. No other module imports nutpie."""

import warnings
from typing import Any

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.errors import ComputeError
from fishens.core.progress import Advance
from fishens.eco.density import LogDensity
from fishens.eco.settings import EcoSettings

POLL_SECONDS = 0.2  # how soon Ctrl-C is heard
SCALE_HINT = "Check that the values and the priors are on one scale, such as log biomass."


def run_chain(
    density: LogDensity, settings: EcoSettings, rng: np.random.Generator, advance: Advance
) -> tuple[Floats, dict[str, float]]:
    """The points kept, and the chain's row of the `chains` table. Each draw calls `advance`."""
    # Here, because it takes seconds to import; and ArviZ greets its importers with a warning.
    with warnings.catch_warnings(action="ignore"):
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    def keep_point(point: Floats) -> dict[str, Floats]:
        advance(1)
        return {"point": np.array(point)}

    model = density.model
    compiled = from_pyfunc(
        model.dimension,
        lambda: density,
        lambda *seeds: keep_point,
        [np.dtype(np.float64)],
        [(model.dimension,)],
        ["point"],
        make_initial_point_fn=lambda seed: model.start(np.random.default_rng(seed)),
    )
    # A blocking call would answer Ctrl-C with the draws so far, as if it had finished.
    sampler = nutpie.sample(
        compiled,
        draws=settings.draws,
        tune=settings.warmup,
        chains=1,
        cores=1,
        seed=int(rng.integers(1, 2**63)),
        progress_bar=False,
        blocking=False,
        target_accept=settings.target_accept,
        maxdepth=settings.max_depth,
    )
    trace = _wait(sampler)
    kept, warmup = trace.sample_stats, trace.warmup_sample_stats
    return np.array(trace.posterior["point"][0], order="C"), {
        "draws": settings.draws,
        "divergences": int(kept["diverging"].sum()),
        "max_depth_hits": int(kept["maxdepth_reached"].sum()),
        "step_size": float(kept["step_size"].mean()),
        "acceptance": float(kept["mean_tree_accept"].mean()),
        "gradients": int(kept["n_steps"].sum() + warmup["n_steps"].sum()),
        "log_density": float(kept["logp"].mean()),
    }


def _wait(sampler: Any) -> Any:
    while True:
        try:
            return sampler.wait(timeout=POLL_SECONDS)
        except TimeoutError:
            continue
        except KeyboardInterrupt:
            sampler.cancel()
            raise
        except RuntimeError as error:
            reason = str(error).strip().partition("\n")[0]
            raise ComputeError(f"The sampler stopped: {reason}\n{SCALE_HINT}") from error
