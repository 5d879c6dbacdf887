"""`fishens import`, and the reading options that every command with a catch file shares."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import ComputeError, InputError, counted, listed
from fishens.readers.words import unit_in_words

if TYPE_CHECKING:
    from fishens.core.results import Result

CatchFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Catches: CSV, workbook, Parquet, gzip or zip; a result folder; - for standard input.",
    ),
]
StocksFile = Annotated[
    str | None,
    typer.Option(
        "--stocks", metavar="FILE", help="Each stock's resilience and priors, or a CMSY++ id file."
    ),
]


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading the catch file")


@dataclass(kw_only=True)
class Reading:
    """Index files, and the settings of `import` that overrule a guess or choose stocks."""

    index: Annotated[
        str | None,
        _option("--index", "FILE", "Surveys or CPUE: long, or a column for each series."),
    ] = None
    index_se: Annotated[
        str | None, _option("--index-se", "FILE", "Their standard errors, laid out the same way.")
    ] = None
    stock_column: Annotated[
        list[str] | None, _option("--stock-column", "NAME", "What identifies a stock. Repeatable.")
    ] = None
    year_column: Annotated[str | None, _option("--year-column", "NAME", "The years.")] = None
    catch_column: Annotated[
        list[str] | None, _option("--catch-column", "NAME", "The catch. Repeat to add columns.")
    ] = None
    index_column: Annotated[
        list[str] | None,
        _option("--index-column", "NAME", "An abundance index, or none. Repeatable."),
    ] = None
    sheet: Annotated[
        list[str] | None, _option("--sheet", "NAME", "A sheet, or a file in a zip. Repeatable.")
    ] = None
    sum: Annotated[
        bool | None, _option("--sum/--no-sum", None, "Add up fleets, given as rows or as columns.")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark.")] = None
    where: Annotated[
        list[str] | None, _option("--where", "COLUMN=VALUE", "Keep only these rows. Repeatable.")
    ] = None
    first_year: Annotated[int | None, _option("--first-year", "YEAR", "Start here.")] = None
    last_year: Annotated[int | None, _option("--last-year", "YEAR", "End here.")] = None

    def flags(self) -> dict[str, Any]:
        """The options as settings, for `Run.settings` and `Run.options`."""
        where: dict[str, list[str]] = {}
        for condition in self.where or []:
            column, equals, value = condition.partition("=")
            if not equals or not column.strip():
                raise InputError(f"--where {condition}: write it as COLUMN=VALUE.")
            where.setdefault(column.strip(), []).append(value)
        given = asdict(self) | {"where": where or None}
        return {
            f"import.{name}": value for name, value in given.items() if name not in self.files()
        }

    def files(self) -> dict[str, Any]:
        """The further inputs, as keyword arguments of the public functions."""
        return {"index": self.index, "index_se": self.index_se}


def command(run: Run, source: CatchFile, stocks: StocksFile = None, *, reading: Reading) -> None:
    """Turn a catch file into clean tables, and say what was changed."""
    from fishens.api.importing import import_catch

    result = import_catch(source, stocks, **reading.files(), settings=run.settings(reading.flags()))
    run.finish(result, _show)
    if not result.summary["usable"]:
        raise ComputeError("No stock can be used. The stocks table gives the reason for each.")


def show_understood(result: "Result") -> None:
    """Print how the catch file was read, from the `understood` of a result's summary."""
    understood = result.summary.get("understood")
    if not understood:
        return
    sheets = f", sheets {listed(understood['sheets'])}" if understood.get("sheets") else ""
    terminal.line(
        f"Read {understood['series']:,} series from {understood['source']} "
        f"({understood['layout'].replace('_', ' ')}{sheets})."
    )
    taken = dict(understood["columns"])
    unused = taken.pop("unused", [])
    parts = [f"{role}: {listed(names)}" for role, names in taken.items() if names]
    if parts:
        terminal.line(
            f"  {'; '.join(parts)}; unit: {unit_in_words(understood['unit'] or 'not stated')}"
        )
    if unused:
        terminal.line(f"  figures not used: {listed(unused)}")
    if series := understood.get("indices"):
        stocks = understood["stocks_with_index"]
        terminal.line(f"  indices, for {counted(stocks, 'stock')}: {listed(series, 8)}")


def _show(result: "Result") -> None:
    show_understood(result)
    usable, skipped = result.summary["usable"], result.summary["skipped"]
    years = result.catch["year"]
    span = f", {years.min()}–{years.max()}" if usable else ""
    terminal.line(f"{counted(usable, 'usable stock')}{span}; {skipped:,} skipped.")
    if codes := Counter(result.notes["code"].tolist()).most_common():
        terminal.line("Notes: " + listed(f"{count:,} {code}" for code, count in codes))
