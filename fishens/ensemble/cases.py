"""Stocks as an ensemble sees them: a row of predictors each, and apart from it any known values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools, Floats

# The member that stands on an index. Only `calibrated` uses it.
INDEX_MEMBER = "spm"
# A status below this counts as this, so that its log is finite. So do the other ratios.
STATUS_FLOOR = 1e-3
# Each level of a category is a predictor, and `lm` has a term for every pair of them.
MAX_LEVELS = 30
# These targets are modelled as multiples of the stock's peak catch.
IN_CATCH_UNIT = ("msy", "ofl")
# The columns of `stocks` whose levels have effects of their own, named `level:COLUMN=VALUE`.
AREA, FISHERY_TYPE = "fao_area", "fishery_type"


@dataclass(frozen=True)
class Cases:
    """Both frames have a row for each stock, in the same order."""

    # Named `KIND:NAME`, as in `status:cmsy`. Null where a member failed or a value is unknown.
    predictors: pd.DataFrame
    # What is no predictor: `stock`, its years, `peak` catch, priors, `series` and index `course`,
    # and the members' own quantiles (`q05:MEMBER`). For training also each known target, `group`,
    # `population`, `role`, `extra`, the years by which it was `cut`, and mPRM's rows.
    about: pd.DataFrame

    def __len__(self) -> int:
        return len(self.about)

    def __getitem__(self, rows: Bools | pd.Series) -> "Cases":
        keep = np.asarray(rows)
        return Cases(*(f[keep].reset_index(drop=True) for f in (self.predictors, self.about)))

    @staticmethod
    def stack(parts: Sequence["Cases"]) -> "Cases":
        return Cases(
            pd.concat([part.predictors for part in parts], ignore_index=True),
            pd.concat([part.about for part in parts], ignore_index=True),
        )

    @property
    def members(self) -> list[str]:
        return [name.partition(":")[2] for name in self.named("status")]

    def named(self, *kinds: str) -> list[str]:
        """The predictors of these kinds that some stock has, in a fixed order."""
        known = sorted(self.predictors.columns[self.predictors.notna().any()])
        return [name for kind in kinds for name in known if name.startswith(f"{kind}:")]

    def levels(self) -> list[str]:
        """The predictors that stand for the areas and the types of fishery of these stocks."""
        return [
            f"level:{column}={value}"
            for column in (AREA, FISHERY_TYPE)
            for value in sorted(self.about[column].dropna().unique())
        ]

    def matrix(self, names: Sequence[str]) -> Floats:
        x = self.predictors.reindex(columns=list(names)).to_numpy(np.float64, copy=True)
        for position, name in enumerate(names):
            if name.startswith("level:"):
                column, _, value = name.removeprefix("level:").partition("=")
                x[:, position] = self.about[column] == value
        return x

    def has(self, member: str) -> Bools:
        return np.isfinite(self.matrix([f"status:{member}"])[:, 0])

    @property
    def indexed(self) -> Bools:
        return self.has(INDEX_MEMBER) & self.about["course"].notna().to_numpy()

    @property
    def placed(self) -> Bools:
        """The stocks whose area or type of fishery is known."""
        return self.about[[AREA, FISHERY_TYPE]].notna().any(axis=1).to_numpy()

    def units(self, target: str) -> Floats:
        """What one unit of the modelled target is, in the user's terms."""
        return self.about["peak"].to_numpy() if target in IN_CATCH_UNIT else np.ones(len(self))

    def response(self, target: str) -> Floats:
        """The known target, on the scale on which it is modelled."""
        known = self.about[target].to_numpy(np.float64)
        return known if target == "trend" else log_status(known / self.units(target))

    def with_predictors(self, added: dict[str, Floats]) -> "Cases":
        return replace(self, predictors=self.predictors.assign(**added))

    def without(self, column: str) -> "Cases":
        """As if no stock's area, or type of fishery, were known."""
        blank = pd.Series(None, self.about.index, "str")
        return replace(self, about=self.about.assign(**{column: blank}))


def log_status(status: Floats) -> Floats:
    return np.log(np.maximum(status, STATUS_FLOOR))


def natural(values: Floats, target: str) -> Floats:
    """Back from the modelled scale, but for `Cases.units`."""
    return values if target == "trend" else np.exp(values)


def encode_categories(cases: Cases, levels: dict[str, list[str]]) -> Cases:
    """Replace each covariate that is a category by a 0 or 1 for each of its levels."""
    added = {}
    for name, known in levels.items():
        column = category_text(cases.predictors[f"covariate:{name}"])
        for level in known:
            is_level = (column == level).astype(float)
            added[f"covariate:{name}={level}"] = is_level.where(column.isin(known))
    kept = cases.predictors.drop(columns=[f"covariate:{name}" for name in levels])
    return replace(cases, predictors=kept.assign(**added))


def category_text(column: pd.Series) -> pd.Series:
    return column.astype("str").str.strip()
