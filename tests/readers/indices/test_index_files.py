"""Indices in files of their own, and on sheets beside the catches."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishens import InputError, import_catch

YEARS = np.arange(2000, 2012)
LONE = pd.DataFrame({"Yr": YEARS, "Total": np.arange(12) + 50.0})
TWO = pd.concat([LONE.set_axis(["year", "catch"], axis=1).assign(stock=name) for name in "ab"])
NORTH, SOUTH = np.linspace(2, 1, 12).round(3), np.r_[[np.nan] * 4, np.linspace(70, 35, 8)]
CPUE = pd.DataFrame({"Yr": YEARS, "LL_N": NORTH, "LL_SE": SOUTH})
SE = CPUE.assign(LL_N=0.2, LL_SE=0.5)


def values(result, column="index"):
    return {
        names: rows.set_index("year")[column].to_dict()
        for names, rows in result.indices.groupby(["stock", "series"])
    }


def by_year(figures):
    return pd.Series(figures, YEARS).dropna().to_dict()


def zipped(**frames):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, frame in frames.items():
            archive.writestr(f"{name}.csv", frame.to_csv(index=False))
    return packed.getvalue()


@pytest.mark.parametrize("way", ["files", "zip", "zip of indices"])
def test_jabbas_three_tables(way, cli, write):
    from fishens import load

    catch, cpue, se = (
        write(frame.to_csv(index=False), f"{name}.csv")
        for name, frame in {"swo": LONE, "cpue": CPUE, "se": SE}.items()
    )
    arguments = {
        "files": [catch, "--index", cpue, "--index-se", se],
        "zip": [write(zipped(catchSWO=LONE, cpueSWO=CPUE, seSWO=SE), "swo.zip")],
        "zip of indices": [catch, "--index", write(zipped(cpue=CPUE, se=SE), "cpue.zip")],
    }
    run = cli("import", *arguments[way], "-o", "out")
    assert "indices, for 1 stock: LL_N, LL_SE" in run.stdout
    assert "Warning" not in run.stderr
    result = load("out")
    assert values(result) == {("swo", "LL_N"): by_year(NORTH), ("swo", "LL_SE"): by_year(SOUTH)}
    assert result.catch["index"].tolist() == NORTH.tolist()
    # The CVs of lognormals whose logs have standard deviations of 0.2 and 0.5.
    assert result.indices["cv"].unique() == pytest.approx([0.20202, 0.53294], abs=1e-5)


def test_errors_under_other_names_are_matched_in_order(noted):
    result = import_catch(LONE, index=CPUE, index_se=SE.set_axis(["Yr", "se1", "se2"], axis=1))
    assert result.indices["cv"].round(1).unique().tolist() == [0.2, 0.5]
    assert "se1 for LL_N" in noted(result, "index_errors_matched")


@pytest.mark.parametrize(
    ("header", "errors", "cv"),
    [
        ("CV", 0.3, 0.3),
        ("CV (%)", 30, 0.3),
        ("se_log", 0.5, 0.53294),
        ("se", 0.5, 0.53294),
        ("Standard error", 300 * NORTH, 0.3),
    ],
)
def test_errors_of_any_scale_become_cvs(header, errors, cv):
    index = pd.DataFrame({"year": YEARS, "biomass": 1000 * NORTH, header: errors, "n_tows": 40})
    assert import_catch(LONE, index=index).indices["cv"].tolist() == pytest.approx([cv] * 12, 1e-4)


@settings(max_examples=15)
@given(st.sampled_from(["long", "wide", "years across"]), st.randoms())
def test_any_layout_and_order_gives_the_same_series(layout, random):
    wide = pd.concat([CPUE.assign(Stock="a"), CPUE.assign(Stock="b", LL_N=NORTH * 3)])
    long = wide.melt(["Stock", "Yr"], var_name=random.choice(["Survey", "fleet", "series"]))
    table = {
        "wide": wide,
        "long": long.rename(columns={"value": random.choice(["CPUE", "obs", "Index"])}),
        "years across": long.pivot(index=["Stock", long.columns[2]], columns="Yr")["value"],
    }[layout]
    assert values(
        import_catch(TWO, index=table.sample(frac=1, random_state=random.randrange(99)))
    ) == {
        ("a", "LL_N"): by_year(NORTH),
        ("b", "LL_N"): by_year(NORTH * 3),
        ("a", "LL_SE"): by_year(SOUTH),
        ("b", "LL_SE"): by_year(SOUTH),
    }


def test_each_series_may_have_its_errors_beside_it():
    index = CPUE.assign(LL_SE_cv=0.4, LL_N_cv=0.1)
    cvs = import_catch(LONE, index=index).indices.groupby("series")["cv"].max()
    assert cvs.to_dict() == {"LL_N": 0.1, "LL_SE": 0.4}


def test_columns_may_be_named_after_the_stocks():
    result = import_catch(TWO, index=CPUE.set_axis(["year", "b", "A"], axis=1))
    assert values(result) == {("a", "A"): by_year(SOUTH), ("b", "b"): by_year(NORTH)}


@pytest.mark.parametrize("header", ["gear", "unit", "kind"])
def test_two_series_end_to_end_are_not_spliced(header):
    index = pd.DataFrame({"year": YEARS, "index": NORTH, header: ["survey"] * 7 + ["cpue"] * 5})
    assert import_catch(LONE, index=index).indices["series"].value_counts().tolist() == [7, 5]


def test_times_within_the_year_give_the_timing_and_part_two_surveys():
    times = np.r_[YEARS + 0.25, YEARS + 0.75]
    index = pd.DataFrame({"timeI": times, "obsI": np.r_[NORTH, NORTH + 1], "type": "Acoustic"})
    found = import_catch(LONE, index=index).indices.groupby("series")[["timing", "kind"]].first()
    assert found.to_numpy().tolist() == [[0.25, "survey"], [0.75, "survey"]]


def test_stock_synthesis_numbers_its_fleets_under_index():
    rows = {"year": [*YEARS] * 2, "month": 7, "index": [2] * 12 + [3] * 12, "obs": [*NORTH] * 2}
    result = import_catch(LONE, index=pd.DataFrame(rows))
    assert values(result) == {("stock", fleet): by_year(NORTH) for fleet in "23"}


def test_a_file_adds_to_the_index_of_the_catch_file_but_never_doubles_it(noted):
    assert len(values(import_catch(LONE.assign(index=NORTH**2), index=CPUE))) == 3
    result = import_catch(LONE.assign(index=NORTH * 7), index=CPUE)
    assert [series for _, series in values(result)] == ["LL_N", "LL_SE"]
    assert "given again, as LL_N" in noted(result, "index_replaced")


def test_indices_of_unknown_stocks_are_named():
    result = import_catch(TWO, index=pd.concat([CPUE.assign(stock=name) for name in "az"]))
    assert set(result.indices["stock"]) == {"a"}
    assert result.warnings[0].endswith("left out: z.")


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"index": CPUE}, "no column of stocks"),
        ({"index": CPUE.assign(stock="z")}, "No stock in"),
        ({"index": CPUE.assign(stock="a").drop(columns="Yr")}, "no column of years"),
        ({"index": TWO}, "no column of an index"),
        ({"index": CPUE, "index_se": SE[["Yr"]]}, "no column of standard errors"),
        ({"index_se": SE}, "Give that file too"),
        ({"index": CPUE.assign(stock="a"), "index_se": SE.assign(stock="b")}, "No error in"),
    ],
)
def test_refusals(files, told):
    with pytest.raises(InputError, match=told):
        import_catch(TWO, **files)


def test_a_sheet_that_is_no_index_does_not_stop_the_run(read):
    result = read(
        {
            "Index": [["Contents", "Page"], ["Catch", 1]],
            "cod": [LONE.columns.tolist(), *LONE.to_numpy().tolist()],
        }
    )
    assert result.summary["usable"] == 1
    assert result.warnings[0].startswith("Not read as an index")


def test_a_region_called_se_keeps_its_catches(write):
    catch = TWO.query("stock == 'a'")
    result = import_catch(
        write(zipped(SE=catch, NW=catch.assign(stock="b"), cpue=CPUE.assign(stock="a")))
    )
    assert result.summary["usable"] == 2
    assert "cv" not in result.indices


def test_real_surveys_come_through_whole(shared):
    folder = shared / "data/agencies"
    result = import_catch(folder / "catch.csv", folder / "stocks.csv", index=folder / "index.csv")
    keys = ["stock", "series", "year"]
    given = pd.read_csv(folder / "index.csv").sort_values(keys)
    given = given[given["year"] >= given["stock"].map(result.catch.groupby("stock")["year"].min())]
    pd.testing.assert_frame_equal(result.indices, given.reset_index(drop=True))
