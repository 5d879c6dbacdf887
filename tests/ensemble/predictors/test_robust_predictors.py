import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishens.dlm.member import Index
from fishens.ensemble.predictors.abundance import abundance_features, pooled_course
from fishens.ensemble.predictors.history import history_features, peak_catch, steadied

DOME = np.exp(-(((np.arange(40) - 18) / 14) ** 2))
FALL = -0.05 * np.arange(40)


def index(logs, positions, kind="survey", cv=np.nan):
    positions = np.asarray(positions)
    blank = np.full(len(positions), np.nan)
    return Index(np.exp(logs[positions]), positions, np.zeros(len(positions)) + cv, blank, kind)


@pytest.mark.parametrize(
    ("years", "factor"), [([22, 23, 24], 0), ([30], 10), ([12], 0.1), ([39], 100)]
)
def test_bad_values_are_replaced_by_their_neighbours(years, factor):
    spoilt = DOME.copy()
    spoilt[years] *= factor
    assert steadied(spoilt[None])[0] == pytest.approx(DOME, abs=0.03)


@pytest.mark.parametrize(
    "catch",
    [
        np.geomspace(1, 1e-5, 12),
        np.append(np.ones(20), [0, 0]),
        np.append(np.ones(20), [0] * 6 + [1] * 9),
    ],
)
def test_a_collapse_or_a_closure_is_kept(catch):
    assert steadied(catch[None])[0] == pytest.approx(catch)


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from([0, 1e-12, 0.3, 0.31, 1]), min_size=4, max_size=40), st.integers(0, 4)
)
def test_predictors_are_finite_for_any_catch(values, peak):
    steady = steadied(np.insert(np.array(values, float), peak, 1.0)[None])
    steady /= peak_catch(steady)
    course = pooled_course([index(FALL, [0, 1, 4])], steady.size)
    assert np.isfinite(
        np.hstack(list((history_features(steady) | abundance_features(course, steady[0])).values()))
    ).all()


def test_series_in_other_units_are_joined_by_their_overlap_and_never_spliced():
    early = index(FALL, range(25))
    paths = [
        pooled_course([early, index(FALL + unit, range(15, 40))], 40).path
        for unit in (0, np.log(1000))
    ]
    assert paths[0] == pytest.approx(paths[1], abs=1e-9)
    assert paths[0][-1] - paths[0][0] == pytest.approx(FALL[-1], rel=0.2)
    # Without an overlap, less is known of how the present compares with the start.
    apart = pooled_course([index(FALL, range(15)), index(FALL, range(25, 40))], 40)
    assert apart.variance[0] > 2 * pooled_course([index(FALL, range(40))], 40).variance[0]


def test_a_noisy_series_and_a_doubted_year_count_for_less():
    noise = np.random.default_rng(0).normal(0, 1, 40)
    clean, noisy = index(FALL, range(40)), index(noise, range(40))
    paths = [pooled_course(given, 40).path for given in ([clean, noisy], [clean], [noisy])]
    assert np.std(paths[0] - paths[1]) < np.std(paths[0] - paths[2]) / 2
    last = np.arange(40) == 39
    dips = [
        pooled_course([index(FALL - last, range(40), cv=cv)], 40).path[-1]
        for cv in (0.2, np.where(last, 2, 0.2))
    ]
    assert dips[0] < dips[1]


def test_effort_creep_is_taken_out_of_cpue_but_not_of_a_survey():
    crept = FALL + np.log(1.03) * np.arange(40)
    true = pooled_course([index(FALL, range(40), "cpue")], 40).path
    assert pooled_course([index(crept, range(40), "cpue")], 40, 0.03).path == pytest.approx(true)
    surveys = [pooled_course([index(crept, range(40))], 40, creep).path for creep in (0, 0.03)]
    assert surveys[0] == pytest.approx(surveys[1])
