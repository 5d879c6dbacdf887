"""Reproduce Anderson et al. (2017), and score the shipped recipe on real stocks.

Every figure of docs/accuracy.md is in WORK/figures.md when this ends. WORK/paper and
WORK/calibrated are result folders that `fishens report` can draw.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from build_shipped import training_fits
from ram import RELEASES, Workspace, in_development, with_index

import fishens
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.seeds import generator
from fishens.evaluation.card import STATUS_SCORES, TREND_SCORES, scores_table
from fishens.evaluation.scores import factor_table, metrics_table
from fishens.simulation.index import IndexDesign

PAPER = Path(__file__).parents[1] / "configs" / "paper.yaml"
CALIBRATED = {"ensemble.methods": ["calibrated"], "evaluate.folds": 5, "evaluate.repeats": 3}
FULL_INDEX = IndexDesign(years=1000, sigma=0.3)
INDICES = {
    "full index": FULL_INDEX,
    "last 20 years": IndexDesign(years=20, sigma=0.3),
    "last 10 years": IndexDesign(years=10, sigma=0.3),
    "faulty full index": IndexDesign(1000, sigma=0.5, autocorrelation=0.5, creep=0.02, power=0.6),
}
# Draws of the noise differ in MAPE by up to about 0.01, so the main figure is a mean over several.
NOISE_DRAWS = 5
SHORT_YEARS = 15

Tables = tuple[pd.DataFrame, pd.DataFrame]


def reproduce_paper(space: Workspace) -> Iterator[str]:
    simulated = space.fit("the simulated stocks", fishens.simulate(settings=PAPER), config=PAPER)
    catch, stocks = space.release("2.5")
    real = space.fit(
        "the paper's RAM stocks", *only(catch, stocks, stocks["in_paper"]), config=PAPER
    )
    result = fishens.evaluate(simulated, real, settings=PAPER, jobs=space.jobs)
    result.save(space.work / "paper")
    predictions = result.predictions
    test = predictions[predictions["dataset"] == "test"]
    yield section("Simulated stocks", predictions[predictions["dataset"] != "test"], trend=True)
    yield section("The 249 RAM stocks, trained on simulated ones", test, trend=True)
    yield section(
        "The same, below a status of 4", test[test[["truth", "estimate"]].max(axis=1) < 4]
    )
    spread = result.metrics.query("dataset != 'test' and target == 'status'")
    yield f"Largest s.d. over repeats: {spread[['mape_sd', 'spearman_sd']].max().max():.3f}"


def score_calibrated(space: Workspace) -> Iterator[str]:
    """One cross-validation scores every variant of a stock, as its group is held out."""
    (old, new), extra = training_fits(space)
    in_paper = old.stocks["stock"][old.stocks["in_paper"]]
    catch, stocks = space.release("2.5")
    paper = space.fit("the paper's RAM stocks", *only(catch, stocks, stocks["in_paper"]))
    alone = fishens.evaluate(paper, settings=CALIBRATED | {"evaluate.repeats": 10}, jobs=space.jobs)
    yield section("The 249, trained on themselves alone", alone.predictions, classes=True)
    alone = fishens.evaluate(old, settings=CALIBRATED | {"evaluate.repeats": 10}, jobs=space.jobs)
    scored = alone.predictions
    yield section(
        "The 249, trained on release 2.5", scored[scored["stock"].isin(in_paper)], classes=True
    )
    yield section("All 370, trained on release 2.5", scored)

    variants = {name: space.fit(name, *renamed(name, *tables)) for name, tables in vary(space)}
    draws = [full_index_fits(space, draw) for draw in range(NOISE_DRAWS)]
    tests = [*variants.values(), *(fits for draw in draws for fits in draw)]
    result = fishens.evaluate([old, new], tests, extra=extra, settings=CALIBRATED, jobs=space.jobs)
    result.save(space.work / "calibrated")
    # Ids that come in both releases are told apart by the position of their input.
    scored = result.predictions
    number, _, name = (scored["stock"].str.partition(":")[part] for part in range(3))
    shipped = "Shipped recipe: "
    yield section(f"{shipped}the 249", scored[(number == "1") & name.isin(in_paper)], classes=True)
    yield section(f"{shipped}all 370", scored[number == "1"], classes=True, trend=True)
    yield section(f"{shipped}release 4.495", scored[number == "2"], classes=True)
    yield section(f"{shipped}both releases", scored[number.isin(["1", "2"])], classes=True)
    for variant in variants:
        rows = scored[name.str.startswith(f"{variant}/")]
        rows = rows[rows["method"].isin(["spm", "calibrated", "constant"])]
        yield section(shipped + variant, rows, trend=True)
    yield from full_index_sections(shipped, scored.assign(stock=name))
    own = [fishens.evaluate(draw, settings=CALIBRATED, jobs=space.jobs) for draw in draws]
    yield from full_index_sections(
        "Trained on the same indices: ", pd.concat(one.predictions for one in own)
    )


def full_index_fits(space: Workspace, draw: int) -> list[fishens.Result]:
    """Each release with a full index, its stocks named `draw N/RELEASE/STOCK`."""
    results = []
    for release in RELEASES:
        (catch, stocks), label = space.release(release), f"draw {draw}/{release}"
        tables = indexed(catch, FULL_INDEX, label), stocks
        results.append(space.fit(f"full index, {label}", *renamed(label, *tables)))
    return results


def full_index_sections(title: str, predictions: pd.DataFrame) -> Iterator[str]:
    """Each draw of the noise counts as further repeats."""
    rows = predictions[
        predictions["stock"].str.startswith("draw ")
        & predictions["method"].isin(["spm", "calibrated", "constant"])
    ]
    draw, _, stock = (rows["stock"].str.partition("/")[part] for part in range(3))
    rows = rows.assign(stock=stock, repeat=rows.groupby([draw, "repeat"]).ngroup() + 1)
    title += f"full index, {NOISE_DRAWS} draws, "
    yield section(f"{title}both releases", rows, classes=True, trend=True)
    for release in RELEASES:
        yield section(f"{title}release {release}", rows[stock.str.startswith(f"{release}/")])
    apart = [group for group in rows["group"].unique() if not in_development(group)]
    yield section(f"{title}species kept apart", rows[rows["group"].isin(apart)])


def vary(space: Workspace) -> Iterator[tuple[str, Tables]]:
    """The real stocks again: with less known of them, and with simulated or real indices."""
    catch, stocks = space.release("2.5")
    bare = stocks.drop(columns=["resilience", "life_history"])
    yield "no index", (catch, stocks)
    yield (
        f"last {SHORT_YEARS} years and no life history",
        (catch.groupby("stock").tail(SHORT_YEARS), bare),
    )
    for label, design in INDICES.items():
        yield label, (indexed(catch, design), stocks)
    catch, stocks = space.release("4.495")
    index = space.read("4.495", "index")[["stock", "year", "index"]]
    catch, stocks = only(catch, stocks, stocks["stock"].isin(index["stock"]))
    yield "23 stocks without their index", (catch, stocks)
    yield "23 stocks with their real index", (catch.merge(index, how="left"), stocks)


def indexed(catch: pd.DataFrame, design: IndexDesign, *labels: str) -> pd.DataFrame:
    return pd.concat(
        with_index(rows, design, generator(DEFAULT_SEED, "scored index", *labels, name))
        for name, rows in catch.groupby("stock")
    )


def only(catch: pd.DataFrame, stocks: pd.DataFrame, chosen: pd.Series) -> Tables:
    return catch[catch["stock"].isin(stocks["stock"][chosen])], stocks[chosen]


def renamed(prefix: str, *tables: pd.DataFrame) -> list[pd.DataFrame]:
    return [table.assign(stock=f"{prefix}/" + table["stock"]) for table in tables]


def section(
    title: str, predictions: pd.DataFrame, *, trend: bool = False, classes: bool = False
) -> str:
    metrics = metrics_table(predictions, 200, DEFAULT_SEED)
    status = metrics[metrics["target"] == "status"]
    parts = [f"## {title}", scores_table(status, "method", STATUS_SCORES)]
    best = status.iloc[-2]
    own = predictions[
        (predictions["method"] == best["method"]) & (predictions["target"] == "status")
    ]
    intervals = ", ".join(
        f"{name} {best[name]:.3f} ({best[f'{name}_low']:.2f} to {best[f'{name}_high']:.2f})"
        for name in ("mape", "spearman", "mpe", "coverage_90")
    )
    gain = 1 - best["pinball"] / status["pinball"].iloc[-1]
    parts.append(
        f"{best['method']}: {intervals}; pinball {gain:.1%} "
        f"below the constant's; median q95/q05 {(own['q95'] / own['q05']).median():.1f}; "
        f"median truth {own['truth'].median():.2f}."
    )
    if classes:
        levels = factor_table(own, own[["stock"]].drop_duplicates(), [])
        levels["class"] = levels["factor"] + " " + levels["level"]
        parts.append(scores_table(levels, "class", ("n", "mape", "mpe", "coverage_90")))
    if trend:
        parts.append(scores_table(metrics[metrics["target"] == "trend"], "method", TREND_SCORES))
    return "\n\n".join(parts)


def main() -> None:
    space, start = Workspace.from_command_line(__doc__), time.perf_counter()
    sections = []
    for part in (score_calibrated, reproduce_paper):
        for text in part(space):
            print(text, end="\n\n", flush=True)
            sections.append(text)
    (space.work / "figures.md").write_text("\n\n".join(sections) + "\n")
    print(f"Done in {(time.perf_counter() - start) / 60:.0f} minutes: see {space.work}/figures.md")


if __name__ == "__main__":
    main()
