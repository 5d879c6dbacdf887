"""Rebuild the shipped mPRM coefficients and the shipped ensemble from the RAM Legacy extracts."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from ram import RELEASES, Workspace, copies

import fishens
from fishens.core.folders import PRIVATE
from fishens.dlm.mprm import model as mprm
from fishens.ensemble.applying import SHIPPED
from fishens.evaluation.card import CARD
from fishens.readers.tables import NOTES

# A full-grown forest would be ten times the size that the package may carry.
SETTINGS = {"ensemble.rf.max_leaves": 64, "evaluate.repeats": 3}
MOST_BYTES = 5e6
PROVENANCE = """
## Origin

The real stocks are those of releases 2.5 and 4.495 of the RAM Legacy Stock Assessment Database
(Ricard et al. 2012), grouped by species. The extra series are the simulated stocks of Anderson et
al. (2017), and copies of the real ones that are shorter, end earlier or lack their resilience and
life history. Every index in training was simulated from assessed status; the scores above are
for catch alone. `mean`, `lm`, `rf` and `gbm` learnt from the simulated stocks only.
"""


def build_mprm(space: Workspace) -> None:
    """Fit mPRM to the paper's 249 stocks, with their rows as they stand, as the paper did."""
    stocks = space.read("2.5", "stocks").query("in_paper").set_index("stock")
    catch = space.read("2.5", "catch").sort_values(["stock", "year"])
    catch = catch[catch["stock"].isin(stocks.index)]
    designs = [
        mprm.design_matrix(rows["catch"].to_numpy(), stocks.loc[name, "life_history"])
        for name, rows in catch.groupby("stock")
    ]
    fitted = mprm.least_squares(np.concatenate(designs), catch["bbmsy"].to_numpy())
    Path(mprm.__file__).with_name("coefficients.json").write_text(fitted.to_json())
    mprm.shipped_coefficients.cache_clear()


def training_fits(space: Workspace) -> tuple[list[fishens.Result], list[fishens.Result]]:
    """The real stocks of each release; and the extra series, of which the simulated come last."""
    releases = {release: space.release(release) for release in RELEASES}
    real = [space.fit(f"RAM {name}", *tables) for name, tables in releases.items()]
    extra = [space.fit(f"copies of RAM {n}", *copies(n, *tables)) for n, tables in releases.items()]
    return real, [*extra, space.fit("the simulated stocks", fishens.simulate())]


def main() -> None:
    space = Workspace.from_command_line(__doc__)
    build_mprm(space)
    real, extra = training_fits(space)
    trained = fishens.train_ensemble(real, extra=extra, settings=SETTINGS, jobs=space.jobs)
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
