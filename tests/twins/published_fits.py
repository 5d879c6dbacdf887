"""Other programs' surplus-production fits, and the nearest priors that spm has to theirs."""

import numpy as np
import pandas as pd

import fishens


def central(name, median, sd):
    """A stock's range that spans the central 95% of a log-normal."""
    return {f"{name}_low": median * np.exp(-1.96 * sd), f"{name}_high": median * np.exp(1.96 * sd)}


def start(low):
    return {"start_depletion_low": low, "start_depletion_high": 1}


# None of these programs has autocorrelated errors or a prior on fishing pressure.
TEXTBOOK = {
    "process_autocorrelation": 0,
    "index_autocorrelation": 0,
    "sigma_ffmsy": 0,
    "fishing_pressure": None,
    "target_ess": 1500,
}
WIDE = {"r_low": 0.05, "r_high": 1.5, "k_low": 50, "k_high": 2000, "bmsy_k": 0.5}
NO_PROCESS_ERROR = {"sigma_process": 0, "sigma_index": (0.03, 0.5)}
# For each fit: its data, the stock's priors, and settings. JABBA's r is Fmsy times the shape.
FITS = {
    "jabba_swordfish_scenario3": (
        "swordfish",
        # The median of a K whose mean is 200,000 and whose CV is 1.
        central("k", 141_421, 0.833)
        | central("r", 2 * 0.42 / 1.188, 0.37)
        | start(0.6)
        | {"bmsy_k": 0.4},
        # A fixed 0.2, and an estimated term that adds little to it.
        {"sigma_process": (0.034, 0.096), "sigma_index": (0.2, 0.3)},
    ),
    "jabba_bigeye_fox": (
        "bigeye",
        central("k", 539_743, 0.833) | central("r", 2 * 0.2, 0.5) | start(0.55),
        {"production": "fox", "sigma_process": (0.05, 0.2), "sigma_index": 0.01},
    ),
    "meyer_millar_model_albacore": (
        "albacore",
        central("k", 154.9, 0.516) | central("r", 0.252, 0.51) | start(0.9) | {"bmsy_k": 0.5},
        {"sigma_process": (0.035, 0.1), "sigma_index": (0.04, 0.23)},
    ),
    "spict_albacore_schaefer": (
        "albacore",
        WIDE | start(0.3),
        {"sigma_process": (0.07, 0.13), "sigma_index": (0.07, 0.13)},
    ),
    "spict_albacore_default": (
        "albacore",
        # SPiCT estimates the shape, at 0.69.
        WIDE | start(0.3) | {"bmsy_k": 0.3},
        {"sigma_process": (0.005, 0.2), "sigma_index": (0.03, 0.5)},
    ),
    "polacheck1993_albacore": ("albacore", WIDE | start(0.99), NO_PROCESS_ERROR),
    "polacheck1993_hake": (
        "hake",
        WIDE | start(0.99) | {"k_low": 500, "k_high": 20_000},
        NO_PROCESS_ERROR,
    ),
}
# The programs' names for what spm reports.
QUANTITIES = {
    "MSY": ("MSY", "MSYs"),
    "bbmsy": ("B_Bmsy.cur", "B_1989/Bmsy", "B_1989.94/Bmsy"),
    "ffmsy": ("H_Hmsy.cur", "F_1989/Fmsy", "F_1989.94/Fmsy"),
    "K": ("K",),
    "r": ("r",),
}


def side_by_side(folder, name):
    """Their `estimate` and 95% interval beside spm's quantiles, for each of `QUANTITIES`."""
    data, priors, settings = FITS[name]
    if data in ("albacore", "hake"):
        catch, index = pd.read_csv(folder / f"polacheck_{data}.csv"), None
    else:
        catch, index = (pd.read_csv(folder / f"{data}_{part}.csv") for part in ("catch", "index"))
        cv = np.sqrt(np.expm1(index.pop(index.columns[-1]) ** 2))
        index = index.assign(stock=data, cv=cv)
    result = fishens.fit_dlm(
        catch.assign(stock=data),
        pd.DataFrame([{"stock": data} | priors]),
        index=index,
        models="spm",
        settings={"dlm": {"spm": TEXTBOOK | settings}},
        jobs=1,
    )
    assert result.diagnostics["ok"].all()
    last = [result.fits.tail(1), result.fishing.query("quantity == 'ffmsy'").tail(1)]
    ours = pd.concat(
        [result.parameters.set_index("parameter"), pd.concat(last).set_axis(["bbmsy", "ffmsy"])]
    )
    names = {theirs: own for own, known in QUANTITIES.items() for theirs in known}
    theirs = pd.read_csv(folder / "results.csv").query("fit == @name and quantity in @names")
    theirs = theirs.set_index(theirs["quantity"].map(names))[["estimate", "lo95", "hi95"]]
    return theirs.join(ours.filter(regex=r"^q\d"))
