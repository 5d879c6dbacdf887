"""Headers reduced to their words, so that case, accents, spaces and punctuation do not matter."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "ł": "l", "ı": "i"})
# East Asian keyboards type wide digits and marks.
FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋／", "0123456789.,-+/")


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """`SpeciesName`, `species_name` and ` SPECIES  Name` are all (species, name)."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold().translate(_LETTERS))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", bare))


def key(text: str) -> str:
    return "".join(words(text))


def stems(text: str) -> set[str]:
    """A header's words without the numbers that end them: `cpue2` is a `cpue`."""
    return {word.rstrip("0123456789") or word for word in words(text)}


def unit_in_words(unit: str) -> str:
    """FAO's codes for its units, spelt out. Anything else stays as it is."""
    return unit.replace("Q_tlw", "tonnes (live weight)").replace("Q_no_1", "number")
