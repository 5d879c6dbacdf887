"""From records to one row for each stock and year. Nothing is added up or dropped unsaid."""

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.readers.cleaning.series import YEARS
from fishens.readers.notes import Notes, years_by_stock
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.identity import Identity, first_of_each, groups, subtotals
from fishens.readers.recognising.records import Label, is_blank
from fishens.readers.recognising.vocabulary import kilograms, unit_in
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

_SYMBOLS = {
    "withheld": ("flagged_missing", "The 0 of {} is flagged as missing, and is not read as zero."),
    "trace": ("trace", "The catch of {} is marked as too small to print, and is read as zero."),
    "dashes": ("dash", "The dash in {} is read as no catch (import.dash)."),
}


class Combiner:
    """The records of one sheet, sorted by stock and year."""

    def __init__(self, identity: Identity, settings: ImportSettings, notes: Notes) -> None:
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

    def rows(self) -> pd.DataFrame:
        rival = self._choose_columns()[self.stock]
        values = {
            name: cells[self.order, rival] if cells.ndim == 2 else cells[self.order]
            for name, cells in self.records.values.items()
        }
        for symbol, (code, message) in _SYMBOLS.items():
            if symbol in values:
                self._note(values.pop(symbol), code, message)
        values["catch"] = self._in_one_unit(values["catch"])
        if len(self.starts) < len(self.stock):
            values = {
                name: self._add_up(cells) if name == "catch" else self._agreed(name, cells)
                for name, cells in values.items()
            }
        return pd.DataFrame(
            {"stock": self.stock[self.starts], "year": self.year[self.starts], **values}
        )

    def _note(self, marked: Array, code: str, message: str) -> None:
        marked = marked & self.wanted
        self.notes.add_years(self.names, self.stock[marked], self.year[marked], code, message)

    def _count(self, marked: Array) -> Array:
        """For each record, how many of its stock and year are marked."""
        return np.bincount(self.cell[marked], minlength=len(self.starts))[self.cell]

    def _choose_columns(self) -> Array:
        """For each stock, one of the rival columns of catch. Two are never spliced."""
        catch, stock = self.records.values["catch"], self.identity.stock
        headers = self.columns_used
        choice = np.zeros(len(self.names), int)
        if catch.shape[1] > 1:
            given = ~np.isnan(catch)
            counts = np.stack([np.bincount(stock[rows], minlength=len(choice)) for rows in given.T])
            choice = counts.argmax(axis=0)
            is_ices = {"fishstock", "stockkeylabel"} & set(map(key, self.sheet.names))
            if not is_ices and ((counts > 0).sum(axis=0) > 1).any():
                choice[:] = self._same_in_another_unit(catch)
            for position in range(len(choice)):
                message = f"The catch is taken from {headers[choice[position]]} alone."
                self.notes.add(
                    self.names[position],
                    "catch_column",
                    f"{message} --catch-column chooses another.",
                )
            self.columns_used = [headers[column] for column in np.unique(choice)]
        if self.plan.layout == "long" and not self.plan.added:
            units = [unit_in(header) for header in headers]
            self.units = [units[column] for column in choice]
        elif self.plan.layout != "years_across":
            named = {unit_in(header) for header in headers} - {None}
            if self.plan.added and len({kilograms(unit or "") for unit in named}) > 1:
                raise InputError(
                    f"{self.sheet.place}: {listed(headers)} differ in unit, and cannot be added."
                )
            self.units = [unit_in(name) for name in self.names]
            if len(named) == 1 and (self.plan.added or len(headers) == 1):
                self.units = [*named] * len(choice)
        return choice

    def _same_in_another_unit(self, catch: Array) -> int:
        """The finest of columns that differ only by a factor and by rounding."""
        totals = np.nansum(catch, axis=0)
        finest = int(totals.argmax())
        masses = [kilograms(unit_in(header) or "") for header in self.columns_used]
        for column, mass in enumerate(masses):
            factor = (masses[finest] or 0) / mass if mass and masses[finest] else 1
            rounding = 0 if factor == 1 else 1
            converted = catch[:, finest] * factor
            if not np.allclose(
                catch[:, column], converted, 1e-3 * rounding, rounding, equal_nan=True
            ):
                raise InputError(
                    f"{self.sheet.place} has several columns that may be the catch: "
                    f"{listed(self.columns_used)}.\n"
                    "Choose one with --catch-column, or repeat the option to add them up."
                )
        return finest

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
        several = used & (self._count(used) > 1)
        if several.any():
            dividing = [part for part in parts if self._varies(part, several)]
            across = f" across {listed(part.header for part in dividing)}" if dividing else ""
            self._note(
                several, "summed", f"Several catches are given for {{}}, and are added up{across}."
            )
            self._note_short_last_year(used, dividing)
        unmatched = ~given & ~surplus & ~np.isin(slot, slot[given]) & (self._count(used) > 0)
        if self.plan.index_year is None:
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
        labels = [label.codes[self.order[shared]] for label in self.records.labels]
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
        advice = "Keep one, or add them up with --sum."
        if worded := [label.header for label in telling if not label.numeric] or [
            label.header for label in telling
        ]:
            advice = (
                f"Such rows differ in {listed(worded, 3)}: keep some with --where, "
                "tell them apart with --stock-column, or add them up with --sum."
            )
        lines = self.sheet.rows[self.records.row[self.order]]
        first = rivals.argmax()
        if rivals.sum() > used.sum() / 2 and len(np.unique(self.stock[rivals])) == len(self.names):
            rows = listed(dict.fromkeys(lines[slot == slot[first]]), 3)
            if not self.identity.labels and not telling:
                advice = "There is no column of stocks. Add one, or add the rows up with --sum."
            raise InputError(
                f"{self.sheet.place}, rows {rows}: {self.names[self.stock[first]]} has more "
                f"than one catch for {self.year[first]}, and every stock has such years.\n{advice}"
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

    def _agreed(self, name: str, values: Array) -> Array:
        """An index or a status is never added up: the rows of a year must agree on it."""
        low, high = np.fmin.reduceat(values, self.starts), np.fmax.reduceat(values, self.starts)
        message = f"Left out the {name} of {{}}: its rows give different values."
        self._note((low < high)[self.cell], f"{name}_left_out", message)
        return np.where(low < high, np.nan, low)
