"""Simulate the example stocks: python scripts/make_example_catch.py [FOLDER]."""

import argparse
from pathlib import Path

import pandas as pd

from fishens.simulation.design import simulate_stocks
from fishens.simulation.settings import SimulateSettings

# Not the default seed, so that the shipped ensemble is not trained on these stocks.
SEED = 2024
LAST_YEAR = 2024
SMALL, DEMERSAL, LARGE = "small_pelagic", "demersal", "large_pelagic"

# Name, life history, effort, initial depletion, years of catch, tonnes for each simulated
# unit, and years of index.
STOCKS = [
    ("Amber Bank cod", DEMERSAL, "one_way", 1.0, 60, 420, 25),
    ("Anvil Sound sprat", SMALL, "constant", 0.7, 32, 150, 0),
    ("Bramble Bay sole", DEMERSAL, "roller_coaster", 1.0, 58, 35, 0),
    ("Candle Strait tuna", LARGE, "one_way", 1.0, 52, 900, 40),
    ("Cinder Cape sardine", SMALL, "roller_coaster", 0.7, 55, 1100, 18),
    ("Copper Gulf hake", DEMERSAL, "open_access", 0.7, 45, 260, 0),
    ("Driftwood Deep ling", DEMERSAL, "constant", 0.4, 24, 48, 0),
    ("Ember Sea swordfish", LARGE, "roller_coaster", 0.7, 60, 170, 0),
    ("Feather Shoal anchovy", SMALL, "one_way", 1.0, 40, 640, 0),
    ("Glass Reef snapper", DEMERSAL, "one_way", 0.7, 18, 12, 10),
    ("Hazel Firth herring", SMALL, "open_access", 0.7, 50, 780, 0),
    ("Inkwell Basin marlin", LARGE, "constant", 0.7, 28, 60, 0),
    ("Juniper Ledge haddock", DEMERSAL, "roller_coaster", 0.7, 48, 310, 30),
    ("Kettle Coast mackerel", SMALL, "one_way", 0.7, 60, 520, 0),
    ("Lantern Rise albacore", LARGE, "open_access", 0.4, 36, 450, 0),
    ("Marble Bight plaice", DEMERSAL, "constant", 0.7, 38, 95, 15),
    ("Nettle Lagoon shad", SMALL, "constant", 0.4, 15, 9, 0),
    ("Opal Trench bigeye", LARGE, "one_way", 0.7, 44, 720, 0),
    ("Pepper Islands scad", SMALL, "roller_coaster", 1.0, 60, 70, 0),
    ("Quill Channel whiting", DEMERSAL, "one_way", 0.4, 35, 130, 0),
    ("Ribbon Current bonito", LARGE, "roller_coaster", 1.0, 56, 240, 22),
    ("Saffron Shelf bream", DEMERSAL, "open_access", 0.4, 27, 22, 0),
    ("Thimble Fjord capelin", SMALL, "open_access", 0.4, 22, 380, 12),
    ("Velvet Ridge wahoo", LARGE, "constant", 0.4, 20, 18, 0),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[1] / "data"
    parser.add_argument("folder", nargs="?", type=Path, default=default)
    folder = parser.parse_args().folder

    catches, stocks = [], []
    for name, life, effort, depletion, n_years, tonnes, index_years in STOCKS:
        index = {"share": 1, "years": index_years, "sigma": 0.2, "creep": 0, "power": 1}
        settings = SimulateSettings.model_validate(
            {
                "life_history": life,
                "effort": effort,
                "initial_depletion": depletion,
                "n_years": n_years,
                "sigma_recruitment": 0.3,
                "autocorrelation": 0.3,
                "sigma_catch": 0.1,
                "replicates": 1,
                "index": index | {"gaps": 0.1} if index_years else {},
            }
        )
        catch, design = simulate_stocks(settings, SEED)
        catch["year"] += LAST_YEAR - catch["year"].max()
        catch["catch"] = (catch["catch"] * tonnes).round().astype(int)
        catches.append(catch.assign(stock=name).round({"index": 3}))
        stocks.append(design.assign(stock=name)[["stock", "resilience", "life_history"]])

    catch = pd.concat(catches).drop(columns="bbmsy")
    folder.mkdir(parents=True, exist_ok=True)
    for file, table in [
        ("catch.csv", catch.drop(columns="index")),
        ("catch_with_index.csv", catch),
        ("stocks.csv", pd.concat(stocks)),
    ]:
        table.to_csv(folder / file, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
