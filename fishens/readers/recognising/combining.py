"""From records to one row for each stock and year. Nothing is added up or dropped unsaid."""

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.readers.cleaning.series import YEARS
from fishens.readers.notes import Notes, years_by_stock
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.identity import Identity, subtotals
from fishens.readers.recognising.labels import Label, first_of_each, groups
from fishens.readers.recognising.records import is_blank
from fishens.readers.recognising.rivals import advice_on_rows, best_columns
from fishens.readers.recognising.totals.among_parts import counted_once
from fishens.readers.recognising.vocabulary import kilograms, unit_in
from fishens.readers.words import key

_SYMBOLS = {
    "withheld": ("flagged_missing", "The 0 of {} is flagged as missing, and is not read as zero."),
    "trace": ("trace", "The catch of {} is marked as too small to print, and is read as zero."),
    "dashes": ("dash", "The dash in {} is read as no catch (import.dash)."),
}


class Combiner:
    """The records of one sheet, sorted by stock and year."""

    def __init__(self, identity: Identity, notes: Notes) -> None:
        settings = identity.records.table.settings
        self.identity, self.settings, self.notes = identity, settings, notes
        self.records, self.names = identity.records, identity.names
        self.sheet, self.plan = self.records.sheet, self.records.plan
        year = self.records.year
        self.order = np.argsort(identity.stock * YEARS + year, kind="stable")
        self.stock, self.year = identity.stock[self.order], year[self.order]
        # Repeats in years that the user has left out stand in nobody's way.
        first, last = settings.first_year or 0, settings.last_year or YEARS
        self.wanted = (self.year >= first) & (self.year <= last)
        self.starts = np.flatnonzero(np.diff(self.stock * YEARS + self.year, prepend=-1))
        self.cell = np.repeat(np.arange(len(self.starts)), np.diff(self.starts, append=len(year)))
        self.units: list[str | None] = [None] * len(self.names)
        self.columns_used = [self.sheet.name(column) for column in self.plan.catch]
        self.counted = np.zeros(len(year))  # what each record adds to its stock's catch

    def rows(self) -> pd.DataFrame:
        choice = best_columns(self.identity, self.notes)
        self._units_in_headers(choice)
        rival = choice[self.stock]
        values = {name: cells[self.order, rival] for name, cells in self.records.values.items()}
        for symbol, (code, message) in _SYMBOLS.items():
            if symbol in values:
                self._note(values[symbol], code, message)
        catch = self.counted[self.order] = self._in_one_unit(values["catch"])
        self._skip_constants(catch)
        if len(self.starts) < len(self.stock):
            catch = self._add_up(catch)
        return pd.DataFrame(
            {"stock": self.stock[self.starts], "year": self.year[self.starts], "catch": catch}
        )

    def _note(self, marked: Array, code: str, message: str) -> None:
        marked = marked & self.wanted
        self.notes.add_years(self.names, self.stock[marked], self.year[marked], code, message)

    def _count(self, marked: Array) -> Array:
        """For each record, how many of its stock and year are marked."""
        return np.bincount(self.cell[marked], minlength=len(self.starts))[self.cell]

    def _units_in_headers(self, choice: Array) -> None:
        headers = self.columns_used
        if self.plan.layout == "long" and not self.plan.added:
            self.units = [unit_in(headers[column]) for column in choice]
            self.columns_used = [headers[column] for column in np.unique(choice)]
        elif self.plan.layout != "years_across":
            named = {unit_in(header) for header in headers} - {None}
            if self.plan.added and len({kilograms(unit or "") for unit in named}) > 1:
                raise InputError(
                    f"{self.sheet.place}: {listed(headers)} differ in unit, and cannot be added."
                )
            self.units = [unit_in(name) for name in self.names]
            if len(named) == 1 and (self.plan.added or len(headers) == 1):
                self.units = [*named] * len(choice)

    def _skip_constants(self, catch: Array) -> None:
        """Skip a column that is a stock only by holding figures, if it holds but one."""
        if self.plan.layout != "stocks_across" or self.plan.added or self.settings.catch_column:
            return
        spread = pd.Series(catch).groupby(self.stock).agg(["min", "max", "count", "size"])
        same = (spread["min"] == spread["max"]) & (spread["count"] == spread["size"])
        for position in spread.index[same & (spread["min"] > 0) & (spread["size"] >= 5)]:
            reason = "Its column has the same figure in every year, and is not taken for a catch."
            self.notes.skip(self.names[position], reason)

    def _in_one_unit(self, catch: Array) -> Array:
        """Bring a series whose unit changes to its latest unit, or skip it."""
        labels = [label for label in self.records.labels if label.role.name == "unit"]
        if not labels:
            return catch
        label = max(labels, key=lambda label: "name" in key(label.header))
        codes = label.codes[self.order]
        stated = ~np.array([is_blank(text) for text in label.texts])[codes]
        stated &= ~np.isnan(catch) & self.wanted
        latest = pd.Series(codes[stated]).groupby(self.stock[stated]).last()
        for position, code in latest.items():
            self.units[position] = label.texts[code]
        target = latest.reindex(range(len(self.names)), fill_value=0).to_numpy()[self.stock]
        spelling = pd.factorize(np.array([key(text) for text in label.texts], object))[0]
        masses = np.array([kilograms(text) for text in label.texts], float)
        factor = masses[codes] / masses[target]
        differs = stated & (spelling[codes] != spelling[target]) & (factor != 1)
        lost = set(self.stock[differs & np.isnan(factor)].tolist())
        for position, years in years_by_stock(self.stock[differs], self.year[differs]):
            unit = self.units[position]
            message = f"The unit changes: the catch of {years} is not in {unit}, and"
            if position in lost:
                self.notes.skip(self.names[position], f"{message} cannot be converted.")
            outcome = "is not used" if position in lost else "is converted"
            self.notes.add(self.names[position], "unit_change", f"{message} {outcome}.")
        return np.where(differs, catch * factor, catch)

    def _add_up(self, catch: Array) -> Array:
        """Each stock and year's catch, from its parts."""
        given = ~np.isnan(catch)
        total = subtotals(self.identity)[self.order]
        # A total is used only where it stands alone or some of its parts are missing.
        whole = (self._count(~total & given) > 0) & (self._count(~total & ~given) == 0)
        surplus = np.where(whole | (self._count(total & given) == 0), total, ~total)
        surplus &= self._count(~surplus) > 0
        self._note(
            surplus & given,
            "totals_left_out",
            "A total and its parts are both given for {}: only one is counted.",
        )
        used = given & ~surplus

        parts = self.identity.parts
        forced = self.settings.sum and self.plan.layout != "stocks_across"
        slot = groups(self.cell, *(part.codes[self.order] for part in parts))
        if not forced:
            used = self._without_repeats(catch, used, slot)
        self.counted[self.order] = np.where(used, catch, np.nan)
        several = used & (self._count(used) > 1)
        if several.any():
            self.counted = counted_once(self.identity, self.counted, self.notes)
            catch = self.counted[self.order]
            dividing = [part for part in parts if self._varies(part, several)]
            across = f" across {listed(part.header for part in dividing)}" if dividing else ""
            self._note(
                several, "summed", f"Several catches are given for {{}}, and are added up{across}."
            )
            self._note_short_last_year(used, dividing)
        unmatched = ~given & ~surplus & ~np.isin(slot, slot[given]) & (self._count(used) > 0)
        self._note(unmatched, "partial_sum", "Part of the catch of {} is missing or withheld.")
        sums = np.add.reduceat(np.where(used, catch, 0), self.starts)
        # A negative part is a code or a slip, which a sum would hide.
        lowest = np.minimum.reduceat(np.where(used, catch, np.inf), self.starts)
        return np.where(
            self._count(used)[self.starts] == 0, np.nan, np.where(lowest < 0, lowest, sums)
        )

    def _varies(self, label: Label, among: Array, within: Array | None = None) -> bool:
        group = groups((self.cell if within is None else within)[among])
        return bool(groups(group, label.codes[self.order][among]).max() > group.max())

    def _without_repeats(self, catch: Array, used: Array, slot: Array) -> Array:
        """Count a copied row once, and skip a stock that has rival figures for a year."""
        shared = np.flatnonzero(used & (np.bincount(slot[used], minlength=len(slot))[slot] > 1))
        if not len(shared):
            return used
        # A year's catch is repeated on the row of each of its surveys.
        own = [label for label in self.records.labels if label.role.name != "series"]
        labels = [label.codes[self.order[shared]] for label in own]
        copies = np.zeros(len(used), bool)
        copies[shared] = True
        copies[
            shared[first_of_each(groups(slot[shared], pd.factorize(catch[shared])[0], *labels))]
        ] = False
        self._note(copies, "duplicate", "The same row is given twice for {}, and is counted once.")
        used = used & ~copies
        rivals = used & (np.bincount(slot[used], minlength=len(slot))[slot] > 1) & self.wanted
        if not rivals.any():
            return used

        telling = [label for label in self.records.labels if self._varies(label, rivals, slot)]
        advice = advice_on_rows(
            self.identity, telling, np.unique(slot[rivals], return_counts=True)[1]
        )
        lines = self.sheet.rows[self.records.row[self.order]]
        first = rivals.argmax()
        # A column that divides most stocks is a fact about the table, and not a fault of theirs.
        share = len(np.unique(self.stock[rivals])) / len(self.names)
        if rivals.sum() > used.sum() / 2 and (share == 1 or (share > 0.6 and telling)):
            rows = listed(dict.fromkeys(lines[slot == slot[first]]), 3)
            others = "every stock has" if share == 1 else "most stocks have"
            raise InputError(
                f"{self.sheet.place}, rows {rows}: {self.names[self.stock[first]]} has more "
                f"than one catch for {self.year[first]}, and {others} such years.\n{advice}"
            )
        places = pd.Series(lines[rivals]).groupby(self.stock[rivals]).unique()
        for position, years in years_by_stock(self.stock[rivals], self.year[rivals]):
            where = f"rows {listed(places[position], 4)}"
            message = f"The catch of {years} is given twice or more ({where}). {advice}"
            self.notes.add(self.names[position], "duplicate", message)
            self.notes.skip(self.names[position], message)
        return used & ~rivals

    def _note_short_last_year(self, used: Array, dividing: list[Label]) -> None:
        """Note a last year that has fewer months than each of the three before it."""
        periods = [
            label.codes[self.order][used] for label in dividing if label.role.name == "period"
        ]
        if not periods:
            return
        distinct = np.flatnonzero(used)[first_of_each(groups(self.cell[used], *periods))]
        counts = (
            pd.Series(1, [self.stock[distinct], self.year[distinct]]).groupby(level=[0, 1]).sum()
        )
        for position, series in counts.groupby(level=0).tail(4).groupby(level=0):
            if len(series) > 1 and series.iloc[-1] < series.iloc[:-1].min():
                message = (
                    f"{series.index[-1][1]} covers less of the year than the years before. "
                    "If it is incomplete, leave it out with --last-year."
                )
                self.notes.add(self.names[position], "incomplete_last_year", message)
