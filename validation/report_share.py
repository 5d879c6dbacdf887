"""How alike are the errors of stocks from one region, and does the report's interval allow for it?

python validation/report_share.py EVALUATE_FOLDER FITS_FOLDER [--by COLUMN]
"""

import argparse

import numpy as np
from scipy.special import ndtri

import fishens
from fishens.core.quantiles import LEVELS, QUANTILES
from fishens.ensemble.predictors.history import FISHING_YEARS
from fishens.ensemble.shares import ERROR_CORRELATION, share_intervals


def intraclass_correlation(groups):
    """The one-way analysis of variance's estimate, for groups of unequal size."""
    sizes = np.array([len(group) for group in groups])
    means, everything = np.array([group.mean() for group in groups]), np.concatenate(groups)
    between = sizes @ (means - everything.mean()) ** 2 / (len(groups) - 1)
    within = sum(((group - group.mean()) ** 2).sum() for group in groups) / (sizes - 1).sum()
    size = (sizes.sum() - sizes @ sizes / sizes.sum()) / (len(groups) - 1)
    return (between - within) / (between + (size - 1) * within)


def held(group, correlation):
    """Whether the true share below Bmsy is in its interval, by number and by catch."""
    weights = np.column_stack([np.ones(len(group)), group["catch"]])
    parts = weights / weights.sum(axis=0)
    low, high = share_intervals(group[["p_below_1"]].to_numpy(), parts[:, None], correlation)[:, 0]
    truth = (group["truth"].to_numpy() < 1) @ parts
    return ((low - 1e-9 <= truth) & (truth <= high + 1e-9)).astype(int)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="a result of fishens evaluate on real stocks")
    parser.add_argument("fits", help="the result of fit-dlm that it scored, for the catches")
    parser.add_argument("--by", default="region", help="a column of its stocks table")
    parser.add_argument("--fewest", type=int, default=10, help="stocks in a set that is scored")
    arguments = parser.parse_args()

    result = fishens.load(arguments.folder)
    rows = result.predictions.query(
        "method == 'calibrated' and target == 'status' and repeat == 1 "
        "and dataset == 'cross_validation'"
    ).merge(result.stocks[["stock", arguments.by]])
    catch = (
        fishens.load(arguments.fits)
        .catch.dropna(subset="catch")
        .groupby("stock")
        .tail(FISHING_YEARS)
    )
    rows["catch"] = rows["stock"].map(catch.groupby("stock")["catch"].mean())
    # Each truth's place in its own forecast, as a normal score.
    rows["error"] = [
        np.interp(np.log(truth), np.log(quantiles), ndtri(LEVELS), left=-2.06, right=2.06)
        for truth, quantiles in zip(rows["truth"], rows[list(QUANTILES)].to_numpy(), strict=True)
    ]  # 2.06 is the mean of a normal beyond its 95% quantile
    sets = [group for _, group in rows.groupby(arguments.by)]
    errors = [group["error"].to_numpy() for group in sets]
    rng = np.random.default_rng(1)
    resampled = [
        intraclass_correlation([errors[i] for i in rng.integers(len(sets), size=len(sets))])
        for _ in range(1000)
    ]
    low, high = np.quantile(resampled, [0.05, 0.95])
    print(f"{len(rows)} stocks in {len(sets)} sets by {arguments.by}")
    print(f"correlation of errors: {intraclass_correlation(errors):.2f} ({low:.2f} to {high:.2f})")

    large = [group for group in sets if len(group) >= arguments.fewest]
    for correlation in (0, ERROR_CORRELATION):
        by_number, by_catch = sum(held(group, correlation) for group in large)
        print(
            f"assuming {correlation:g}, the 90% interval holds in {by_number} of {len(large)} sets "
            f"by number, and in {by_catch} by catch"
        )


if __name__ == "__main__":
    main()
