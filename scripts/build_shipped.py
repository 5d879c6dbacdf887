"""Rebuild the shipped mPRM coefficients and the shipped ensemble from assessed stocks."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fishens
from fishens.core.folders import PRIVATE
from fishens.dlm.mprm import model as mprm
from fishens.ensemble.applying import SHIPPED
from fishens.evaluation.card import CARD
from fishens.readers.tables import NOTES
from scripts.assessed import Workspace
from scripts.copies import copies

# A full-grown forest would be ten times the size that the package may carry.
SETTINGS = {"ensemble.rf.max_leaves": 64, "evaluate.folds": 5}
MOST_BYTES = 5e6
PROVENANCE = """
## Origin

The real stocks are those of releases 2.5 and 4.495 of the RAM Legacy Stock Assessment Database
(Ricard et al. 2012), and 241 assessed by ICES, NOAA Fisheries, DFO and others, 152 of them with
their real surveys and CPUE. They are grouped by species. The extra series are the simulated stocks
of Anderson et al. (2017), and copies of the real ones that are shorter, end earlier, lack their
resilience and life history, or have an index simulated from assessed status. The scores above use
all that is known of each stock: its area, its type of fishery and any real index. `mean`, `lm`,
`rf` and `gbm` learnt from the simulated stocks only.
"""


def build_mprm(space: Workspace) -> None:
    """Fit mPRM to the paper's 249 stocks, with their rows as they stand, as the paper did."""
    stocks = pd.read_csv(space.data / "ram/v2.5_stocks.csv").query("in_paper").set_index("stock")
    catch = pd.read_csv(space.data / "ram/v2.5_catch.csv").sort_values(["stock", "year"])
    catch = catch[catch["stock"].isin(stocks.index)]
    designs = [
        mprm.design_matrix(rows["catch"].to_numpy(), stocks.loc[name, "life_history"])
        for name, rows in catch.groupby("stock")
    ]
    fitted = mprm.least_squares(np.concatenate(designs), catch["bbmsy"].to_numpy())
    Path(mprm.__file__).with_name("coefficients.json").write_text(fitted.to_json())
    mprm.shipped_coefficients.cache_clear()


def training_fits(space: Workspace) -> tuple[fishens.Result, list[fishens.Result]]:
    """The real stocks; and the extra series, of which the simulated stocks come last."""
    extra = [copies(space.assessed), fishens.simulate()]
    return space.fit(space.assessed), [space.fit(stocks) for stocks in extra]


def main() -> None:
    space = Workspace.from_command_line(__doc__)
    build_mprm(space)
    real, extra = training_fits(space)
    trained = fishens.train_ensemble(
        real, extra=extra, settings=SETTINGS, jobs=space.jobs, cache=space.cache
    )
    # Notes and messages name stocks of the database, which stays out of the package.
    public = replace(
        trained,
        tables=trained.tables | {"notes": NOTES.empty()},
        documents={CARD: trained.documents[CARD] + PROVENANCE},
        warnings=[],
        failures=[],
    )
    folder = space.work / "shipped"
    public.save(folder)
    size = sum(path.stat().st_size for path in folder.iterdir() if path.is_file())
    if size > MOST_BYTES:
        raise SystemExit(f"The model takes {size / 1e6:.1f} MB, which is too much to ship.")
    shutil.rmtree(SHIPPED, ignore_errors=True)
    shutil.copytree(folder, SHIPPED, ignore=shutil.ignore_patterns(PRIVATE))
    print(*trained.failures, *trained.warnings, public.documents[CARD], sep="\n")
    print(f"Wrote {size / 1e6:.1f} MB to {SHIPPED}")


if __name__ == "__main__":
    main()
