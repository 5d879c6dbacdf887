import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fishens.core.errors import InputError
from fishens.simulation.biology import Biology
from fishens.simulation.design import simulate_stocks
from fishens.simulation.dynamics import autocorrelated, f_for_catch, next_year, planned_f, project
from fishens.simulation.settings import PAPER_LIFE_HISTORIES, YEARS, SimulateSettings

REEF_FISH = {"name": "reef_fish", "asymptotic_length": 45, "max_age": 25, "steepness": 0.7}


def simulate(seed=1, **settings):
    return simulate_stocks(SimulateSettings(**settings), seed)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("small_pelagic", (0.988, 0.363, 250.0, 807.7, 130.73)),
        ("demersal", (0.503, 0.178, 236.0, 569.7, 61.18)),
        ("large_pelagic", (0.270, 0.089, 268.5, 466.4, 31.07)),
    ],
)
def test_reference_points_are_those_of_the_original_simulation(name, expected):
    points = vars(Biology(PAPER_LIFE_HISTORIES[name]).reference).values()
    assert tuple(map(round, points, (3, 3, 1, 1, 2))) == expected


def test_default_design_is_the_papers():
    catch, stocks = simulate()
    assert stocks["stock"].nunique() == len(stocks) == 5760
    assert set(stocks["group"].value_counts()) == {10}
    assert list(catch.columns) == ["stock", "year", "catch", "bbmsy"]
    years = catch.groupby("stock")["year"].agg(["min", "max", "size"]).loc[stocks["stock"]]
    assert (years["max"] == 60).all()
    assert list(years["size"]) == list(61 - years["min"]) == list(stocks["n_years"])
    assert (catch[["catch", "bbmsy"]] > 0).all(axis=None)


def test_catches_match_the_original_simulation(shared):
    catch, stocks = simulate(n_years=60, sigma_recruitment=0.2, autocorrelation=0, sigma_catch=0)
    reference = pd.read_csv(shared / "reference" / "simulated_catch.csv")
    keys = ["life_history", "initial_depletion", "effort", "year"]
    both = catch.merge(stocks).groupby(keys, as_index=False)["catch"].mean().merge(reference)
    assert len(both) == len(reference)
    error = np.log(both["catch"] / both["mean_catch"]).abs()
    assert error[both["year"] == 1].max() < 0.002
    assert (error.groupby(both["effort"]).median().drop("open_access") < 0.04).all()


@pytest.mark.parametrize("life", [*PAPER_LIFE_HISTORIES, REEF_FISH])
def test_without_noise_constant_effort_stays_at_equilibrium(life):
    catch, _ = simulate(life_history=[life], effort="constant", sigma_recruitment=0, sigma_catch=0)
    series = catch.groupby("stock")[["catch", "bbmsy"]]
    np.testing.assert_allclose(series.min(), series.max(), rtol=1e-10)


def test_open_access_follows_each_stocks_own_spawning_biomass():
    biology = Biology(PAPER_LIFE_HISTORIES["demersal"])
    deviations = np.random.default_rng(0).normal(0, 0.6, (2, YEARS))
    catch, status, _ = project(biology, "open_access", np.array([1.0, 0.4]), deviations)

    # The second stock again, a cohort at a time.
    f = biology.initial_f(np.array([0.4]))[0]
    numbers = biology.equilibrium(f)
    for year in range(YEARS - 1):
        ssb = numbers @ biology.spawning_weight
        alive = list(numbers * np.exp(-biology.mortality - f * biology.selectivity))
        recruits = biology.recruits(ssb) * np.exp(deviations[1, year + 1])
        numbers = np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])
        f *= (ssb / biology.reference.ssb_msy) ** 0.6
    assert catch[1, -1] == pytest.approx(biology.catch(numbers, f))
    assert status[1, -1] == pytest.approx(numbers @ biology.weight / biology.reference.b_msy)


def test_roller_coaster_rises_holds_and_falls_to_fmsy():
    reference = Biology(PAPER_LIFE_HISTORIES["demersal"]).reference
    f = planned_f("roller_coaster", 0.05, reference)
    assert list(f[:2]) == [0.05, 0.05]
    assert list(np.flatnonzero(f == 0.8 * reference.f_crash) + 1) == [26, 27, 28, 29, 30, 31]
    assert f[59] == reference.f_msy


def test_deviations_are_stationary_with_the_correlation_asked_for():
    n = 20_000
    series = autocorrelated(np.random.default_rng(0).standard_normal((n, 10)), 0.6)
    np.testing.assert_allclose(series.std(axis=0), 1, atol=5 / np.sqrt(2 * n))
    assert np.corrcoef(series[:, 8], series[:, 9])[0, 1] == pytest.approx(0.6, abs=5 / np.sqrt(n))


def test_catch_error_has_the_size_asked_for():
    catch, _ = simulate(effort="constant", sigma_recruitment=0, sigma_catch=0.2, n_years=60)
    variances = np.log(catch["catch"]).groupby(catch["stock"]).var()
    assert np.sqrt(variances.mean()) == pytest.approx(0.2, rel=5 / np.sqrt(2 * len(catch)))


def test_a_stock_depends_on_the_seed_and_its_own_cell_only():
    cell = {"life_history": "demersal", "effort": "open_access", "initial_depletion": 0.4}
    few, _ = simulate(**cell, sigma_catch=0.2, replicates=1, index={"share": 0.5})
    many, _ = simulate(replicates=2, index={"share": 0.5})
    same = many[many["stock"].isin(few["stock"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(few, same, check_exact=True)
    other, _ = simulate(seed=2, **cell, sigma_catch=0.2, replicates=1)
    assert (other["catch"] != few["catch"]).all()


def test_own_life_history_names_its_stocks_and_passes_on_its_categories():
    life = REEF_FISH | {"resilience": "low", "like": "demersal"}
    _, stocks = simulate(life_history=[life], replicates=1)
    assert stocks["stock"].str.startswith("reef_fish-").all()
    assert set(zip(stocks["resilience"], stocks["life_history"], strict=True)) == {
        ("low", "demersal")
    }


def test_a_life_history_that_cannot_collapse_is_refused():
    with pytest.raises(InputError, match="no fishing can collapse reef_fish"):
        simulate(life_history=[REEF_FISH | {"maturity_age": 0.5, "steepness": 0.99}])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"life_history": "demersel"}, "Did you mean demersal"),
        ({"sigma_catch": [0.2, 0.2]}, "0.2 is given twice"),
        ({"effort": []}, "at least one"),
        ({"n_years": 61}, "less than or equal to 60"),
        ({"index": {"sigma": [0.5, 0.1]}}, "lower bound must come first"),
    ],
)
def test_bad_designs_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        SimulateSettings(**settings)


def test_resolved_settings_rebuild_the_design():
    settings = SimulateSettings(life_history=["demersal", REEF_FISH], index={"sigma": 0.3})
    assert SimulateSettings(**settings.model_dump(mode="json")) == settings


def test_fishing_for_msy_keeps_a_stock_at_bmsy():
    biology = Biology(PAPER_LIFE_HISTORIES["demersal"])
    reference = biology.reference
    numbers = biology.equilibrium(np.full(3, reference.f_msy))
    f = f_for_catch(biology, numbers, reference.msy * np.array([1, 0, 1000]), highest=2)
    assert f == pytest.approx([reference.f_msy, 0, 2])
    assert next_year(biology, numbers, f, 0)[0] == pytest.approx(numbers[0])
