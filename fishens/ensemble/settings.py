"""Settings of `train-ensemble` and `predict`."""

from typing import Annotated, Literal

from pydantic import Field

from fishens.core.settings import OneOrMany, Positive, Section

Method = Literal["mean", "lm", "rf", "gbm", "calibrated"]
Candidate = Literal["members", "shape", "everything", "monotone_trees"]
Share = Annotated[float, Field(gt=0, le=1)]


class ForestSettings(Section):
    """`rf`: a random forest."""

    trees: int = Field(default=500, ge=1)
    """The number of trees."""
    predictor_share: Share = 1 / 3
    """The share of the predictors tried at each split."""
    row_share: float = Field(default=0.632, gt=0, lt=1)
    """The share of the stocks that each tree sees."""
    min_leaf: int = Field(default=5, ge=1)
    """The fewest stocks in a leaf."""
    max_leaves: int = Field(default=1024, ge=2, le=100_000)
    """The most leaves in a tree. Fewer make a smaller and smoother model."""


class BoostingSettings(Section):
    """`gbm`: boosted regression trees."""

    trees: int = Field(default=2000, ge=1)
    """The number of trees."""
    splits: int = Field(default=6, ge=1, le=10_000)
    """Splits in each tree."""
    learning_rate: Share = 0.01
    """The share of each tree's fit that is kept."""
    row_share: Share = 0.5
    """The share of the stocks that each tree sees."""
    min_leaf: int = Field(default=10, ge=1)
    """The fewest stocks in a leaf."""


class CalibratedSettings(Section):
    """`calibrated`: the best of a few shrunken learners, with a whole distribution."""

    candidates: Annotated[tuple[Candidate, ...], OneOrMany] = ()
    """The learners among which cross-validation on the training stocks chooses. By default shape
    and everything, and for trend members too."""
    penalties: Annotated[tuple[Positive, ...], OneOrMany] = Field(
        default=(0.02, 0.06, 0.2, 2), min_length=1
    )
    """The ridge penalties to try. At 1, a lone predictor's effect is halved."""
    tie: float = Field(default=0.02, ge=0)
    """Candidates and penalties whose error is within this share of the best one's are averaged."""
    folds: int = Field(default=5, ge=2)
    """Folds of that cross-validation, whose errors also give the intervals."""
    cuts: Annotated[tuple[Annotated[int, Field(ge=1)], ...], OneOrMany] = (1, 5, 10)
    """Also learn from each real stock as it stood this many years earlier, with the members
    refitted. The overfishing limit is learnt from these cuts."""
    area_shrinkage: Positive = 5
    """An area or a type of fishery with this many training populations gets half its effect."""
    simulated_index_weight: float = Field(default=0.5, gt=0, le=1)
    """What a population with a simulated index counts for, beside one with a real index."""


class EnsembleSettings(Section):
    method: Method = "calibrated"
    """The ensemble that `predict` and `assess` put in the `status` table."""
    prior_weight: float = Field(default=0.5, ge=0, le=1)
    """The most of `calibrated`'s distribution that a stock's `end_depletion` prior makes up."""
    use_area: bool = True
    """Use `fao_area` where it is given. It partly stands for how assessed stocks there are managed,
    so turn it off for stocks that are managed otherwise."""
    methods: Annotated[tuple[Method, ...], OneOrMany] = Field(
        default=("mean", "lm", "rf", "gbm", "calibrated"), min_length=1
    )
    """The ensembles to train or evaluate."""
    members: Annotated[tuple[str, ...], OneOrMany] = ()
    """The members to combine. By default, all those in `fits`."""
    covariates: Annotated[tuple[str, ...], OneOrMany] = ()
    """Columns of `stocks`, numbers or categories, to use as further predictors."""
    spectral: bool = False
    """Also use the spectral density of catch at cycles of 20 and 5 years."""
    folds: int = Field(default=3, ge=2)
    """Folds of the cross-validation whose errors give the intervals of mean, lm, rf and gbm."""
    min_assessed: int = Field(default=50, ge=12)
    """With this many real stocks beside simulated ones, the real ones alone set the intervals."""
    refit_mprm: Literal["assessed", "always", "never"] = "assessed"
    """For which stocks mPRM is refitted in each fold. Its shipped fit never saw a simulated one."""
    rf: ForestSettings = ForestSettings()
    gbm: BoostingSettings = BoostingSettings()
    calibrated: CalibratedSettings = CalibratedSettings()
