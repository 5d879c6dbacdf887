"""FAO's code lists, and what the codes and names of any file say of its stocks."""

import io
import zipfile

import pandas as pd
import pytest

from fishens import import_catch
from fishens.readers.facts import taxa

# Laid out as FAO's download is, with its further languages and lists.
LISTS = {
    "CL_FI_SPECIES_GROUPS": "3A_Code,Identifier,Name_En,Name_Fr,Scientific_Name,Major_Group,"
    "ISSCAAP_Group_En,ISSCAAP_Group_Fr\n"
    'QQA,1,Blue herring,Hareng,Clupeus fictus,PISCES,"Herrings, sardines, anchovies",Harengs\n'
    'QQB,2,Flat fishes,Plies,Planidae,PISCES,"Flounders, halibuts, soles",Flets\n'
    "NEI,3,,,Alga ficta,PLANTAE AQUATICAE,Red seaweeds,Algues\n",
    "CL_FI_COUNTRY_GROUPS": "UN_Code,ISO3_Code,Name_En,Name_Es\n004,AAA,Avalon,Ávalon\n",
    "CL_FI_WATERAREA_GROUPS": 'Code,Name_En\n05,Europe - Inland waters\n27,"Atlantic, Northeast"\n',
    "CL_FI_SYMBOL_SDMX": "Symbol,Name_En\nA,Official value\n",
    "FSJ_UNIT": "Code,Name_En,Multiplier\nQ_tlw,Tonnes,0\n",
}
SERIES = ["004,QQA,27", "004,QQA,05", "004,QQB,27", "004,NEI,27", "896,QQC,27"]


@pytest.fixture
def download(write):
    rows = [f"{codes},Q_tlw,{year},70,A" for codes in SERIES for year in range(2000, 2012)]
    header = "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,AREA.CODE,MEASURE,PERIOD,VALUE,STATUS"
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in (LISTS | {"Capture_Quantity": "\n".join([header, *rows])}).items():
            archive.writestr(f"{name}.csv", text)
    return write(packed.getvalue(), "Capture.zip")


def with_code(result, code):
    return result.notes.query("code == @code")["stock"].tolist()


def test_the_lists_name_and_describe_the_series(download):
    result = import_catch(download)
    stocks = result.stocks.set_index("stock")
    facts = ["name", "species", "country", "fao_area", "fishery_type", "life_history"]
    assert stocks.loc["QQA | 004 | 27", facts].tolist() == [
        "Blue herring, Avalon (Atlantic, Northeast)",
        *("Clupeus fictus", "Avalon", 27, "Forage Fish", "small_pelagic"),
    ]
    assert stocks.loc["NEI | 004 | 27", "name"].startswith("Alga ficta, Avalon")
    assert stocks.loc["QQC | 896 | 27", "name"] == "QQC, 896 (Atlantic, Northeast)"
    assert with_code(result, "aggregated") == ["QQB | 004 | 27"]
    assert with_code(result, "unlike_training") == ["NEI | 004 | 27", "QQA | 004 | 05"]
    assert not any("Not read" in warning for warning in result.warnings)
    again = import_catch(result)
    for name in ("stocks", "notes"):
        pd.testing.assert_frame_equal(again[name], result[name])


@pytest.mark.parametrize(
    ("column", "value", "count"),
    [
        ("ISO3_Code", "aaa", 4),
        ("ISSCAAP_Group_En", "Herrings*", 2),
        ("Name_En", "Avalon", 4),
        ("species", "QQA", 2),
        ("species", "Blue herring", 2),
        ("area", "27", 4),
        ("fishery_type", "Flatfish", 1),
    ],
)
def test_stocks_can_be_chosen_by_the_lists(column, value, count, download):
    result = import_catch(download, settings={"import": {"where": {column: value}}})
    assert len(result.stocks) == count


def test_a_users_own_values_win(download, noted):
    own = pd.DataFrame({"stock": ["QQA | 004 | 27"], "life_history": "demersal", "name": "Ours"})
    result = import_catch(download, own, settings={"import.where.stock": "QQA | 004 | 27"})
    assert result.stocks.loc[0, ["life_history", "name"]].tolist() == ["demersal", "Ours"]
    assert noted(result, "inferred").endswith("mapping: fao_area 27, fishery_type Forage Fish.")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"stock": "her.27.3a47d"}, [27, "Forage Fish"]),
        ({"stock": "nep.fu.6"}, [27, "Invertebrate"]),
        ({"ICES division": "IVa", "Scientific name": "Sebastes fictus"}, [27, "Rockfish"]),
        ({"Area": "37.1.1", "ISSCAAP group": 32}, [37, "Gadids"]),
        (
            {"Area": "Pacific, Southeast", "ASFIS species (Name)": "Whale shark"},
            [87, "Sharks Rays and Skates"],
        ),
        ({"Area": 27, "Species": "Rock cod"}, []),
    ],
)
def test_what_other_files_say(columns, expected):
    result = import_catch(pd.DataFrame({**columns, "year": range(2000, 2012), "catch": 5}))
    facts = result.stocks.reindex(columns=["fao_area", "fishery_type"]).iloc[0]
    assert facts.dropna().tolist() == expected
    assert bool(with_code(result, "inferred")) == bool(expected)


def test_genera_and_names_agree_with_faos_own_groups(shared):
    with zipfile.ZipFile(shared / "data/fao/Capture_2025.1.0.zip") as archive:
        species = pd.read_csv(archive.open("CL_FI_SPECIES_GROUPS.csv")).dropna()
    groups = species["ISSCAAP_Group_En"].map(taxa.kind_of_group)
    assert species["ISSCAAP_Group_En"][groups.isna()].nunique() == 4  # the diadromous fishes
    for column, read in (("Name_En", taxa.kind_of_name), ("Scientific_Name", taxa.kind_of_genus)):
        pairs = pd.concat([species[column].map(read), groups], axis=1).dropna().to_numpy()
        assert sum(ours.unlike == theirs.unlike for ours, theirs in pairs) > 0.95 * len(pairs)
