"""Score the shipped model's training on real stocks, held out by species.

The figures of docs/accuracy.md on status, fishing pressure and MSY are in WORK/accuracy.md when
this ends, and the held-out predictions are in WORK/accuracy.parquet. Its figure is
WORK/accuracy.png.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishens.core.defaults import DEFAULT_SEED
from fishens.core.seeds import generator
from fishens.ensemble.priors import draw_depletions
from fishens.evaluation.scores import metrics_table
from scripts.assessed import Assessed, Workspace, in_development
from validation.accuracy_figure import draw
from validation.held_out import HeldOut

PLACE = ["fao_area", "fishery_type"]
SHORT_YEARS, ZEROS_BACK = 15, 15
PRIOR_HALF_WIDTH = 0.15
SETS = {
    "the 152": "indexed",
    "RAM 4.495": "source == '4.495'",
    "agencies": "source == 'agencies'",
    "every stock": "source != ''",
}
UNSEEN = {
    "the 152, species not used in design": "indexed and not designed",
    "every stock, species not used in design": "not designed",
}


def versions(assessed: Assessed) -> dict[str, Assessed]:
    """The stocks again with less known of them, with bad values, and with priors."""
    unplaced = replace(assessed, stocks=assessed.stocks.drop(columns=PLACE))
    indexed = unplaced.only(assessed.indices["stock"])
    agencies = replace(assessed.of("agencies"), indices=assessed.indices[:0])
    # Without a known F/Fmsy a version is not cut again to score the limit, which saves its refits.
    plain = replace(agencies, catch=agencies.catch.drop(columns="ffmsy"))
    with_indices = replace(plain, indices=assessed.indices)
    bare = plain.stocks.drop(columns=[*PLACE, "resilience", "life_history"])
    return {
        "catch": replace(unplaced, indices=assessed.indices[:0]),
        "index": indexed,
        "area": agencies,
        "short": replace(plain, catch=plain.catch.groupby("stock").tail(SHORT_YEARS), stocks=bare),
        "zeros": with_zeros(plain),
        "slip": with_slip(plain),
        "start": with_prior(with_indices, "start"),
        "mid": with_prior(with_indices, "mid"),
    }


def with_zeros(stocks: Assessed) -> Assessed:
    back = stocks.catch.groupby("stock").cumcount(ascending=False)
    zeros = back.between(ZEROS_BACK, ZEROS_BACK + 2)
    return replace(stocks, catch=stocks.catch.assign(catch=stocks.catch["catch"].mask(zeros, 0)))


def with_slip(stocks: Assessed) -> Assessed:
    """One year's catch, any of them, is ten times too large or too small."""
    rng, catch = generator(DEFAULT_SEED, "slip"), stocks.catch.copy()
    rows = catch.groupby("stock").sample(1, random_state=rng).index
    catch.loc[rows, "catch"] *= rng.choice([0.1, 10], len(rows))
    return replace(stocks, catch=catch)


def with_prior(stocks: Assessed, when: str) -> Assessed:
    """A range around the assessed depletion, in the first year or in any but the last five."""
    rng, years = generator(DEFAULT_SEED, when), stocks.catch.dropna(subset="catch").groupby("stock")
    rows = (
        years.head(1)
        if when == "start"
        else years.nth(slice(1, -5)).groupby("stock").sample(1, random_state=rng)
    )
    rows = rows.dropna(subset="bbmsy")
    middle = draw_depletions(rows["bbmsy"].to_numpy(), rng)
    half = np.minimum(np.minimum(middle - 0.01, 1 - middle), PRIOR_HALF_WIDTH)
    given = rows[["stock"]].assign(low=middle - half, high=middle + half)
    given = given.assign(year=rows["year"]) if when == "mid" else given
    given = given.set_index("stock").add_prefix(f"{when}_depletion_")
    return replace(stocks, stocks=stocks.stocks.join(given, on="stock")).only(given.index)


def labelled(predictions: pd.DataFrame, assessed: Assessed) -> pd.DataFrame:
    """Split each name into the version and the stock's own id. As trained on, it is `all`."""
    parts = predictions["stock"].str.extract(r"^(?:([a-z]+)/)??((?:2\.5|4\.495|agencies)/.*)$")
    rows = predictions.assign(version=parts[0].fillna("all"), stock=parts[1])
    stocks = assessed.stocks
    return rows.assign(
        source=rows["stock"].str.partition("/")[0],
        indexed=rows["stock"].isin(assessed.indices["stock"]),
        designed=rows["stock"].isin(stocks["stock"][stocks["group"].map(in_development)]),
    )


def score_rows(title: str, rows: pd.DataFrame) -> Iterator[dict[str, object]]:
    rows = rows[rows["method"].isin(["calibrated", "constant"])]
    metrics = metrics_table(rows, 200, DEFAULT_SEED).set_index(["target", "method"])
    for target, own in rows[rows["method"] == "calibrated"].groupby("target", sort=False):
        best, constant = metrics.loc[target, "calibrated"], metrics.loc[target, "constant"]
        error = "median_abs_error" if target == "trend" else "mape"
        row = {
            "stocks": title,
            "target": target,
            "n": best["n"],
            "spearman": best["spearman"],
            "interval": f"{best['spearman_low']:.2f} to {best['spearman_high']:.2f}",
            "error": best[error],
            "constant's": constant[error],
            "bias": best["mpe"],
            "pinball gain": 1 - best["pinball"] / constant["pinball"],
            "covers": best["coverage_90"],
        }
        if target.startswith("status"):
            low, flagged = own["truth"] < 0.5, own["p_below_half"] > 0.5
            row |= {
                "covers depleted": own["truth"].between(own["q05"], own["q95"])[low].mean(),
                "depleted flagged": flagged[low].mean(),
                "others flagged": flagged[~low].mean(),
                "depleted times": (own["estimate"] / own["truth"])[low].median(),
            }
        yield row


def scores(rows: pd.DataFrame, sets: dict[str, str]) -> pd.DataFrame:
    """Each set of stocks with each kind of data."""
    return pd.DataFrame(
        row
        for name, chosen in ((name, rows.eval(query)) for name, query in sets.items())
        for version, own in rows[
            chosen & ~rows["version"].isin(["zeros", "slip", "start", "mid"])
        ].groupby("version")
        if own["stock"].nunique() > 0.9 * rows["stock"][chosen].nunique()
        for row in score_rows(f"{name}: {version}", own)
    )


def against(rows: pd.DataFrame, version: str, base: str) -> pd.DataFrame:
    """Status from two versions of the same stocks, side by side."""
    status = rows[(rows["target"] == "status") & (rows["method"] == "calibrated")]
    one, other = (status[status["version"] == name] for name in (version, base))
    return one.merge(
        other[["stock", "repeat", "estimate"]], on=["stock", "repeat"], suffixes=("", "_base")
    )


def sections(rows: pd.DataFrame, assessed: Assessed) -> Iterator[str]:
    yield "## By species\n\n" + table(scores(rows, SETS | UNSEEN))
    for version in ("zeros", "slip"):
        both = against(rows, version, "area")
        moved = (both["estimate"] / both["estimate_base"] - 1).abs()
        middle, most = moved.quantile([0.5, 0.9])
        yield f"{version}: status moves by a median {middle:.1%}; 90% by under {most:.1%}."
    status = rows[rows["target"] == "status"]
    with_priors = [
        row
        for when in ("start", "mid")
        for indexed, own in status[status["version"] == when].groupby("indexed")
        for version in ("all", when)
        for row in score_rows(
            f"{when} prior, index {indexed}: {version}",
            status[(status["version"] == version) & status["stock"].isin(own["stock"])],
        )
    ]
    yield "## Priors\n\n" + table(pd.DataFrame(with_priors))
    best = rows[(rows["version"] == "all") & (rows["method"] == "calibrated")]
    catch = assessed.catch.dropna(subset="catch").groupby("stock")
    msy = best[best["target"] == "msy"]
    errors = (msy["stock"].map(catch["catch"].mean()) / msy["truth"] - 1).abs()
    every, indexed = errors.median(), errors[msy["indexed"]].median()
    yield f"The mean catch as MSY: median error {every:.2f}; on the 152, {indexed:.2f}."
    wide = best.pivot(index=["stock", "repeat"], columns="target", values="estimate").reset_index()
    recent = wide["stock"].map(catch.tail(3).groupby("stock")["catch"].mean())
    ratio = (recent / wide["msy"] / wide["status"] / wide["ffmsy"]).quantile([0.05, 0.5, 0.95])
    yield f"catch / MSY over B/Bmsy × F/Fmsy, 5%, 50% and 95%: {ratio.round(2).tolist()}"
    cod = best[best["stock"].str.contains("COD2J3KL|Northern_cod") & (best["target"] == "status")]
    yield "Northern cod:\n\n" + table(
        cod.groupby("stock", as_index=False)[["truth", "estimate", "q05", "q95"]].mean()
    )
    members = rows[(rows["version"] == "all") & rows["target"].isin(["status", "ffmsy", "msy"])]
    metrics = metrics_table(members, 0, DEFAULT_SEED)
    yield "## Members\n\n" + table(metrics[["target", "method", "n", "spearman", "mape", "mpe"]])


def table(frame: pd.DataFrame) -> str:
    cells = frame.map(
        lambda v: "" if pd.isna(v) else f"{v:.3g}" if isinstance(v, float) else str(v)
    )
    lines = [list(frame), ["---"] * frame.shape[1], *cells.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main() -> None:
    space = Workspace.from_command_line(__doc__)
    assessed = space.assessed
    held_out = HeldOut(space, versions(assessed))

    def predictions(*settings: dict[str, object], by: str = "group") -> pd.DataFrame:
        return labelled(held_out.tables(*settings, by=by)["predictions"], assessed)

    rows = predictions()
    rows.to_parquet(space.work / "accuracy.parquet")
    texts = list(sections(rows, assessed))
    once: dict[str, object] = {"evaluate.repeats": 1}
    regions = predictions(once, by="fao_area")
    real_only = predictions(once | {"ensemble.calibrated.simulated_index_weight": 1e-6})
    for title, own in {
        "Whole areas held out": regions,
        "Without simulated indices (first split only)": real_only,
        "With them (first split only)": rows[rows["repeat"] == 1],
    }.items():
        own = own[(own["version"] == "all") & own["target"].isin(["status", "ffmsy"])]
        texts.append(f"## {title}\n\n{table(scores(own, SETS))}")
    draw(rows, space.work / "accuracy.png")
    (space.work / "accuracy.md").write_text("\n\n".join(texts) + "\n", encoding="utf-8")
    print(*texts, sep="\n\n")


if __name__ == "__main__":
    main()
