"""Bad input is refused with a message that names the source; odd input gets a warning."""

import numpy as np
import pandas as pd
import pytest

import fishens
from fishens.eco.checks import scale_warnings
from fishens.eco.data import prepare
from fishens.eco.density import Model
from fishens.eco.settings import EcoPriors


def entry(covariances, first, second):
    return covariances.eval(
        f"source == 'mass_balance' and variable_1 == '{first}' and variable_2 == '{second}'"
    )


def changed(covariances, value, *pairs):
    rows = np.any([entry(covariances, *pair) for pair in pairs], axis=0)
    return covariances.assign(value=covariances["value"].mask(rows, value))


def added(series, **row):
    return pd.concat([series, series.query("source == 'mass_balance'").head(1).assign(**row)])


BAD_COVARIANCES = {
    "mass_balance is missing. Add": lambda c: c[c["source"] != "mass_balance"],
    "mass_balance is missing the variance of cod": lambda c: c[~entry(c, "cod", "cod")],
    "mass_balance is missing the entry cod, sole": lambda c: c[~entry(c, "cod", "sole")],
    "mass_balance is not symmetric: cod, sole": lambda c: changed(c, 0.001, ("cod", "sole")),
    "mass_balance is not positive definite.*cod with sole": lambda c: changed(
        c, 0.01, ("cod", "sole"), ("sole", "cod")
    ),
    "mass_balance is not positive definite: the variance": lambda c: changed(c, 0, ("cod", "cod")),
    "mass_balance.*cod.*sole": lambda c: pd.concat([c, c[entry(c, "cod", "sole")]]),
}
BAD_SERIES = {
    "hake of mass_balance was never observed": lambda s: added(s, variable="hake"),
    "mass_balance.*2015": lambda s: added(s, value=1.0),
    "year 2300 of mass_balance": lambda s: added(s, year=2300),
    "inf": lambda s: added(s, year=2031, value=-np.inf),
    "no values have the source observed": lambda s: s[s["source"] != "observed"],
    "only source is observed": lambda s: s[s["source"] == "observed"],
    "name shared is taken": lambda s: added(s, source="shared"),
    "name size_spectrum is taken": lambda s: added(s, driver="size_spectrum"),
    "observed has a driver": lambda s: s.assign(driver="warm"),
}


@pytest.mark.parametrize("message", BAD_COVARIANCES)
def test_bad_covariances(example, message):
    with pytest.raises(fishens.InputError, match=message):
        fishens.eco_ensemble(example[0], BAD_COVARIANCES[message](example[1]))


@pytest.mark.parametrize("message", BAD_SERIES)
def test_bad_series(example, message):
    with pytest.raises(fishens.InputError, match=message):
        fishens.eco_ensemble(BAD_SERIES[message](example[0]), example[1])


def test_one_triangle_of_a_covariance_is_enough(example):
    series, covariances = example
    triangle = covariances.query("variable_1 <= variable_2")
    np.testing.assert_array_equal(prepare(series, triangle).noise, prepare(*example).noise)


def test_a_covariance_without_a_driver_serves_those_that_have_none(ragged):
    series, covariances = ragged("drivers")
    general = covariances.query("source == 'one' and driver == 'warm'").assign(driver=None)
    rest = covariances.query("not (source == 'one' and driver == 'warm')")
    noise = prepare(series, pd.concat([rest, general])).noise
    np.testing.assert_array_equal(noise, prepare(series, covariances).noise)
    with pytest.raises(fishens.InputError, match="covariance of one under warm is missing"):
        prepare(series, rest)


def test_the_observations_name_may_be_capitalised(example):
    series, covariances = example
    data = prepare(series.replace("observed", "Observed"), covariances)
    assert data.series == prepare(*example).series


def test_a_blank_value_is_missing_and_noted(example):
    series, covariances = example
    data = prepare(series.assign(value=series["value"].mask(series.index == 3)), covariances)
    np.testing.assert_array_equal(data.values, prepare(series.drop(3), covariances).values)
    assert data.warnings == ["Took 1 blank value as missing, in observed."]


def warnings_of(series, covariances, **priors):
    return " ".join(scale_warnings(Model(prepare(series, covariances), EcoPriors(**priors))))


def test_data_off_the_priors_scale_are_warned_of(example):
    series, covariances = example
    value = series["value"]
    assert warnings_of(series, covariances) == ""
    assert "the level of cod" in warnings_of(series.assign(value=np.exp(value)), covariances)
    small = series.assign(value=value / 100)
    assert "the yearly changes of cod" in warnings_of(small, covariances)
    fine = covariances.assign(value=covariances["value"] / 100**2)
    assert warnings_of(small, fine, truth={"scale": 1e-4}) == ""
    kilograms = value + np.log(1000) * (series["source"] == "mass_balance")
    assert "the bias of mass_balance:" in warnings_of(series.assign(value=kilograms), covariances)


def test_the_north_sea_raises_no_warning(shared):
    folder = shared / "reference" / "eco"
    tables = pd.read_csv(folder / "series.csv"), pd.read_csv(folder / "covariances.csv")
    assert warnings_of(*tables) == ""
    assert prepare(*tables).warnings == []


def test_covariances_on_another_scale_are_warned_of(example):
    series, covariances = example
    tonnes = covariances["value"] * np.where(covariances["source"] == "observed", 1e9, 1)
    assert "the covariance of observed:" in warnings_of(series, covariances.assign(value=tonnes))


def test_a_variable_that_the_simulators_cover_in_part_is_warned_of(example):
    series, covariances = example
    assert prepare(series, covariances).warnings == []
    ended = series.query("not (variable == 'sole' and year > 2027)")
    [warning] = prepare(ended, covariances).warnings
    assert "No source has sole after 2027" in warning
    late = series.query("not (variable == 'sole' and source == 'mass_balance' and year <= 2025)")
    [warning] = prepare(late, covariances).warnings
    assert warning.startswith("sole of mass_balance: no year in common")


def test_a_threshold_on_another_scale_is_warned_of(example):
    settings = {
        "eco": {"method": "mode", "chains": 2, "draws": 20},
        "eco.priors.individual_short_term.family": "lkj",
        "eco.thresholds": {"cod": 120_000, "sole": 8},
    }
    warnings = fishens.eco_ensemble(*example, settings=settings, jobs=1).warnings
    [warning] = [text for text in warnings if "threshold" in text]
    assert "of cod, 120000, is far" in warning
