"""FAO's major fishing areas, from the ways in which people write them."""

import re

from fishens.readers.words import words

INLAND_AREAS = {
    1: "Africa",
    2: "America, North",
    3: "America, South",
    4: "Asia",
    5: "Europe",
    6: "Oceania",
    7: "Former USSR area",
    8: "Antarctica",
}
MARINE_AREAS = {
    18: "Arctic Sea",
    21: "Atlantic, Northwest",
    27: "Atlantic, Northeast",
    31: "Atlantic, Western Central",
    34: "Atlantic, Eastern Central",
    37: "Mediterranean and Black Sea",
    41: "Atlantic, Southwest",
    47: "Atlantic, Southeast",
    48: "Atlantic, Antarctic",
    51: "Indian Ocean, Western",
    57: "Indian Ocean, Eastern",
    58: "Indian Ocean, Antarctic",
    61: "Pacific, Northwest",
    67: "Pacific, Northeast",
    71: "Pacific, Western Central",
    77: "Pacific, Eastern Central",
    81: "Pacific, Southwest",
    87: "Pacific, Southeast",
    88: "Pacific, Antarctic",
}
# Seas that lie within one major area.
_SEAS = {
    37: ("Mediterranean", "Mediterranean Sea", "Black Sea", "Adriatic Sea", "Aegean Sea"),
    27: ("North Sea", "Baltic Sea", "Barents Sea", "Celtic Sea", "Irish Sea", "Bay of Biscay"),
    31: ("Gulf of Mexico", "Caribbean Sea"),
    67: ("Gulf of Alaska",),
}
_SPELLINGS = {"ne": "north east", "nw": "north west", "se": "south east", "sw": "south west"}
_FILLERS = {"fao", "area", "major", "fishing", "ocean", "and", "of", "the", "waters"}
# A subarea may follow the number, as in 27.4.a.
_CODE = re.compile(
    r"(?:(?:fao|major|fishing|area)[ _-]*)*(\d\d?)(?:\.[\w.-]*|\s*[-:(]?\s+\D+)?", re.I
)


def _sense(name: str) -> frozenset[str]:
    """The words that matter: `NE Atlantic` and `Atlantic, North-eastern` have the same."""
    text = " ".join(_SPELLINGS.get(word, word) for word in words(name))
    text = re.sub(r"(north|south|east|west)(ern)?", r" \1 ", text)
    return frozenset(text.split()) - _FILLERS


_BY_NAME = {
    **{_sense(name): area for area, name in MARINE_AREAS.items()},
    **{_sense(f"{name} inland"): area for area, name in INLAND_AREAS.items()},
    **{_sense(name): area for area, names in _SEAS.items() for name in names},
}


def area_named(text: str) -> int | None:
    """The major area that a name in words stands for."""
    return _BY_NAME.get(_sense(text))


def major_area(text: str) -> int | None:
    """The one major area that a name, a code or a list of codes lies in."""
    if named := area_named(text):
        return named
    whole = _CODE.fullmatch(text.strip())
    codes = [whole] if whole else [_CODE.fullmatch(p.strip()) for p in re.split(r"[~,;/&]", text)]
    areas = {int(code[1]) if code else None for code in codes}
    area = areas.pop() if len(areas) == 1 else None
    # Inland areas have no subareas: 4.a is one of ICES.
    inland = area in INLAND_AREAS and not re.search(r"\.(?!0$)", text)
    return area if area in MARINE_AREAS or inland else None
