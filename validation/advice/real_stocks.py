"""Score advice and projections on real stocks that are cut early and held out by species.

python -m validation.advice.real_stocks DATA_DIR. The tables are also in WORK/advice.md.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

import fishens
from fishens.core.quantiles import QUANTILES
from fishens.ensemble.known.values import known_ends, last_known_years
from scripts.assessed import Assessed, Workspace, in_development
from validation.accuracy import table
from validation.held_out import HeldOut

AHEAD, SHORTEST = 5, 10  # years
P_STARS = (0.35, 0.2)
MULTIPLES = np.geomspace(0.3, 3, 101)
# Of estimates over truths.
MEASURES = {
    "median error": lambda ratios: (ratios - 1).abs().median(),
    "mean log error": lambda ratios: np.log(ratios).abs().mean(),
}


def cut(assessed: Assessed, years: int) -> Assessed:
    """The stocks as they stood earlier, without the F/Fmsy that would have them cut again."""
    ends = (last_known_years(assessed.catch) - years).reset_index()
    ends = ends.merge(known_ends(assessed.catch)).set_index("stock")["year"]
    first = assessed.catch[assessed.catch["catch"] > 0].groupby("stock")["year"].min()
    earlier = assessed.until(ends[ends - first[ends.index] + 1 >= SHORTEST])
    return replace(earlier, catch=earlier.catch.drop(columns="ffmsy"))


def held_out_results(space: Workspace) -> dict[str, fishens.Result]:
    """Results of `predict` whose distributions come from models that never saw the species."""
    assessed = space.assessed
    year = cut(assessed, 1).only(assessed.catch.dropna(subset="ffmsy")["stock"])
    blind = replace(year.only(year.indices["stock"]), indices=year.indices[:0])
    held_out = HeldOut(space, {"year": year, "blind": blind, "five": cut(assessed, AHEAD)})
    # A target is predicted only where it is known. These stocks are never trained on.
    about = held_out.known.cases.about
    about.loc[about["role"] == "test", ["msy", "ofl"]] = 1.0
    tables = held_out.tables({"evaluate.repeats": 1})
    below = tables["predictions"].query("target == 'status' and method == 'calibrated'")
    results = {}
    for name, fits in held_out.fits.items():
        result = results[name] = fishens.predict(fits)
        result.tables["distributions"] = tables["distributions"]
        chances = result.status["stock"].map(below.set_index("stock")["p_below_half"])
        result.status["p_below_half"] = chances
    return results


def with_truth(rows: pd.DataFrame, result: fishens.Result, assessed: Assessed) -> pd.DataFrame:
    """Add each row's assessed status and limit, and what sets its stock apart."""
    catch = assessed.catch.set_index(["stock", "year"])
    status = result.status.set_index("stock").reindex(rows["stock"]).set_axis(rows.index)
    ids = rows["stock"].str.partition("/")[2]
    then, start = (
        catch.reindex(pd.MultiIndex.from_arrays([ids, years.astype("Int64")])).set_axis(rows.index)
        for years in (rows["year"], status["last_year"])
    )
    limit = then["catch"] / then["ffmsy"]
    return rows.assign(
        stock=ids,
        bbmsy=then["bbmsy"],
        limit=limit.where(limit.between(0, np.inf, "neither")),
        ahead=rows["year"] - status["last_year"],
        depleted=start["bbmsy"] < 0.5,
        warned=status["p_below_half"] >= 1 / 3,
        indexed=status["index_years"] > 0,
        development=ids.map(assessed.stocks.set_index("stock")["group"].map(in_development)),
    )


def subsets(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "all", rows
    yield "species not used in design", rows[~rows["development"]]
    yield "with an index", rows[rows["indexed"]]
    yield "catch alone", rows[~rows["indexed"]]
    yield "depleted", rows[rows["depleted"]]
    yield "depleted, with an index", rows[rows["depleted"] & rows["indexed"]]
    yield "depleted, catch alone", rows[rows["depleted"] & ~rows["indexed"]]
    yield "warned that it may be depleted", rows[rows["warned"]]


def advice_rows(
    result: fishens.Result, assessed: Assessed, settings: Mapping | None = None
) -> pd.DataFrame:
    """The stocks whose limit is known, with the advice and its parts at each of `P_STARS`."""
    each = [
        fishens.advise(result, p_star=p_star, years=1, settings=settings).catch_advice
        for p_star in P_STARS
    ]
    rows = each[0]
    for p_star, own in zip(P_STARS, each, strict=True):
        rows = rows.join(own[["p_star_catch", "advice"]].add_suffix(f" {p_star}"))
    return with_truth(rows, result, assessed).dropna(subset="limit").set_index("stock")


def log_error(estimate: pd.Series, truth: pd.Series) -> float:
    return np.log(estimate / truth).abs().median()


def advice_scores(rows: pd.DataFrame) -> Iterator[dict[str, object]]:
    rows = rows.dropna(subset="advice")
    for name, own in subsets(rows):
        limit, recent = own["limit"], own["recent_catch"]
        # Nobody knows beforehand which stocks are depleted, so they get the multiple of all stocks.
        seen = rows if name.startswith("depleted") else own
        yield {
            "stocks": name,
            "n": len(own),
            **{
                f"{column} {p_star}": (own[f"{column} {p_star}"] > limit).mean()
                for p_star in P_STARS
                for column in ("p_star_catch", "advice")
            },
            "stated": own["p_overfishing"].mean(),
            "recent exceeds": (recent > limit).mean(),
            "advice / limit": (own["advice"] / limit).median(),
            "covers": limit.between(own["ofl_q05"], own["ofl_q95"]).mean(),
            **dict(errors(own, seen)),
        }


def errors(rows: pd.DataFrame, seen: pd.DataFrame) -> Iterator[tuple[str, float]]:
    """Of the limit, and of the multiple of recent catch that with hindsight does best on `seen`."""
    for name, measure in MEASURES.items():
        tried = [measure(one * seen["recent_catch"] / seen["limit"]) for one in MULTIPLES]
        best = MULTIPLES[np.argmin(tried)]
        yield name, measure(rows["ofl"] / rows["limit"])
        yield f"{name} of the multiple", measure(best * rows["recent_catch"] / rows["limit"])


def worth_of_an_index(rows: pd.DataFrame, blind: pd.DataFrame) -> str:
    both = rows[rows["indexed"]].join(blind, rsuffix="_blind").dropna(subset=["ofl", "ofl_blind"])
    buffers = [np.log(both[f"ofl{end}"] / both[f"p_star_catch{end}"]) for end in ("", "_blind")]
    with_and_without = {
        name: [round(float(measure(both[ofl] / both["limit"])), 2) for ofl in ("ofl", "ofl_blind")]
        for name, measure in MEASURES.items()
    }
    return (
        f"With its index, the buffer of {len(both)} stocks is a median "
        f"{(buffers[0] / buffers[1]).median():.2f} of that without (SPREAD_WITH_INDEX), and the "
        f"limit moves by a median {np.expm1(log_error(both['ofl'], both['ofl_blind'])):.0%}. "
        f"Errors with and without: {with_and_without}"
    )


def projection_rows(
    result: fishens.Result, assessed: Assessed, settings: Mapping | None = None
) -> pd.DataFrame:
    """Projections under the catches that were really taken, beside the assessed status."""
    taken = assessed.renamed("five").catch[["stock", "year", "catch"]].dropna()
    taken = taken[taken["year"] > taken["stock"].map(result.status.set_index("stock")["last_year"])]
    options = {"advise.catch_levels": [], **(settings or {})}
    rows = fishens.advise(result, years=AHEAD, catches=taken, settings=options).projections
    start = result.distributions.query("target == 'status_last'").set_index("stock")["p500"]
    rows = rows[rows["scenario"] == "given"].assign(unchanged=rows["stock"].map(start))
    return with_truth(rows, result, assessed).dropna(subset="bbmsy")


def projection_scores(rows: pd.DataFrame) -> Iterator[dict[str, object]]:
    rows = rows.assign(
        covered=rows["bbmsy"].between(rows["q05"], rows["q95"]),
        **{q: rows[q].clip(lower=0.01) for q in QUANTILES},
    )
    for name, own in subsets(rows):
        last = own[own["ahead"] == AHEAD]
        yield {
            "stocks": name,
            "n": len(last),
            "covers, years 1 to 5": own["covered"].mean(),
            "covers, year 5": last["covered"].mean(),
            "50% band": last["bbmsy"].between(last["q25"], last["q75"]).mean(),
            "median / assessed": (last["q50"] / last["bbmsy"]).median(),
            "error": log_error(last["q50"], last["bbmsy"]),
            "that of no change": log_error(last["unchanged"], last["bbmsy"]),
            "q05": last["q05"].median(),
            "q95": last["q95"].median(),
            "below half, stated": last["p_below_half"].mean(),
            "assessed": (last["bbmsy"] < 0.5).mean(),
        }


def responses_to_catch(assessed: Assessed) -> pd.Series:
    """Fmsy by resilience, on the development species: the basis of `advise.projection.fmsy`.

    In Fox's model, log biomass falls by Fmsy for each unit of F/Fmsy.
    """
    stocks = assessed.stocks[assessed.stocks["group"].map(in_development)].dropna(subset="msy")
    rows = assessed.catch.merge(stocks[["stock", "msy", "resilience"]]).query("bbmsy > 0.02")
    rows["level"] = np.log(rows["bbmsy"])
    rows["change"] = rows.groupby("stock")["level"].shift(-1) - rows["level"]
    rows["pressure"] = (rows["catch"] / rows["msy"] / rows["bbmsy"]).clip(upper=6)

    def slope(own: pd.DataFrame) -> float:
        design = own[["pressure", "level"]].assign(intercept=1)
        return -np.linalg.lstsq(design, own["change"])[0][0] if len(own) > 20 else np.nan

    known = rows.dropna(subset=["change", "pressure"]).groupby(["resilience", "stock"])
    return known.apply(slope).groupby("resilience").median()


def sections(results: Mapping[str, fishens.Result], assessed: Assessed) -> Iterator[str]:
    rows, blind = (advice_rows(results[name], assessed) for name in ("year", "blind"))
    yield "## A year early\n\n" + table(pd.DataFrame(advice_scores(rows)))
    yield f"Without advice: {rows['withheld'].value_counts().to_dict()}"
    yield worth_of_an_index(rows, blind)
    ruled = rows.dropna(subset=["advice", "ices_rb"])
    over = {
        name: f"{(ruled[name] > ruled['limit']).mean():.0%}"
        for name in ("advice", "ices_2_over_3", "ices_rb")
    }
    yield f"Of {len(ruled)} with a current index, the share over the limit: {over}"
    projected = projection_rows(results["five"], assessed)
    yield "## Five years early\n\n" + table(pd.DataFrame(projection_scores(projected)))
    yield f"Fmsy by resilience: {responses_to_catch(assessed).round(2).to_dict()}"


def main() -> None:
    space = Workspace.from_command_line(__doc__)
    text = "\n\n".join(sections(held_out_results(space), space.assessed))
    (space.work / "advice.md").write_text(text + "\n", encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
