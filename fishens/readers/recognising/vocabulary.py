"""What headers mean, in the words of the main databases, assessment packages and languages.

Words are spelt as `words` leaves them: lower case and without accents.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from fishens.readers.words import key, stems, words


class Role(NamedTuple):
    name: str  # "" for a header that is not known
    rank: int = 0  # among columns of one role, the lowest is preferred


# Roles of columns that say whose catch a row holds.
DESCRIBING = ("stock", "name", "species", "country", "area", "part", "period", "unit")
# Ranks of catch: `Landings`; `Cod landings`; `Tonnes`; `Value`.
PLAIN, QUALIFIED, QUANTITY, VALUE = range(4)


def word_set(text: str) -> frozenset[str]:
    return frozenset(key(word) for word in text.split())


# Whole headers, best first.
_EXACT = {
    "year": (
        "year years yr yy yyyy tsyear year_c timec année an año anio ano anno jahr jaar år aar ár "
        "vuosi rok год έτος yıl tahun 年 年份 年度 연도",
        "fishing_year catch_year landing_year calendar_year fiscal_year financial_year fangstår "
        "time_period period periode periodo",
        "season seas fishing_season saison temporada date landing_date fecha datum dato data time "
        "time_start",
    ),
    "stock": (
        "stock stocks",
        "stock_id fish_stock stock_key_label stock_code stock_label",
        "stock_name stock_long bestand bestånd estoque assess_id",
    ),
    "species": (
        "scientific_name latin_name sci_name nom_scientifique nombre_científico",
        "common_name nmfs_name afs_name english_name 3a 3a_code alpha3_code nombre_común",
    ),
    "country": ("geo flag_state flag_name flag_code iso3 iso3_code un_code",),
    "area": ("fishreg",),
    "part": (
        "fishing_entity catch_type reporting_status end_use_type collection "
        "data_layer uncertainty_score confidentiality",
    ),
    "unit": ("measure uom unit_measure catches_ladings_units catches_landings_units",),
    "flag": ("status flag flags symbol obs_status obs_flag status_code",),
    "bbmsy": ("bbmsy b_div_bmsy_pref", "b_div_bmsy tb_div_tbmsy b_over_bmsy"),
    "ffmsy": ("ffmsy u_div_umsy_pref", "f_div_fmsy uumsy u_div_umsy er_div_ermsy f_over_fmsy"),
    "index": (
        "index",
        "cpue lpue bt obs_i survey abundance abundance_index biomass_index survey_index "
        "cpue_index relative_abundance indice catch_per_unit_effort catch_per_unit_of_effort",
    ),
    # Rows that differ in these are rival figures for the same catch.
    "version": ("iter iteration replicate sim run scenario model version",),
    "catch": (
        "ct obs_c tc_best",
        "tc tl",
        "",
        "value values obs_value tsvalue measure_values valor valeur wert",
    ),
}
_BY_KEY = {
    word: Role(name, rank)
    for name, ranks in _EXACT.items()
    for rank, text in enumerate(ranks)
    for word in word_set(text)
}

GEARS = word_set("fleet gear sector métier method mode flotte flota frota engin arte redskap flåde")
# Headers made only of these words and `_FILLERS`. `Area code` is an area; `Area 7` is a series.
_HEADS = {
    "stock": word_set("stock"),
    "species": word_set(
        "species specie sp spp taxon scientific commodity fish espèce espèces especie especies art "
        "arten fischart fiskeart fiskeslag soort vissoort laji tegund gatunek вид είδος tür "
        "spesies 魚種 种类 어종"
    ),
    "country": word_set("country nation entity pays país paese land страна ülke negara 国 国家"),
    "area": word_set(
        "area areas subarea division subdivision region subregion zone eez lme ocean sea lake "
        "state province gsa fma qma location zona gebiet gebied område alue район"
    ),
    "part": word_set(
        "vessel port harbour puerto porto sex municipality kommune fartøykommune landingskommune "
        "fylke fartøyfylke landingsfylke lengdegruppe"
    )
    | GEARS,
    "period": word_set("month quarter qtr week day semester mois mes monat måned trimestre"),
    "unit": word_set("unit units unité unidad unidade einheit enhet eenheid"),
    "name": word_set("name id code series fishery population label nom nombre nome navn naam"),
}
_FILLERS = word_set(
    "name names code id en of de the fao asfis ices nafo un iso alpha major main fishing label "
    "description accepted common type grp nom nombre gruppe hovedgruppe"
)
CATCH = word_set(
    "catch catches landing landings landed harvest yield removals capture captures captura "
    "capturas cattura catture prises débarquement débarquements desembarque desembarques "
    "desembarco sbarchi fang fänge fangmenge anlandungen fangst fangster fångst landinger "
    "landningar vangst vangsten aanvoer afli saalis połowy улов вылов tangkapan production "
    "produksi 漁獲量 渔获量 捕捞量 어획량"
)
_QUANTITY = word_set(
    "weight wt quantity qty volume amount quantité poids cantidad peso quantidade menge gewicht "
    "mengde mængde kvantum rundvekt vekt"
)
_MODIFIERS = word_set("total annual nominal reported live round whole wet metric in en of sum")
_SCALES = word_set("thousand thousands 000 1000 million millions")
_KILOGRAMS = {
    **dict.fromkeys(
        word_set("t mt tonne tonnes ton tons tonn tonnen tonnage toneladas tlw"), 1000.0
    ),
    **dict.fromkeys(word_set("kg kgs kilo kilos kilogram kilograms"), 1.0),
    **dict.fromkeys(word_set("lb lbs pound pounds"), 0.45359237),
    "kt": 1e6,
}
MONEY = word_set(
    "price prices value values dollars usd eur euro euros nok kr kroner dkk sek isk gbp cad aud "
    "nzd yen jpy pesos revenue valor valeur precio prix verdi fangstverdi førstehåndsverdi wert"
)
FARMED = word_set(
    "aquaculture farmed farming mariculture cultured acuicultura aquacultura aquicultura "
    "akvakultur oppdrett cultivo 養殖"
)
PROCESSED = word_set("fishmeal meal harina farine aceite canned conservas")
# Figures that stand beside catches and are not catches.
_OTHER = MONEY | FARMED | PROCESSED
_OTHER |= word_set(
    "biomass ssb tsb recruitment recruits effort hours days trips vessels cv rate ratio percent "
    "share tac quota limit advice msy fmsy bmsy mortality fbar discards temperature sst depth "
    "length cpue index esfuerzo biomasa biomasse"
)
ERRORS = word_set("cv se sd stderr stdev sdlog logse logsd")
# `CPUE (CV)` and `log catch` are worked out from a figure, and are not that figure.
DERIVED = ERRORS | word_set("variance var log ln anomaly cumulative error")
INDEX = word_set("cpue lpue index survey abundance indice")
TIME = word_set("year years yr time año année")
_OF_AN_INDEX = GEARS | word_set(
    "biomass relative standardised standardized std spring summer autumn fall winter trawl "
    "acoustic longline north south east west"
)
# Beside a word for an index, these make it a fact about the index, or an index of something else.
_ABOUT_AN_INDEX = word_set(
    "low lower lwr lo high upper upr hi min max ci lcl ucl month timing date unit units id code "
    "name type kind fit fitted pred predicted resid residual recruit recruits recruitment age "
    "length effort tows hauls stations catch catches landings stdevfac flag notes area depth"
)
# Beside a word for catch, these make it something else. Alone they may be part of a name.
_NOT_A_FIGURE = word_set(
    "type unit units flag status code id date year source comment notes low high per age"
)
_TOTAL = r"(grand |sub-? ?)?(totals?|totale[sn]?|totaal|totalt|totaux)|sum|summe|gesamt|insgesamt"
_TOTAL += r"|i alt|samtals|yhteensä|итого|всего|合計|合计|总计"
_BARE_TOTAL = re.compile(rf"({_TOTAL}):?", re.I)
_ANY_TOTAL = re.compile(rf"^({_TOTAL})\b(?! of)|\btotal$", re.I)


@lru_cache(maxsize=4096)
def role(header: str) -> Role:
    """What a column of this name holds."""
    bare = re.sub(r"[(\[].*[)\]]", " ", header[:200])
    if known := _BY_KEY.get(key(header)):
        return known
    if of_index := _of_index(header):
        return of_index
    parts = set(words(header))
    unit = parts & _KILOGRAMS.keys()
    if (known := _BY_KEY.get(key(bare))) and not (
        known == ("catch", VALUE) and parts - {key(bare)}
    ):
        derived = known.name in ("index", "bbmsy", "catch") and parts & DERIVED
        return Role("other") if derived else known
    own = set(words(re.sub(r"(?i)alpha.?3", "", bare)))
    for name, heads in _HEADS.items():
        if own & heads and own <= heads | _FILLERS:
            return Role(name, 3)
    if parts & CATCH and parts & _HEADS["unit"] and parts <= CATCH | _HEADS["unit"] | _FILLERS:
        return Role("unit")
    if stems(header) - ({"value"} if unit else set()) & _OTHER or "%" in header:
        return Role("other")
    rest = parts - _MODIFIERS - _SCALES - _QUANTITY - unit - {"value"}
    if not rest & CATCH and key(bare).removeprefix("total") in CATCH:
        return Role("catch", PLAIN)
    if rest & CATCH:
        if rest & (_NOT_A_FIGURE | DERIVED):
            return Role("other")
        return Role("catch", PLAIN if rest <= CATCH else QUALIFIED)
    if not rest and (unit or parts & _QUANTITY) and key(header) != "t":
        return Role("catch", QUANTITY)
    return Role("")


def _of_index(header: str) -> Role | None:
    """An index with a name of its own, such as `cpue_north`, or the years that go with one."""
    parts = stems(header)
    if re.fullmatch(r"time[ie]\d*", key(header)) or (parts & INDEX and parts & TIME - {"time"}):
        return Role("index_year")
    if re.fullmatch(r"obsi\d*", key(header)):
        return Role("index", 2)
    if not parts & INDEX or key(re.sub(r"[(\[].*", "", header)) in _BY_KEY:
        return None
    if parts & (DERIVED | _ABOUT_AN_INDEX | MONEY - {"value"} | TIME) or "%" in header:
        return Role("other")
    # A bare `index` may be of anything: of prices, or of the climate.
    unexplained = {
        part for part in parts - INDEX - _OF_AN_INDEX if len(part) > 1 and part.isalpha()
    }
    return Role("other") if unexplained and parts & INDEX == {"index"} else Role("index", 2)


def only_measures(text: str) -> bool:
    """Whether a label is made of words for quantities alone, as `Total catch (t)` is."""
    quantities = CATCH | _QUANTITY | _OTHER | INDEX | _MODIFIERS | _SCALES | _KILOGRAMS.keys()
    return all(part in quantities or part.isdigit() for part in stems(re.sub(r"\(.*", "", text)))


def may_divide_catch(header: str) -> bool:
    """Whether a header has a word for a fleet, a place or a season, as `SampAreaCode` has."""
    heads = (_HEADS[name] for name in ("part", "period", "area", "country"))
    return any(stems(header) & words for words in heads)


def is_total(text: str, *, bare: bool = False) -> bool:
    """Whether a name marks a sum of others: `Total` or, unless `bare`, `Totals - Tonnes` too."""
    return bool(_BARE_TOTAL.fullmatch(text) if bare else _ANY_TOTAL.search(text))


def unit_in(header: str) -> str | None:
    """The unit that a header names: `Catch (1000 t)` names `1000 t`."""
    named = [word for word in words(header) if word in _KILOGRAMS or word in _SCALES]
    spelt = " ".join("1000" if word == "000" else word for word in named)
    return spelt if _KILOGRAMS.keys() & named else None


def kilograms(unit: str) -> float | None:
    """The mass of a plainly written unit."""
    parts = [word for word in words(unit) if word not in ("metric", "live", "weight", "q")]
    scale = 1.0
    if len(parts) == 2 and parts[0] in ("thousand", "000", "1000"):
        scale, parts = 1000.0, parts[1:]
    return scale * _KILOGRAMS[parts[0]] if len(parts) == 1 and parts[0] in _KILOGRAMS else None
