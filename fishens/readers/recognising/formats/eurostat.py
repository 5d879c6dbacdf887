"""Eurostat's tables, in which groups of countries stand among their members.

A group's figure is often estimated or withheld, so it cannot be known as a total by adding up.
"""

import re

import numpy as np

from fishens.core.errors import listed
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.table import Table
from fishens.readers.recognising.vocabulary import word_set
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key, words

_GEO = re.compile(r"geo(labels|codes|time|timeperiod)?|geopoliticalentity.*|time")
_GROUP = re.compile(r"(EU|EEA|EA)(\d\d?|_V|\b)|European (Union|Economic Area)|Euro area")
_MEMBERS = word_set(
    "BE Belgium BG Bulgaria CY Cyprus DE Germany DK Denmark EE Estonia EL Greece ES Spain FI "
    "Finland FR France HR Croatia IE Ireland IT Italy LT Lithuania LV Latvia MT Malta NL "
    "Netherlands PL Poland PT Portugal RO Romania SE Sweden SI Slovenia"
)


def table(sheet: Sheet, settings: ImportSettings) -> Table | None:
    columns = [c for c, header in enumerate(sheet.names) if _GEO.fullmatch(key(header))]
    column = next((c for c in columns if _has_members(sheet.encoded(c)[1])), None)
    if column is None:
        return None
    codes, texts = sheet.encoded(column)
    found = [text for text in texts if _GROUP.match(text)]
    if found and not any(c in columns for name in settings.where for c in sheet.find(name)):
        message = (
            f"Left out {listed(found)}, whose members are given too. "
            f'To read one in their place, use --where "{sheet.name(column)}={found[0]}".'
        )
        is_group = np.array([text in found for text in texts])
        sheet = sheet.take(~is_group[codes]).remarked("totals_left_out", message)
    # A spreadsheet has `TIME` in its corner, above the countries.
    in_corner = key(sheet.names[column]) == "time"
    return Table(sheet, settings, roles={"time": "country"} if in_corner else {})


def _has_members(texts: list[str]) -> bool:
    return any(_MEMBERS.intersection(words(text)[:1]) for text in texts)
