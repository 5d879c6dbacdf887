"""Invent the data of the walkthroughs: python scripts/make_example_walkthroughs.py [FOLDER].

Every figure comes from the simulator. Only the species' names and the area's code are real.
"""

import argparse
import zipfile
from itertools import cycle, product
from pathlib import Path

import numpy as np
import pandas as pd

from fishens.simulation.biology import Biology
from fishens.simulation.design import simulate_stocks
from fishens.simulation.settings import SimulateSettings

# Not the default seed, so that the shipped ensemble is not trained on these stocks.
SEED = 2025
LAST_YEAR = 2024
SMALL, DEMERSAL, LARGE = "small_pelagic", "demersal", "large_pelagic"
EFFORTS = ("one_way", "roller_coaster", "open_access", "constant")
RESILIENCE = {SMALL: "medium", DEMERSAL: "low", LARGE: "low"}

HERRINGS, COASTAL = "Herrings, sardines, anchovies", "Miscellaneous coastal fishes"
TUNAS, CODS = "Tunas, bonitos, billfishes", "Cods, hakes, haddocks"
# FAO's code, name, scientific name and group; our life history; the years reported.
ATLANTIS = [
    ("SAA", "Round sardinella", "Sardinella aurita", HERRINGS, SMALL, (1975, 2024)),
    ("ANE", "European anchovy", "Engraulis encrasicolus", HERRINGS, SMALL, (1980, 2024)),
    ("SIX", "Sardinellas NEI", "Sardinella spp", HERRINGS, SMALL, (1975, 2024)),
    ("HKM", "Senegalese hake", "Merluccius senegalensis", CODS, DEMERSAL, (1975, 2024)),
    ("GPW", "White grouper", "Epinephelus aeneus", COASTAL, DEMERSAL, (1985, 2024)),
    ("PAR", "Red pandora", "Pagellus bellottii", COASTAL, DEMERSAL, (1975, 2005)),
    ("YFT", "Yellowfin tuna", "Thunnus albacares", TUNAS, LARGE, (1980, 2024)),
    ("SWO", "Swordfish", "Xiphias gladius", TUNAS, LARGE, (2019, 2024)),
]
REGION_SPECIES = {
    SMALL: ("sprat", "sardine", "anchovy", "herring"),
    DEMERSAL: ("cod", "sole", "ling", "bream"),
    LARGE: ("tuna", "marlin", "bonito", "wahoo"),
}
REGION_GROUNDS = ("North", "East", "South", "West")
REGION_YEARS = 30


def simulated(life: str, effort: str, seed: int, end: int = 60) -> tuple[pd.DataFrame, float]:
    """One stock's catch and true status, with the simulator's year `end` as the last; its MSY."""
    settings = SimulateSettings.model_validate(
        {
            "life_history": life,
            "effort": effort,
            "initial_depletion": 0.7 if effort in ("constant", "open_access") else 1.0,
            "n_years": 60,
            "sigma_recruitment": 0.3,
            "autocorrelation": 0.3,
            "sigma_catch": 0.1,
            "replicates": 1,
        }
    )
    series = simulate_stocks(settings, seed)[0].head(end).drop(columns="stock")
    series["year"] += LAST_YEAR - end
    return series, Biology(settings.life_history[0]).reference.msy


def fao_download() -> dict[str, pd.DataFrame]:
    """The files of FAO's zip, for a country that does not exist."""
    rows = []
    for number, ((code, *_, life, years), effort) in enumerate(zip(ATLANTIS, cycle(EFFORTS))):
        series, _ = simulated(life, effort, SEED + number)
        for row in series[series["year"].between(*years)].itertuples():
            rows.append(("999", code, "34", "Q_tlw", row.year, round(100 * row.catch), "A"))
    keys = ["COUNTRY.UN_CODE", "SPECIES.ALPHA_3_CODE", "AREA.CODE"]
    return {
        "Capture_Quantity.csv": pd.DataFrame(
            rows, columns=[*keys, "MEASURE", "PERIOD", "VALUE", "STATUS"]
        ),
        "CL_FI_SPECIES_GROUPS.csv": pd.DataFrame(
            [species[:4] for species in ATLANTIS],
            columns=["3A_Code", "Name_En", "Scientific_Name", "ISSCAAP_Group_En"],
        ),
        "CL_FI_COUNTRY_GROUPS.csv": pd.DataFrame({"UN_Code": ["999"], "Name_En": ["Atlantis"]}),
        "CL_FI_WATERAREA_GROUPS.csv": pd.DataFrame(
            {"Code": ["34"], "Name_En": ["Atlantic, Eastern Central"]}
        ),
    }


def hake() -> dict[str, pd.DataFrame]:
    """A stock with two surveys, whose file ends with a year that is only part reported."""
    stock = "Slate Bank hake"
    series, _ = simulated(DEMERSAL, "one_way", SEED)
    series = series.tail(45)
    rng = np.random.default_rng(SEED)
    surveys = []
    for name, first_year, scale, cv in [("trawl", 1988, 40, 0.2), ("acoustic", 2008, 900, 0.25)]:
        seen = series[series["year"] >= first_year]
        index = (scale * seen["bbmsy"] * rng.lognormal(0, cv, len(seen))).round(1)
        columns = {"series": name, "year": seen["year"], "index": index, "cv": cv, "kind": "survey"}
        surveys.append(pd.DataFrame({"stock": stock} | columns))
    tonnes = 200 * series.set_index("year")["catch"]
    tonnes[LAST_YEAR + 1] = tonnes[LAST_YEAR] / 4
    catch = {"stock": stock, "year": tonnes.index, "tonnes": tonnes.round().astype(int)}
    about = {"stock": [stock], "resilience": "low", "life_history": DEMERSAL}
    return {
        "catch.csv": pd.DataFrame(catch),
        "surveys.csv": pd.concat(surveys),
        "stocks.csv": pd.DataFrame(about),
    }


def region() -> dict[str, pd.DataFrame]:
    """Assessed stocks, each at its own stage of one of the simulator's stories of effort."""
    rng = np.random.default_rng(SEED)
    kinds = [(life, name) for life, names in REGION_SPECIES.items() for name in names]
    catches, stocks = [], []
    for number, ((life, species), ground) in enumerate(product(kinds, REGION_GROUNDS)):
        stock, effort = f"{ground} {species}", str(rng.choice(EFFORTS))
        series, msy = simulated(life, effort, SEED + number, end=int(rng.integers(40, 61)))
        series = series.tail(REGION_YEARS)
        series["ffmsy"] = series["catch"] / msy / series["bbmsy"]
        tonnes = int(rng.integers(20, 200))
        series["catch"] = (series["catch"] * tonnes).round().astype(int)
        catches.append(series.round(2).assign(stock=stock))
        stocks.append((stock, species, RESILIENCE[life], life, round(msy * tonnes)))
    return {
        "catch.csv": pd.concat(catches)[["stock", "year", "catch", "bbmsy", "ffmsy"]],
        "stocks.csv": pd.DataFrame(
            stocks, columns=["stock", "species", "resilience", "life_history", "msy"]
        ),
    }


def as_csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "data")
    folder = parser.parse_args().folder

    for name, files in [("hake", hake()), ("region", region())]:
        (folder / name).mkdir(parents=True, exist_ok=True)
        for file, table in files.items():
            (folder / name / file).write_bytes(as_csv(table))
    with zipfile.ZipFile(folder / "Capture_invented.zip", "w") as archive:
        for file, table in fao_download().items():
            # A ZipInfo has a fixed date, so the same figures make the same bytes.
            archive.writestr(zipfile.ZipInfo(file), as_csv(table), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main()
