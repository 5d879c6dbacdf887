"""Known catches among totals, nested areas and other measures: read rightly, or refused.

Every option that a message advises is tried too, and must meet the same test.
"""

import csv
import io
import os
import random
import re
import shlex

import pytest

from fishens import InputError
from fishens.readers.catch import read_catches
from fishens.readers.notes import Notes
from fishens.readers.settings import ImportSettings

# For a longer search: FISHENS_FUZZ=20 pytest tests/readers/recognising/test_random_layouts.py
EFFORT = int(os.environ.get("FISHENS_FUZZ", "1"))
SPECIES = ["Eel", "Ling", "Sprat", "Hake"]
TOTALS = ["Total", "Combined", "Yhteenlaskettu", "ZZZ"]
PARTS = {
    "Gear": ["Net", "Pot", "Trawl"],
    "Area": ["27.4.a", "27.4.b", "27.7.d"],
    "SampAreaCode": ["N1", "N2", "S1"],
    "Clasa": ["Alpha", "Beta", "Gamma"],
}
MEASURES = {
    "Variable": ["Catch", "SSB", "CPUE", "Effort", "Recruitment"],
    "Measure Names": ["Rundvekt (tonn)", "Fangstverdi (1000 kr)"],
    "Production source": ["Capture production", "Aquaculture production (marine)"],
    "What": ["Landings (t)", "Value (EUR)", "Biomass", "Fishmeal"],
    "Unit": ["t", "EUR"],
}


def added(series):
    return [sum(year) for year in zip(*series, strict=True)]


class Case:
    """A file's series, each with its labels, and the true catch of each species and part."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.years = range(first := rng.randint(1960, 2005), first + rng.randint(10, 16))
        self.part = rng.choice([None, *PARTS])
        self.measure = rng.choice([None, *MEASURES])
        species = rng.sample(SPECIES, rng.randint(2, 4))
        parts = PARTS[self.part] if self.part else [""]
        self.truth = {(name, part): self.figures() for name in species for part in parts}
        series = [one for name in species for one in self.with_totals(name, parts)]
        if rng.random() < 0.4:
            name = rng.choice(TOTALS)
            whole = ((name, parts[0] and name), added(self.truth.values()))
            series.insert(rng.choice([0, len(series)]), whole)
        catch, *others = MEASURES[self.measure] if self.measure else [""]
        self.series = [((*labels, catch), figures) for labels, figures in series]
        for other in rng.sample(others, rng.randint(bool(others), len(others))):
            self.series += [((*labels, other), self.figures()) for labels, _ in series]

    def figures(self):
        size = 10 ** self.rng.randint(2, 5)
        return [self.rng.randint(size // 10, size) for _ in self.years]

    def with_totals(self, name, parts):
        series = [((name, part), self.truth[name, part]) for part in parts]
        if self.part == "Area":
            for wide in self.rng.sample(["27", "27.4", "27.7"], self.rng.randint(0, 3)):
                inside = [self.truth[name, part] for part in parts if part.startswith(wide)]
                series.append(((name, wide), added(inside)))
            self.rng.shuffle(series)
        elif self.part and self.rng.random() < 0.6:
            total = ((name, self.rng.choice(TOTALS)), added(figures for _, figures in series))
            series.insert(self.rng.randint(0, len(series)), total)
        return series

    def text(self):
        headers = [self.rng.choice(["Species", "Stock"]), self.part, self.measure]

        def labels(cells):
            return [cell for cell, header in zip(cells, headers, strict=True) if header]

        layout = self.rng.choice(["long", "years_across", "stocks_across"])
        if (
            layout == "stocks_across"
            and not self.part
            and self.measure in (None, "Variable", "What")
        ):
            levels = zip(*(labels(cells) for cells, _ in self.series), strict=True)
            rows = [["" if n else "Year", *level] for n, level in enumerate(levels)]
            rows += zip(self.years, *(figures for _, figures in self.series), strict=True)
        elif layout == "years_across":
            rows = [[*labels(headers), *self.years]]
            rows += [[*labels(cells), *figures] for cells, figures in self.series]
        else:
            rows = [
                [*labels(cells), year, figure]
                for cells, figures in self.series
                for year, figure in zip(self.years, figures, strict=True)
            ]
            if self.rng.random() < 0.5:
                rows.sort(key=lambda row: row[-2])
            rows.insert(0, [*labels(headers), "Year", "Value" if self.measure else "Tonnes"])
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        return text.getvalue()

    def check(self, catches, notes, settings):
        """Each series is the catch of what its id names, and together they are all the catch."""
        area = settings.get("where", {}).get("Area", "")
        truth = {labels: own for labels, own in self.truth.items() if labels[1].startswith(area)}
        covered = []
        for stock, rows in catches.rows.groupby("stock"):
            named = set(stock.split(" | ")) - {area}
            own = [
                labels
                for labels in truth
                if all(
                    label in named or not named & set(choices)
                    for label, choices in zip(
                        labels, (SPECIES, PARTS.get(self.part, [])), strict=True
                    )
                )
            ]
            covered += own
            if stock not in notes.skipped:
                assert rows["catch"].tolist() == added(truth[labels] for labels in own), stock
        assert area or sorted(covered) == sorted(truth)


def advised(messages):
    """The settings of each option that some messages give in full."""
    for message in messages:
        if "--sum" in message:
            yield {"sum": True}
        if columns := re.findall(r'--stock-column ("[^"]+")', message):
            yield {"stock_column": shlex.split(" ".join(columns))}
        for column, value in re.findall(r'--where "([^"=]+)=([^"]+)"', message):
            yield {"where": {column: value}}


@pytest.mark.parametrize("batch", range(3 * EFFORT))
def test_right_catches_or_a_refusal(batch, write):
    read = followed = 0
    for seed in range(40 * batch, 40 * batch + 40):
        case = Case(seed)
        path = write(case.text())
        waiting, tried = [{}, {"sum": True}], []
        while waiting:
            if (settings := waiting.pop()) in tried:
                continue
            tried.append(settings)
            notes = Notes()
            try:
                catches = read_catches(path, ImportSettings(**settings), notes)
            except InputError as error:
                messages = [str(error)]
            else:
                try:
                    case.check(catches, notes, settings)
                except AssertionError as error:
                    error.add_note(f"seed {seed}, settings {settings}")
                    raise
                messages = [message for _, _, message in notes.rows]
                read += not settings
            waiting += advised(messages)
        followed += len(tried) > 2
    assert read > 20
    assert followed
