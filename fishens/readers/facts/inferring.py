"""Each stock's area and kind, where they are not given but its other columns say enough."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from fishens.readers.facts import taxa
from fishens.readers.facts.areas import INLAND_AREAS, area_named, major_area
from fishens.readers.notes import Notes
from fishens.readers.recognising.vocabulary import Role, role
from fishens.readers.words import key, words

_ICES_STOCK = r"^(?P<code>[a-z]{3})\.(?:(?P<area>2[17])|fu|sa)\."  # cod.27.47d20, nep.fu.2021
_BODIES = {"ices": 27, "nafo": 21, "gfcm": 37, "gsa": 37}  # whose areas lie in one of FAO's
_SUBAREA = re.compile(r"(21|27|34|37)\.\d+(\.?[a-z]|\.\d).*", re.I)  # as 27.4.a or 37.1.1
_INLAND = "from inland waters"
_UNLIKE = (
    "It is {}. The ensemble learnt from marine fish and shellfish, and its estimate for this "
    "series has no score behind it."
)


def infer_facts(stocks: pd.DataFrame, reported: pd.DataFrame | None, notes: Notes) -> None:
    """Fill the blanks of `species`, `fao_area`, `fishery_type` and `life_history`, with a note.

    `reported` is the table of stocks as a catch file gave it. Only there is a genus taken to say
    enough: the `species` of a user's own table may be a label for cross-validation.
    """
    ices = stocks["stock"].str.extract(_ICES_STOCK)
    ices_area = ices["area"].astype(float).fillna(27).where(ices["code"].notna())
    species = ices["code"].map(taxa.ICES_SPECIES)
    genera = [species]
    if reported is not None and "species" in reported:
        genera.append(stocks["stock"].map(reported.set_index("stock")["species"]))
    kinds = list(_kinds(stocks, genera))

    def first(field: str) -> pd.Series:
        return _first([kind[field] for kind in kinds], stocks)

    found = {
        "species": species.astype("str"),
        "fao_area": _first([*_areas(stocks), ices_area], stocks).astype(float).astype("Int64"),
        "fishery_type": first("fishery_type").astype("str"),
        "life_history": first("life_history").astype("str"),
    }
    _fill(stocks, found, notes)
    unlike = first("unlike")
    if "fao_area" in stocks:
        unlike = unlike.mask(unlike.isna() & stocks["fao_area"].isin(INLAND_AREAS), _INLAND)
    for stock, what in zip(stocks["stock"][unlike.notna()], unlike.dropna(), strict=True):
        notes.add(stock, "unlike_training", _UNLIKE.format(what))


def _each(column: pd.Series, read: Callable[[str], object]) -> pd.Series:
    texts = column.astype("str")
    return texts.map({text: read(text) for text in texts.dropna().unique()})


def _first(candidates: list[pd.Series], stocks: pd.DataFrame) -> pd.Series:
    """For each stock, the first of some answers that is not null."""
    answer = pd.Series(None, stocks.index, object)
    for candidate in candidates:
        answer = answer.where(answer.notna(), candidate.astype(object))
    return answer


def _kinds(stocks: pd.DataFrame, genera: list[pd.Series]) -> Iterator[pd.DataFrame]:
    """What each column that names a taxon says of the stocks, the most precise first."""
    scientific = [stocks[header] for header in stocks if role(header) == Role("species", 0)]
    groups = [h for h in stocks if "isscaap" in key(h) and "division" not in key(h)]
    broad = ("majorgroup",) if groups else ("majorgroup", "yearbookgroup", "cpcclass")
    broader = [header for header in stocks if key(header).startswith(broad)]
    # Other people's common names are too loose: a rock cod is no cod.
    english = [] if groups else [header for header in stocks if "asfis" in key(header)]
    for columns, read in (
        (scientific + genera, taxa.kind_of_genus),
        ([stocks[header] for header in groups], taxa.kind_of_group),
        ([stocks[header] for header in broader], taxa.kind_of_group),
        ([stocks[header] for header in english], taxa.kind_of_name),
    ):
        for column in columns:
            texts = column.astype("str")
            kinds = {text: read(text) or taxa.Kind() for text in texts.dropna().unique()}
            table = pd.DataFrame(kinds.values(), list(kinds), taxa.Kind._fields, object)
            yield table.reindex(texts).set_axis(stocks.index)


def _areas(stocks: pd.DataFrame) -> Iterator[pd.Series]:
    """The major area that each column of areas puts the stocks in."""
    is_faos = any(re.search("asfis|alpha3|uncode", key(header)) for header in stocks)
    for header in stocks:
        parts = set(words(header))
        if role(header).name != "area" and not parts & {"area", "areas"}:
            continue
        numbered = bool(parts & {"fao", "major", "fishreg"}) or (is_faos and "area" in parts)
        body = next((area for word, area in _BODIES.items() if word in parts), None)
        yield _each(stocks[header], partial(_area, numbered=numbered, body=body))


def _area(text: str, *, numbered: bool, body: int | None) -> int | None:
    """Unless a column is `numbered` as FAO's areas are, its 27 may be anybody's area 27."""
    if body:
        # ICES writes the major area first, and a few of its stocks reach beyond area 27.
        return major_area(text) if re.match(r"2[17]\.", text) else body
    code = text.replace("_", ".")
    return major_area(code) if numbered or _SUBAREA.fullmatch(code) else area_named(text)


def _fill(stocks: pd.DataFrame, found: dict[str, pd.Series], notes: Notes) -> None:
    told = pd.Series("", stocks.index, "str")
    for name, values in found.items():
        new = values.where(stocks[name].isna()) if name in stocks else values
        if new.notna().any():
            stocks[name] = stocks[name].fillna(new) if name in stocks else new
            told += (f", {name} " + new.astype("str")).where(new.notna(), "")
    told = told.set_axis(stocks["stock"])
    opening = "Worked out from its codes and names, by a model-labelled mapping:"
    for stock, facts in told[told != ""].to_dict().items():
        notes.add(str(stock), "inferred", f"{opening}{facts[1:]}.")
