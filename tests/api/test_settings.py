import pytest

from fishens import InputError
from fishens.api.settings import Settings, parse_assignment, resolve
from fishens.api.step import load_settings


def test_later_layers_win_key_by_key():
    config = {"dlm": {"retrospective": 2, "resilience": {"low": [0.1, 0.2]}}, "eco": None}
    dlm = resolve(config, parse_assignment("dlm.resilience.high=[1, 2e0]")).dlm
    assert (dlm.retrospective, dlm.resilience.low, dlm.resilience.high) == (2, (0.1, 0.2), (1, 2))


@pytest.mark.parametrize("text", ["cmsy,sscom", "[cmsy, sscom]", "cmsy, sscom"])
def test_a_list_can_be_typed_plainly(text):
    assert resolve(parse_assignment(f"dlm.models={text}")).dlm.models == ("cmsy", "sscom")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("dlm.modls=cmsy", r"Unknown setting dlm\.modls\. Did you mean models"),
        ("dml.models=cmsy", "Unknown setting dml. Did you mean dlm"),
        ("retrospective=3", r"Did you mean dlm\.retrospective"),
        ("dlm.retrospective=-1", r"dlm\.retrospective is -1: .* 0"),
        ("dlm.retrospective=many", r"dlm\.retrospective is 'many'"),
        ("dlm.cache_megabytes=.nan", "finite"),
        ("dlm.models=cmsi", "'cmsy'"),
        ("dlm.resilience.low=[0.5, 0.1]", "lower bound must come first"),
        ("dlm=3", "is a section"),
        ("dlm.models", "section.key=value"),
        ("dlm.models=[cmsy", "cannot read the value"),
    ],
)
def test_a_bad_setting_is_named(assignment, message):
    with pytest.raises(InputError, match=message):
        resolve(parse_assignment(assignment))


def test_recorded_settings_resolve_to_themselves():
    assert resolve(Settings().model_dump(mode="json")) == Settings()


def test_shipped_configs_are_valid_and_have_their_own_section(examples):
    sections = {"paper.yaml": "evaluate", "ccda.yaml": "ccda", "eco.yaml": "eco"}
    for name, section in sections.items():
        assert section in load_settings(examples / "configs" / name).model_fields_set
