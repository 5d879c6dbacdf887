import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishens import InputError, import_catch

GOOD = list(range(20, 32))


def frame(**stocks):
    parts = [
        pd.DataFrame({"stock": name, "year": np.arange(len(catch)) + 2000, "catch": catch})
        for name, catch in stocks.items()
    ]
    return pd.concat(parts, ignore_index=True).astype({"catch": float})


def plain_cleaning(catches):
    """The rules, one year at a time."""
    stretches = []
    for year, catch in enumerate(catches, 2000):
        if catch is not None:
            if not stretches or year - stretches[-1][-1][0] > 4:
                stretches.append([])
            stretches[-1].append((year, catch))
    for stretch in reversed(stretches):
        while stretch and stretch[0][1] == 0:
            stretch.pop(0)
        if stretch and stretch[-1][0] - stretch[0][0] >= 9:
            years = range(stretch[0][0], stretch[-1][0] + 1)
            return dict(zip(years, np.interp(years, *zip(*stretch, strict=True)), strict=True))
    return {}


runs = st.lists(st.tuples(st.sampled_from([None, 0, 3, 8.5]), st.integers(1, 7)), min_size=1)


@settings(max_examples=25)
@given(st.lists(runs, min_size=1, max_size=12))
def test_cleaning_follows_the_rules_and_can_be_repeated(stocks):
    catches = {f"s{n}": [v for v, k in stock for _ in range(k)] for n, stock in enumerate(stocks)}
    result = import_catch(frame(**catches).sample(frac=1, random_state=0))
    reasons = result.stocks.set_index("stock")["skipped"]
    for name, values in catches.items():
        found = result.catch[result.catch["stock"] == name].set_index("year")["catch"].to_dict()
        assert found == pytest.approx(plain_cleaning(values))
        assert pd.isna(reasons[name]) == bool(found)
        if found != dict(enumerate(values, 2000)):
            assert name in set(result.notes["stock"])
    again = import_catch(result)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(again[name], table)


def test_bad_stocks_are_skipped_with_their_reasons():
    bad = {"short": GOOD[:9], "nil": [0] * 12, "minus": [*GOOD, -1], "vast": [*GOOD, np.inf]}
    result = import_catch(frame(good=GOOD, **bad))
    reasons = result.stocks.set_index("stock")["skipped"]
    assert "only 9 years" in reasons["short"]
    assert "no catch" in reasons["nil"]
    assert "negative in 2012" in reasons["minus"]
    assert "infinite in 2012" in reasons["vast"]
    assert set(result.catch["stock"]) == {"good"}
    assert [result.summary[name] for name in ("stocks", "usable", "skipped")] == [5, 1, 4]
    assert len(result.failures) == 1


def test_a_repeated_year_is_named_and_the_batch_goes_on(series, noted):
    rows = frame(a=GOOD, b=GOOD, c=GOOD)
    result = import_catch(pd.concat([rows, rows.iloc[[3]].assign(catch=5.0), rows.iloc[[14]]]))
    assert list(series(result)) == ["b", "c"]
    assert series(result)["b"] == series(result)["c"]
    assert "2003 is given twice or more (rows 4, 37)" in noted(result, "skipped")
    assert "2002, and is counted once" in noted(result, "duplicate")


def test_a_mistyped_year_skips_its_stock(noted):
    rows = frame(a=GOOD, b=GOOD)
    rows.loc[5, "year"] = 205
    assert "from 205 to 2011" in noted(import_catch(rows), "skipped")


def test_the_index_is_matched_by_year_and_never_filled(series, noted):
    rows = frame(a=[0, *GOOD, None, None, None, None])
    rows["index"] = rows["year"].map({2000: 9, 2002: 1.5, 2003: 0, 2004: -2, 2006: 2.5, 2015: 3})
    result = import_catch(rows)
    assert series(result, "index") == {"a": {2002: 1.5, 2006: 2.5, 2015: 3}}
    assert result.catch["year"].tolist() == list(range(2001, 2016))
    assert list(series(result)["a"]) == list(range(2001, 2013))
    assert "2003" in noted(result, "index_zero")
    assert "2004" in noted(result, "index_negative")
    assert "2000" in noted(result, "index_left_out")


def test_an_index_that_falls_to_zero_is_warned_of():
    result = import_catch(frame(a=GOOD).assign(index=[*range(9, 0, -1), 0, 0, 0]))
    assert "index is zero" in result.warnings[0]


def test_no_part_of_an_index_of_anomalies_is_used(noted):
    rows = pd.concat([frame(a=GOOD).assign(index=np.linspace(2, -1, 12)), frame(b=GOOD)])
    rows.loc[rows["stock"] == "b", "index"] = [-999, *GOOD[:-2], -999]
    result = import_catch(rows)
    assert result.catch.groupby("stock")["index"].count().to_dict() == {"a": 0, "b": 10}
    assert "anomalies" in noted(result, "index_negative")


@pytest.mark.parametrize("header", ["CPUE (CV)", "index (log)"])
def test_a_column_that_only_may_be_the_index_is_offered_and_not_used(header):
    result = import_catch(frame(a=GOOD).assign(**{header: np.linspace(0.2, 0.4, 12)}))
    assert "index" not in result.catch
    assert result.warnings[0].startswith(f"{header} may hold the index")


def test_every_prior_under_a_wrong_name_is_warned_of():
    stocks = pd.DataFrame({"stock": ["a"], "r_min": 0.1, "End depletion max": 0.4, "depth": 9})
    warnings = import_catch(frame(a=GOOD), stocks).warnings
    assert [line.split()[-1] for line in warnings] == ["r_low?", "end_depletion_high?"]


def test_a_series_that_is_mostly_filled_in_is_warned_of():
    rows = frame(a=[5, None, None, None] * 3 + [5], b=[5, None, *GOOD])
    assert import_catch(rows).warnings == [
        "For 1 stock, over a quarter of the catches are filled in: a (see notes)."
    ]


def test_a_stock_that_the_chosen_years_miss_is_told_so():
    result = import_catch(frame(a=GOOD), settings={"import": {"first_year": 2015}})
    assert "in the years chosen" in result.stocks["skipped"][0]


def test_ids_stay_text(read):
    ids = sorted(["NA", "007", "7", "=SUM(1,2)", "../x", "nan", "1e3", "Côte", "[red]"])
    rows = "".join(f'"{name}",{year},5\n' for name in ids for year in range(2000, 2005))
    table = "stock,resilience\n" + "".join(f'"{name}",low\n' for name in ids)
    result = read("stock,year,catch\n" + rows, table)
    assert result.stocks["stock"].tolist() == ids
    assert set(result.stocks["resilience"]) == {"low"}


def test_series_that_mislead_are_noted():
    rows = frame(plain=GOOD, jump=GOOD[:6] + [1000 * x for x in GOOD[6:]], drop=[*GOOD, 4])
    notes = import_catch(
        pd.concat([rows, frame(**{"Rays nei": GOOD, "typo": [*GOOD, 3200, *GOOD]})])
    ).notes
    expected = {"Rays nei": "aggregated", "drop": "incomplete_last_year", "jump": "unit_change"}
    assert notes.set_index("stock")["code"].to_dict() == expected | {"typo": "spike"}


def test_an_index_that_leaps_is_noted_with_its_years():
    steady, late = np.tile([1.0, 1.3], 6), np.arange(12) >= 6
    indices = {
        "steady": steady,
        "noisy": np.tile([1.0, 6.0], 6),
        "falling": 0.6 ** np.arange(12),
        "long gap": [*steady[:2], *[np.nan] * 8, 8, 9],
        "new unit": steady * np.where(late, 10, 1),
        "noisy new unit": np.tile([1.0, 6.0], 6) * np.where(late, 1000, 1),
        "typo": [*steady[:3], 13, *steady[4:]],
        "last": [*steady[:-1], 0.01],
    }
    rows = frame(**dict.fromkeys(indices, GOOD)).assign(index=np.concatenate([*indices.values()]))
    result = import_catch(rows)
    said = result.notes.query("code == 'index_jump'").set_index("stock")["message"]
    assert said.str.extract(r"in ([\d–]+)\.")[0].to_dict() == {
        "new unit": "2006",
        "noisy new unit": "2006",
        "typo": "2003–2004",
        "last": "2011",
    }
    assert any("index leaps" in warning for warning in result.warnings)
    cut = import_catch(result, settings={"import.last_year": 2010}).notes
    assert "last" not in set(cut.query("code == 'index_jump'")["stock"])


def test_filters_by_year_and_by_a_column_of_stocks(series):
    stocks = pd.DataFrame({"stock": ["a", "b"], "Sea": ["North", "South"]})
    chosen = {"where": {"sea": "south"}, "first_year": 2001, "last_year": 2010}
    result = import_catch(frame(a=GOOD, b=GOOD), stocks, settings={"import": chosen})
    assert series(result) == {"b": dict(enumerate(GOOD[1:11], 2001))}
    with pytest.raises(InputError, match="It has North, South"):
        import_catch(frame(a=GOOD, b=GOOD), stocks, settings={"import.where.sea": "East"})
    with pytest.raises(InputError, match="no such column"):
        import_catch(frame(a=GOOD), settings={"import.where.sea": "East"})


def test_a_folder_is_carried_on_with_its_settings(tmp_path):
    rows = frame(a=[0, *GOOD[:7]], b=[1, 2]).assign(depth=40)
    first = import_catch(rows, settings={"import.min_years": 6})
    first.save(tmp_path)
    again = import_catch(tmp_path)
    assert (again.settings, again.failures) == (first.settings, first.failures)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(again[name], table)
    updated = import_catch(tmp_path, pd.DataFrame({"stock": ["a"], "resilience": ["High"]}))
    assert updated.stocks.loc[0, ["resilience", "depth"]].tolist() == ["high", 40]
    assert import_catch(tmp_path, settings={"import.min_years": 10}).summary["usable"] == 0


def test_filled_years_stay_marked_when_imported_again():
    first = import_catch(frame(a=[5, None, None, *GOOD], b=GOOD))
    for result in (first, import_catch(first)):
        assert result.catch.query("filled")[["stock", "year"]].values.tolist() == [
            ["a", 2001],
            ["a", 2002],
        ]


def test_known_fishing_pressure_is_carried_on(series, noted):
    first = import_catch(frame(a=GOOD))
    first.tables["catch"] = first.catch.assign(ffmsy=[-1, *[0.5] * 11])
    result = import_catch(first)
    assert series(result, "ffmsy") == {"a": dict.fromkeys(range(2001, 2012), 0.5)}
    assert "F/Fmsy of 2000" in noted(result, "ffmsy_left_out")
