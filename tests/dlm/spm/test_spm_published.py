"""Given like priors, spm agrees with other programs on their own examples."""

import pytest
from twins.published_fits import side_by_side


@pytest.fixture
def compare(shared):
    return lambda name: side_by_side(shared / "reference" / "production", name)


@pytest.mark.parametrize(
    "name", ["jabba_swordfish_scenario3", "jabba_bigeye_fox", "meyer_millar_model_albacore"]
)
def test_it_agrees_with_other_state_space_fits(compare, name):
    errors = abs(compare(name).eval("q50 / estimate") - 1)
    assert errors["MSY"] < 0.1
    assert errors[["bbmsy", "ffmsy"]].max() < 0.15


@pytest.mark.parametrize("name", ["spict_albacore_schaefer", "spict_albacore_default"])
def test_it_agrees_with_spict_in_continuous_time(compare, name):
    both = compare(name)
    assert both.loc["MSY", "q50"] == pytest.approx(both.loc["MSY", "estimate"], rel=0.15)
    assert both.eval("lo95 < q50 < hi95")[["bbmsy", "ffmsy"]].all()


@pytest.mark.parametrize("name", ["polacheck1993_albacore", "polacheck1993_hake"])
def test_maximum_likelihood_lies_between_its_quartiles(compare, name):
    assert compare(name).eval("q25 < estimate < q75")[["r", "K"]].all()
